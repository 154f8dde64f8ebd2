"""Times for given stop patterns, among the fixed trains."""
