"""Parsing and writing files. docs/mission-file.md describes the formats."""
