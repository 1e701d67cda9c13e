"""Mission files: our own YAML, and the two published text formats."""
