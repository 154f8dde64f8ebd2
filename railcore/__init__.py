"""Scenario, plan, time, the rule checker, measures and file formats."""
