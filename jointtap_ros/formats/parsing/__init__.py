"""What all readers share: YAML and JSON whose values know their place, numbers, names and attached files."""
