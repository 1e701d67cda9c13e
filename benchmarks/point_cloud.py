"""Times `jointtap plan` in a made-up scan: a hall of 30 by 20 by 3 m with nine rooms, and 1 cm of noise.

Usage: python benchmarks/point_cloud.py [POINTS]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MISSION = """\
version: 2
deadline: 200
bounds: {min: [0, 0, 0], max: [30, 20, 3]}
obstacles: [{mesh: {file: %s, yaw: %g}}]
task: {start: [2, 2, 1], waypoints: [[28, 18, 1]]}
assistant: {start: [3, 1.5, 1], speed: 0.4}
"""
# The scanner did not stand square to the walls.
YAW = 0.4


def scan(count: int) -> np.ndarray:
    """Returns random points on the floor, the ceiling and the walls, with a door in each inner wall of each room."""
    rng = np.random.default_rng(0)
    points = rng.uniform(0, (30, 20, 3), (2 * count, 3))
    # Each point is moved onto a surface that is chosen by its area.
    axis = rng.choice(3, len(points), p=np.array([4 * 60, 4 * 90, 2 * 600]) / 1800)
    for number, planes in enumerate([np.linspace(0, 30, 4), np.linspace(0, 20, 4), [0, 3]]):
        points[axis == number, number] = rng.choice(planes, (axis == number).sum())
    x, y, z = points.T
    from_middle = np.where(axis == 0, abs(y % (20 / 3) - 10 / 3), abs(x % 10 - 5))
    is_door = (axis < 2) & (from_middle < 0.5) & (z < 2.1) & (x % 30 > 0) & (y % 20 > 0)
    points = points[~is_door][:count] + rng.normal(0, 0.01, (count, 3))
    return points @ np.array([[np.cos(YAW), -np.sin(YAW), 0], [np.sin(YAW), np.cos(YAW), 0], [0, 0, 1]])


def write(folder: Path, count: int) -> None:
    """Writes the scan as binary PCD and as text."""
    points = scan(count).astype("<f4")
    header = f"VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {count}\nPOINTS {count}\nDATA binary\n"
    (folder / "scan.pcd").write_bytes(header.encode() + points.tobytes())
    np.savetxt(folder / "scan.xyz", points, "%.4f")


def main() -> None:
    """Prints the processor time and the peak memory for each file."""
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child's peak memory starts from its parent's, so the scan is made in a process of its own.
        if not os.fork():
            write(folder, count)
            os._exit(0)
        os.wait()
        for file in ("scan.pcd", "scan.xyz"):
            (folder / "mission.yaml").write_text(MISSION % (file, YAW))
            planner = subprocess.Popen([sys.executable, "-m", "jointtap_ros", "plan", folder / "mission.yaml"])
            usage = os.wait4(planner.pid, 0)[2]
            print(f"{file}: {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss / 1e3:.0f} MB\n")


if __name__ == "__main__":
    main()
