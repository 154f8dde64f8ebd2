"""The rule-of-thumb planners: what a competent planner would draw without a solver."""
