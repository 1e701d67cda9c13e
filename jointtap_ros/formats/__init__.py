"""Parsing and writing files. docs/reference/mission-file.md describes the formats."""
