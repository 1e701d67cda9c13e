"""Missions and their geometry: obstacles, robot models and line of sight. Start at mission.py and world.py.

`geometry/` holds the spatial index, and `scans/` turns point clouds and octrees into meshes.
"""
