"""The last stage of the room planner: the best candidate becomes a `Plan` on roadmaps. Start at plan.py."""
