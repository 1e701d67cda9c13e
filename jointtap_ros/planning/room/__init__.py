"""The room planner, which chooses both robots' routes in a version 2 mission's room. Start at planner.py.

The search is in planner.py, first_plans.py, steps.py and incumbent.py, and its constants are in tuning.py. It improves
a `Candidate` (candidate.py) by one cost (cost.py), within a fixed `PlanningContext` (context.py). Each step searches
one of the `neighbourhoods/`. At the end, `final/` turns the best candidate into a `Plan`.
"""
