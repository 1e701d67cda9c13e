"""From a mission to its best plan. Start at missions.py.

`room/` is the room planner, and `sampled/` builds the roadmaps of a version 1 mission.
"""
