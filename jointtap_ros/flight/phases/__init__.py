"""The state machine's larger phases: take-off and landing (`onboard.py`), a pause, and the stop before a landing."""
