"""The safety checks. `preflight.py` runs before a plan is flown, and `monitor.py` on every tick in the air."""
