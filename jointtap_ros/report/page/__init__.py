"""The HTML page, which shows a room in 3D and plays a plan or a flight. Start at `build.py` and `assets/main.js`."""
