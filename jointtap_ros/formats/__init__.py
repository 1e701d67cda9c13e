"""Reads and writes files: missions, with their roadmaps and rooms, plans and flights.

Start at missions/mission_file.py. docs/reference/mission-file.md describes the formats.
"""
