"""Scenarios and plans on disk."""
