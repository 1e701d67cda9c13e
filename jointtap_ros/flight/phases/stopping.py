"""The stop before a landing: both drones brake, dodge any near miss, and step aside to above free spots."""

import math
from collections.abc import Callable, Generator
from functools import partial
from itertools import pairwise

import numpy as np

from jointtap_ros.flight.background import Background
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.phases.pausing import start_braking
from jointtap_ros.flight.room import TOLERANCE, FlightRoom, sample_line
from jointtap_ros.flight.safety.monitor import SafetyMonitor
from jointtap_ros.flight.trajectory.course import travel_time
from jointtap_ros.flight.trajectory.curve import Curve
from jointtap_ros.flight.trajectory.manoeuvres import Dodge, Rest
from jointtap_ros.flight.trajectory.sidestep import landing_moves
from jointtap_ros.flight.trajectory.stage import FlightStage
from jointtap_ros.flight.trajectory.stream import Stream, Ticks
from jointtap_ros.world.arrays import Floats

# How often a threat or a new map may restart the stop. The limit ensures that the drones do land.
_MAX_RESTARTS = 4


class Stopping:
    """Brings one flight's setpoints to rest above free spots.

    Attributes:
        found_spots: False if there are none, so that the drones must land where they are.
    """

    def __init__(
        self,
        stream: Stream,
        monitor: SafetyMonitor,
        limits: Limits,
        background: Background,
        record_event: Callable[[str], None],
    ) -> None:
        self.found_spots = True
        self._stream, self._monitor, self._limits = stream, monitor, limits
        self._background, self._record_event = background, record_event
        # Points along the planned sidesteps and descent, and whether a new map has blocked them.
        self._descent: Floats | None = None
        self._descent_blocked = False

    def run(self, stage: FlightStage) -> Ticks:
        """Runs the stop. Each place where the setpoints come to rest is added to the stage's `stops`."""
        for restarts in range(_MAX_RESTARTS, -1, -1):
            self._descent, self._descent_blocked = None, False
            if (yield from self._attempt(stage, final=not restarts)):
                return

    def check_descent(self, previous: FlightRoom) -> None:
        """Restarts the stop if the room has changed from `previous` so that it blocks the planned descent."""
        if self._descent is not None and (room := self._monitor.room) is not previous:
            needed = np.minimum(previous.clearance(self._descent), previous.min_clearance)
            self._descent_blocked |= bool((room.clearance(self._descent) < needed - TOLERANCE).any())

    def _attempt(self, stage: FlightStage, *, final: bool) -> Generator[None, None, bool]:
        """Brakes and steps aside once. Returns False if a threat or a new map calls for a restart, unless `final`."""
        stream, monitor, limits = self._stream, self._monitor, self._limits
        threat = monitor.threat
        braking = start_braking(stream, monitor, stage, limits, self._record_event)
        # If there is no room to dodge the threat, a restart would not help.
        restart_on_threat = threat is None or isinstance(braking, Dodge)

        def must_restart() -> bool:
            return not final and (self._descent_blocked or (restart_on_threat and monitor.threat is not None))

        def cut_short() -> bool:
            # Braking for a threat is played to its end, so that a dodge has time to work.
            return (threat is None or stream.time >= braking.duration) and must_restart()

        yield from stream.play(braking, cut_short, limits.settling_time)
        if must_restart():
            return False
        stage.stops.append(stream.setpoints[:, 0])
        for sidestep in (yield from self._find_sidesteps()):
            yield from stream.play(sidestep, must_restart, limits.settling_time)
            if must_restart():
                return False
            stage.stops.append(stream.setpoints[:, 0])
        return not must_restart()

    def _find_sidesteps(self) -> Generator[None, None, list[Curve]]:
        """Holds still while searching for sidesteps. The drone at fault, or else the lower one, has priority."""
        stream, room, limits = self._stream, self._monitor.room, self._limits
        held = stream.setpoints[:, 0]
        first = int(held[1, 2] < held[0, 2]) if self._monitor.faulty_drone is None else self._monitor.faulty_drone
        search = self._background(partial(landing_moves, room, held[:, :3], self._monitor.drifts(), first))
        deadline = stream.now + limits.hover_timeout
        yield from stream.play(Rest(held), until=lambda: search.done() or stream.now >= deadline, rest=math.inf)
        moves = search.result() if search.done() else None
        self.found_spots, stops = moves is not None, [held]
        for drone, move in moves or []:
            stops.append(stops[-1].copy())
            stops[-1][drone, :3] += move
        paths = [sample_line(start[:, :3], end[:, :3]) for start, end in pairwise(stops)]
        self._descent = np.concatenate([*paths, room.descent_points(stops[-1][:, :3])])
        # A new map may have arrived during the search.
        self.check_descent(room)
        return [
            Curve(np.array([0.0, travel_time(end - start, limits)]), np.array([start, end]), limits.smoothing)
            for start, end in pairwise(stops)
        ]
