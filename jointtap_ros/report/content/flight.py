"""What the picture of a saved flight shows."""

import numpy as np

from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.report.content.motion import Motion
from jointtap_ros.report.content.scene import Heading, Scene
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.world import World


class FlightContent:
    """A flight's heading, motion and scene. The scene is empty without a world, and unknown poses are NaN."""

    def __init__(self, record: FlightRecord, world: World | None = None) -> None:
        self.record, world = record, world or World()
        ending = record.events.get(len(record.times) - 1, record.outcome)
        self.heading = Heading(record.mission or "Flight", ending)
        self.motion = Motion(world, Tracks(record.times, *record.poses.swapaxes(0, 1)), record.line_of_sight == 1)
        both = np.hstack([record.setpoints, record.poses])
        # Leave out the take-off and the landing, which would cut the room at its floor.
        flying = record.setpoints[np.isfinite(record.plan_times)]
        self.scene = Scene(world, routes=_known_points(flying), also_visible=_known_points(both))

    def captions(self) -> list[tuple[int, str]]:
        """Returns a row number and a caption for each row at which the state or the latest event changes."""
        record, captions, event = self.record, [], ""
        for row, state in enumerate(record.states):
            if row in record.events:
                event = f"; at {record.times[row]:.1f} s: {record.events[row]}"
            if row == 0 or row in record.events or state != record.states[row - 1]:
                captions.append((row, state + event))
        return captions


def _known_points(poses: Floats) -> Floats:
    points = poses[..., :3].reshape(-1, 3)
    return np.asarray(points[np.isfinite(points).all(axis=1)])
