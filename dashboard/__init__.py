"""Figures as pure functions, and the HTML report."""
