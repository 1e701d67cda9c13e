"""What a picture shows, for the figures and the page alike. Start at `plan.py`, `room.py` or `flight.py`."""
