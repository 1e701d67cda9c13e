"""Parsers that all readers share: YAML, JSON and CSV, numbers, names and packed arrays. Start at document.py."""
