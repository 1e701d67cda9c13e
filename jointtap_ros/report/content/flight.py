"""What the picture of a saved flight shows."""

import numpy as np

from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.report.content.motion import Motion
from jointtap_ros.report.content.scene import Heading, Scene
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World


class FlightContent:
    """A flight's poses and setpoints, in its room if a world is given. Whatever is unknown is NaN."""

    def __init__(self, record: FlightRecord, world: World | None = None) -> None:
        self.record = record
        ending = record.events.get(len(record.times) - 1, record.outcome)
        self.heading = Heading(record.mission or "Flight", ending)
        self.motion = Motion(Tracks(record.times, *record.poses.swapaxes(0, 1)), record.line_of_sight == 1)
        both = np.hstack([record.setpoints, record.poses])
        # A take-off and a landing would cut the room at its floor.
        flying = record.setpoints[np.isfinite(record.plan_times)]
        self.scene = Scene(world or World(), routes=_known(flying), others=_known(both))

    def captions(self) -> list[tuple[int, str]]:
        """Returns the state and the latest event, for each row from which they differ."""
        record, captions, event = self.record, [], ""
        for row, state in enumerate(record.states):
            if row in record.events:
                event = f"; at {record.times[row]:.1f} s: {record.events[row]}"
            if row == 0 or row in record.events or state != record.states[row - 1]:
                captions.append((row, state + event))
        return captions


def _known(poses: Floats) -> Floats:
    points = poses[..., :3].reshape(-1, 3)
    return np.asarray(points[np.isfinite(points).all(axis=1)])
