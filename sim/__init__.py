"""Scenario and plan in, event tables out."""
