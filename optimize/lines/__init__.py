"""Stop patterns and their frequencies."""
