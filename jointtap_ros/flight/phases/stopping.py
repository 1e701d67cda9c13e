"""From wherever the setpoints are to rest above free spots: brake, dodge a near miss, hold still, and step aside."""

from collections.abc import Callable, Generator
from functools import partial
from itertools import pairwise

import numpy as np

from jointtap_ros.flight.background import Background
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import ROUNDING, FlightRoom, line
from jointtap_ros.flight.safety.monitor import SafetyMonitor
from jointtap_ros.flight.trajectory.course import travel_time
from jointtap_ros.flight.trajectory.curve import Curve
from jointtap_ros.flight.trajectory.manoeuvres import Dodge, halt
from jointtap_ros.flight.trajectory.sidestep import landing_moves
from jointtap_ros.flight.trajectory.stage import FlightStage
from jointtap_ros.flight.trajectory.stream import Stream, Ticks
from jointtap_ros.world.plane import Floats

# How often a threat or a new map may start the stop again, so that neither can keep the drones up.
_RESTARTS = 4


class Stopping:
    """Brings one flight's setpoints to rest above free spots. `note` is told what is worth recording.

    Attributes:
        found_spots: False if the drones must come down where they are.
    """

    def __init__(
        self,
        stream: Stream,
        monitor: SafetyMonitor,
        room: FlightRoom,
        limits: Limits,
        background: Background,
        note: Callable[[str], None],
    ) -> None:
        self.found_spots = True
        self._stream, self._monitor, self._room, self._limits = stream, monitor, room, limits
        self._background, self._note = background, note
        # Where the setpoints are still to go, down to the floor, and whether a new map has spoilt that.
        self._way_down: Floats | None = None
        self._spoilt = False

    def run(self, stage: FlightStage) -> Ticks:
        """Each place where the setpoints come to rest is added to the stage."""
        for restarts in range(_RESTARTS, -1, -1):
            self._way_down, self._spoilt = None, False
            if (yield from self._attempt(stage, final=not restarts)):
                return

    def change_room(self, room: FlightRoom) -> None:
        """Go on in this room, and start again if it blocks the way down."""
        before, self._room = self._room, room
        self._check_way_down(before)

    def _attempt(self, stage: FlightStage, *, final: bool) -> Generator[None, None, bool]:
        """Returns False if it was broken off."""
        stream, monitor, limits = self._stream, self._monitor, self._limits
        threat = monitor.threat
        halting = halt(stream.motion, stream.time, threat, self._room, limits)
        stage.note_progress(stream.motion, halting.halt)
        if dodging := isinstance(halting, Dodge):
            self._note("the setpoints move against the drift")
        # Starting again does not help with a drift that there is no room to dodge.
        heeded = threat is None or dodging

        def disturbed() -> bool:
            return not final and (self._spoilt or (heeded and monitor.threat is not None))

        def cut_short() -> bool:
            # A dodge gets the time to work.
            return (threat is None or stream.time >= halting.duration) and disturbed()

        yield from stream.play(halting, cut_short, limits.settling_time)
        if disturbed():
            return False
        stage.stops.append(stream.setpoints[:, 0])
        for sidestep in (yield from self._find_sidesteps()):
            yield from stream.play(sidestep, disturbed, limits.settling_time)
            if disturbed():
                return False
            stage.stops.append(stream.setpoints[:, 0])
        return not disturbed()

    def _find_sidesteps(self) -> Generator[None, None, list[Curve]]:
        """A drone that is at fault, or else the lower one, stays where it is if it can."""
        room, limits, held = self._room, self._limits, self._stream.setpoints[:, 0]
        first = int(held[1, 2] < held[0, 2]) if self._monitor.suspect is None else self._monitor.suspect
        search = self._background(partial(landing_moves, room, held[:, :3], self._monitor.drifts(), first))
        yield from self._stream.hold(limits.hover_timeout, until=search.done)
        moves = search.result() if search.done() else None
        self.found_spots, stops = moves is not None, [held]
        for drone, move in moves or []:
            stops.append(stops[-1].copy())
            stops[-1][drone, :3] += move
        ways = [line(start[:, :3], end[:, :3]) for start, end in pairwise(stops)]
        self._way_down = np.concatenate([*ways, room.columns(stops[-1][:, :3])])
        self._check_way_down(room)
        return [
            Curve(np.array([0.0, travel_time(end - start, limits)]), np.array([start, end]), limits.smoothing)
            for start, end in pairwise(stops)
        ]

    def _check_way_down(self, before: FlightRoom) -> None:
        if self._way_down is not None and self._room is not before:
            needed = np.minimum(before.clearance(self._way_down), before.min_clearance)
            self._spoilt |= bool((self._room.clearance(self._way_down) < needed - ROUNDING).any())
