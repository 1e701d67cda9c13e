"""The planner node: its interfaces, and what it publishes."""
