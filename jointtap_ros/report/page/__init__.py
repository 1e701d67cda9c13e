"""The HTML page, in which a room can be turned and a motion played. `assets/` has its markup and scripts."""
