"""Whole pictures and animations of plans, rooms and flights, drawn with matplotlib."""
