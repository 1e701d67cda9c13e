"""The setpoints: a plan's smoothed curve, and the curves that brake and step aside."""
