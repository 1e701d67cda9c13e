"""Listed roadmaps and their relations, in YAML, CSV, GraphML and GeoJSON."""
