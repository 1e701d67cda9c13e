"""A flight's records: `recorder.py` stores each tick, `measurements.py` measures them, and `report.py` sums up."""
