"""What the launch files use to check their arguments and to start and end processes."""
