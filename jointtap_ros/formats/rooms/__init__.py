"""Rooms: obstacles, maps and meshes."""
