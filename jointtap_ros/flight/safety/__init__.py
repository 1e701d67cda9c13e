"""The limits, and the checks that hold a flight to them before take-off and in the air."""
