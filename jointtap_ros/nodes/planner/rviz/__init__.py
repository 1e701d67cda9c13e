"""The planner's RViz markers. `display.py` decides when to draw, and `markers.py` what to draw."""
