"""What the planner shows in RViz."""
