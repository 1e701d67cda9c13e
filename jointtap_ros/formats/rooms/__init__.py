"""Reads and writes a mission's room: simple shapes, maps, meshes and scans.

Start at world_keys.py. docs/reference/room-files.md describes the keys and the formats.
"""
