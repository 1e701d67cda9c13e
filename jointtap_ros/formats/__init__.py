"""Read and write files: missions, with their roadmaps and rooms, plans and flights.

Start at missions/files.py. docs/reference/mission-file.md describes the formats.
"""
