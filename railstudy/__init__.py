"""Studies that join the optimizer, the checker and the replay."""
