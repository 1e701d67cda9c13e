"""Size limits for input files. The limits on roadmaps are in model/checks.py."""

MAX_FILE_BYTES = 32_000_000
MAX_LINE_LENGTH = 1_000_000
MAX_NAME_LENGTH = 200
MAX_COORDINATES = 100
MAX_NESTING = 32
# Keys, values, lists and mappings in one YAML file, with every alias counted as a copy.
MAX_YAML_VALUES = 1_000_000

# Enough for the largest allowed mesh in any binary format. Parsing a text file of this size stays within 1 GB.
MAX_MESH_BYTES = 100_000_000
MAX_POINTS = 25_000_000
# Enough for MAX_POINTS as text, with colours and normals.
MAX_CLOUD_BYTES = 2_500_000_000
# About 25 million nodes.
MAX_OCTOMAP_BYTES = 10_000_000
