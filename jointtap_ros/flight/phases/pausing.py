"""Wait out a danger that is only projected: halt both drones, and bring them back once the drift has died down."""

import math
from collections.abc import Callable, Generator

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.safety.monitor import SafetyMonitor
from jointtap_ros.flight.trajectory.manoeuvres import Dodge, Rest, halt, straight_move
from jointtap_ros.flight.trajectory.stage import FlightStage
from jointtap_ros.flight.trajectory.stream import Condition, Stream, Ticks
from jointtap_ros.world.plane import Floats

# Seconds of the curve. The quickest braking takes 0.25 of them, and the gentlest 0.6 with the default limits.
_LOOKAHEAD = 0.6
# Seconds for which the way must be clear before the drones go on: about half a swing of a real drone's wobble.
_CALM = 0.3


class Pausing:
    """Makes the pauses of one flight. `note` is told what is worth recording.

    Attributes:
        active: whether the drones are in a pause.
    """

    def __init__(self, stream: Stream, monitor: SafetyMonitor, limits: Limits, note: Callable[[str], None]) -> None:
        self.active = False
        self._stream, self._monitor, self._limits, self._note = stream, monitor, limits, note

    def is_due(self, stage: FlightStage) -> bool:
        """Whether a drift threatens a near miss, here or a little further along the stage's curve."""
        ahead = stage.course.positions_near(stage.reached + _LOOKAHEAD)
        # The first setpoints are sent in any case, since a pause begins from them.
        return self._stream.begun and (self._threatened() or not self._monitor.is_clear(ahead))

    def run(
        self, stage: FlightStage, interrupted: Condition, hover: Floats | None = None
    ) -> Generator[None, None, bool]:
        """Pause, and end at rest on the curve, or at `hover` if that is given.

        Returns False if the drones are left elsewhere: because they are `interrupted`, or after `max_pause`.
        """
        self._note("a pause, as a drift threatens a near miss")
        deadline, self.active = self._stream.now + self._limits.max_pause, True

        def broken_off() -> bool:
            return interrupted() or self._stream.now > deadline

        try:
            while True:
                yield from self._halt(stage, interrupted)
                home = stage.course.curve.at(stage.reached)[:, 0] if hover is None else hover
                ahead = [stage.course.positions_near(stage.reached + _LOOKAHEAD)] if hover is None else []
                calm = yield from self._await_calm([home[:, :3], *ahead], broken_off)
                if calm and (yield from self._return_to(home, interrupted)):
                    return True
                if broken_off():
                    return False
        finally:
            self.active = False

    def _threatened(self) -> bool:
        return self._monitor.threat is not None

    def _halt(self, stage: FlightStage, interrupted: Condition) -> Ticks:
        """A dodge gets the time to work. Plain braking gives way to whatever is new."""
        stream, threat = self._stream, self._monitor.threat
        halting = halt(stream.motion, stream.time, threat, self._monitor.room, self._limits)
        stage.note_progress(stream.motion, halting.halt)
        if isinstance(halting, Dodge):
            self._note("the setpoints move against the drift")
            yield from stream.play(halting, until=lambda: False)
        else:
            yield from stream.play(halting, until=lambda: interrupted() or (threat is None and self._threatened()))

    def _await_calm(self, way: list[Floats], broken_off: Condition) -> Generator[None, None, bool]:
        """Returns whether the way has become clear."""
        stream, calm = self._stream, 0.0
        if stream.time < stream.motion.duration:
            return False
        for _ in stream.play(Rest(stream.setpoints[:, 0]), lambda: broken_off() or self._threatened(), math.inf):
            calm = calm + stream.step if all(map(self._monitor.is_clear, way)) else 0.0
            yield
            if calm >= _CALM:
                return True
        return False

    def _return_to(self, home: Floats, interrupted: Condition) -> Generator[None, None, bool]:
        """Returns whether the setpoints have got there."""
        stream = self._stream
        move = straight_move(stream.setpoints[:, 0], home, self._monitor.room, self._limits)
        if move is None:
            return False
        yield from stream.play(move, until=lambda: interrupted() or self._threatened())
        return stream.time >= move.duration
