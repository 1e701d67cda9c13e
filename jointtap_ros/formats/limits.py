"""How much a file may hold. The limits on roadmaps are in model/checks.py."""

MAX_FILE_BYTES = 32_000_000
MAX_LINE_LENGTH = 1_000_000
MAX_NAME_LENGTH = 200
MAX_COORDINATES = 100
MAX_NESTING = 32
# Keys, values, lists and mappings in one YAML file, with every alias counted as a copy.
MAX_YAML_VALUES = 1_000_000

# It holds the most triangles in any binary format. Parsing text takes several times its size, within 1 GB.
MAX_MESH_BYTES = 100_000_000
MAX_POINTS = 25_000_000
# It holds the most points as text, with their colours and normals.
MAX_CLOUD_BYTES = 2_500_000_000
# About 25 million nodes.
MAX_OCTOMAP_BYTES = 10_000_000
