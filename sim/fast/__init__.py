"""The fast path: under the planned order a run is a fixed graph, which NumPy evaluates for many runs at once."""
