"""Heavy haul: which trains to run, how to join them, and when."""
