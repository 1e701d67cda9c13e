"""Still pictures and animations, drawn with matplotlib. Start at `plan.py`, `room.py` or `flight.py`."""
