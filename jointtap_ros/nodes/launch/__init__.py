"""Support for the launch files: argument checks, and starting and ending processes. Start at `arguments.py`."""
