"""The phases that the state machine runs: those that the firmware flies, a pause, and a stop."""
