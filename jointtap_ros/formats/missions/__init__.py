"""Mission files: the package's own YAML, and the two published text formats.

Start at mission_file.py, which picks the format. reader.py and writer.py handle the YAML, and text.py the text formats.
"""
