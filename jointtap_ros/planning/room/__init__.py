"""The room planner, which chooses both routes in a version 2 mission's room."""
