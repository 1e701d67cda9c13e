"""How a start ended, for people and for FlightReport.msg."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.world.motion import Tracks

NO_ROOM = "No room is known, so obstacles, the flight volume and line of sight are NOT checked."


class Outcome(enum.IntEnum):
    """As in FlightReport.msg."""

    COMPLETED = 0
    REFUSED = 1
    CANCELLED = 2
    ABORTED = 3
    EMERGENCY = 4


@dataclass(frozen=True, kw_only=True)
class Log:
    """What was measured, over the whole flight. A figure that could not be is NaN. `flown` is on the report's clock."""

    horizontal_error: float = math.nan
    vertical_error: float = math.nan
    least_separation: float = math.nan
    least_clearance: float = math.nan
    longest_setpoint_gap: float = math.nan
    flown: Tracks = field(default_factory=lambda: Tracks(np.zeros(0), np.zeros((0, 4)), np.zeros((0, 4))))


@dataclass(frozen=True, kw_only=True)
class Report:
    """The fields mean what they do in FlightReport.msg.

    Assistance is timed on the plans' clocks, one leg after the other, with the real time of each stop between two.

    Attributes:
        stamp: that of the last plan that was flown, or of the one that was refused.
        contacts: a sentence for each thing that a drone was measured to touch.
        unwatched: the drones that at some time had no pose to trust, and so may have touched something unseen.
        record: None if the check refused the start.
    """

    outcome: Outcome
    message: str
    mission: str = ""
    stamp: int = 0
    landed: bool = False
    room_checked: bool = False
    slowdown: float = math.nan
    duration: float = math.nan
    planned_assistance: float = math.nan
    geometric_assistance: float = math.nan
    flown_assistance: float = math.nan
    longest_blackout: float = math.nan
    legs: int = 0
    longest_hover: float = 0.0
    contacts: tuple[str, ...] = ()
    unwatched: tuple[str, ...] = ()
    log: Log = field(default_factory=Log)
    record: FlightRecord | None = None

    def summary(self) -> str:
        rows = {"mission": self.mission} if self.mission else {}
        notes = []
        if self.outcome is not Outcome.REFUSED:
            rows, notes = rows | self._figures(), caveats(self.slowdown, self.room_checked)
        lines = [f"  {name:<22}{value}" for name, value in rows.items()]
        return "\n".join([f"Flight {self.outcome.name.lower()}: {self.message}", *lines, *notes])

    def _figures(self) -> dict[str, str]:
        log = self.log
        errors = f"{_shown(log.horizontal_error * 100, '.1f', 'cm')} sideways, "
        contacts = [*self.contacts, *(f"not ruled out: {label} lost its pose" for label in self.unwatched)]
        legs = {"legs": f"{self.legs}, with a longest hover of {self.longest_hover:.2f} s"} if self.legs > 1 else {}
        return legs | {
            "planned assistance": self._share(self.planned_assistance),
            "geometric assistance": self._share(self.geometric_assistance),
            "flown assistance": self._share(self.flown_assistance),
            "longest unassisted": _shown(self.longest_blackout, ".2f", "s"),
            "tracking error": errors + f"{_shown(log.vertical_error * 100, '.1f', 'cm')} in height",
            "least separation": _shown(log.least_separation, ".2f", "m"),
            "least clearance": _shown(log.least_clearance, ".2f", "m"),
            "contact": "; ".join(contacts) or "none measured",
            "longest setpoint gap": _shown(log.longest_setpoint_gap * 1000, ".0f", "ms"),
            "landing": "confirmed" if self.landed else "NOT confirmed",
        }

    def _share(self, seconds: float) -> str:
        if math.isnan(seconds) or not self.duration > 0:
            return _shown(seconds, ".2f", "s")
        return f"{seconds:.2f} s of {self.duration:.2f} s ({seconds / self.duration:.1%})"


def caveats(slowdown: float, room_checked: bool) -> list[str]:
    """What the user must be told of a flight that passed its check."""
    slowed = [f"Both drones are slowed by a factor of {slowdown:.2f} to keep to the limits."] if slowdown > 1 else []
    return slowed + ([] if room_checked else [NO_ROOM])


def _shown(value: float, digits: str, unit: str) -> str:
    return f"{value:{digits}} {unit}" if math.isfinite(value) else "unknown"
