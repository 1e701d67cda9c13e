"""The sampled roadmaps of a version 1 mission."""
