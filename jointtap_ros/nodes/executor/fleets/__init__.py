"""What the executor flies: the built-in simulator, or the drones of a Crazyswarm2 server."""
