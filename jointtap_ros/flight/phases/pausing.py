"""Pauses the flight for a threat: both drones brake, wait for the drift to die down, and move back."""

import math
from collections.abc import Callable, Generator

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.safety.monitor import SafetyMonitor
from jointtap_ros.flight.trajectory.manoeuvres import Braking, Dodge, Rest, brake_and_dodge, straight_move
from jointtap_ros.flight.trajectory.stage import FlightStage
from jointtap_ros.flight.trajectory.stream import Condition, Stream, Ticks
from jointtap_ros.world.arrays import Floats

# Seconds of the curve that are checked ahead. Braking covers 0.25 to 0.6 s of it with the default limits.
_LOOKAHEAD = 0.6
# Seconds for which the way must be clear before the drones go on: about half a swing of a real drone's wobble.
_CLEAR_TIME = 0.3


class Pausing:
    """Runs the pauses of one flight.

    Attributes:
        active: whether the drones are in a pause.
    """

    def __init__(
        self, stream: Stream, monitor: SafetyMonitor, limits: Limits, record_event: Callable[[str], None]
    ) -> None:
        self.active = False
        self._stream, self._monitor, self._limits, self._record_event = stream, monitor, limits, record_event

    def is_due(self, stage: FlightStage) -> bool:
        """Whether a drift threatens a near miss, here or a little further along the stage's curve."""
        ahead = stage.course.positions_near(stage.reached + _LOOKAHEAD)
        # A pause brakes from the latest setpoints, so the first ones are always sent.
        return self._stream.begun and (self._threatened() or not self._monitor.is_clear(ahead))

    def run(
        self, stage: FlightStage, interrupted: Condition, hover: Floats | None = None
    ) -> Generator[None, None, bool]:
        """Pauses, and ends at rest on the curve, or at `hover` if that is given.

        Returns False if the drones did not get back there, because they were `interrupted` or `max_pause` ran out.
        """
        self._record_event("a pause, as a drift threatens a near miss")
        deadline, self.active = self._stream.now + self._limits.max_pause, True

        def must_end() -> bool:
            return interrupted() or self._stream.now > deadline

        try:
            while True:
                yield from self._brake(stage, interrupted)
                target = stage.course.curve.at(stage.reached)[:, 0] if hover is None else hover
                ahead = [stage.course.positions_near(stage.reached + _LOOKAHEAD)] if hover is None else []
                clear = yield from self._wait_until_clear([target[:, :3], *ahead], must_end)
                if clear and (yield from self._return_to(target, interrupted)):
                    return True
                if must_end():
                    return False
        finally:
            self.active = False

    def _threatened(self) -> bool:
        return self._monitor.threat is not None

    def _brake(self, stage: FlightStage, interrupted: Condition) -> Ticks:
        """Brakes to rest. A new threat or a stop interrupts plain braking, but never a dodge."""
        stream, threat = self._stream, self._monitor.threat
        braking = start_braking(stream, self._monitor, stage, self._limits, self._record_event)
        if isinstance(braking, Dodge):
            yield from stream.play(braking, until=lambda: False)
        else:
            yield from stream.play(braking, until=lambda: interrupted() or (threat is None and self._threatened()))

    def _wait_until_clear(self, path: list[Floats], must_end: Condition) -> Generator[None, None, bool]:
        """Holds still until the positions of `path` have been clear for a while. Returns False if that is cut short."""
        stream, clear_for = self._stream, 0.0
        if stream.time < stream.motion.duration:
            return False
        for _ in stream.play(Rest(stream.setpoints[:, 0]), lambda: must_end() or self._threatened(), math.inf):
            clear_for = clear_for + stream.step if all(map(self._monitor.is_clear, path)) else 0.0
            yield
            if clear_for >= _CLEAR_TIME:
                return True
        return False

    def _return_to(self, target: Floats, interrupted: Condition) -> Generator[None, None, bool]:
        """Moves back to the target. Returns whether the setpoints have reached it."""
        stream = self._stream
        move = straight_move(stream.setpoints[:, 0], target, self._monitor.room, self._limits)
        if move is None:
            return False
        yield from stream.play(move, until=lambda: interrupted() or self._threatened())
        return stream.time >= move.duration


def start_braking(
    stream: Stream, monitor: SafetyMonitor, stage: FlightStage, limits: Limits, record_event: Callable[[str], None]
) -> Braking | Dodge:
    """Returns the motion that stops the stream and dodges any threat. The stage's progress is set to where it stops."""
    braking = brake_and_dodge(stream.motion, stream.time, monitor.threat, monitor.room, limits)
    stage.update_progress(stream.motion, braking.stop_time)
    if isinstance(braking, Dodge):
        record_event("the setpoints move against the drift")
    return braking
