"""Builds the randomly sampled roadmaps of a version 1 mission. Start at build.py."""
