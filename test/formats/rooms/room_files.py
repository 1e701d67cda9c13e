"""A room round one mesh file, and points to measure it at."""

import numpy as np
import yaml

from jointtap_ros.formats.missions.room_file import load_room

BOUNDS = {"min": [0, 0, 0], "max": [6, 4, 3]}
POINTS = np.random.default_rng(0).uniform((0, 0, 0.6), (6, 4, 3), (1000, 3))


def room_with(folder, name, data, **keys):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    room = {"bounds": BOUNDS, "obstacles": [{"mesh": {"file": name, **keys}}]}
    (folder / "room.yaml").write_text(yaml.safe_dump(room))
    return load_room(folder / "room.yaml")
