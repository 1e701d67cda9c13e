"""Reads listed roadmaps, assistance and conflicts from YAML, CSV, GraphML and GeoJSON.

Start at reader.py. The reader of each format adds vertices and edges to a `RoadmapBuilder`.
"""
