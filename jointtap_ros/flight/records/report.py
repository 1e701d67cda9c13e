"""The report of a flight or a refused start, which FlightReport.msg and the printed summary are made from."""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from jointtap_ros.flight.errors import FaultKind
from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.world.motion import Tracks

NO_ROOM = "No room is known, so obstacles, the flight volume and line of sight are NOT checked."
# Seconds. A smaller difference does not show in a summary's two decimals.
_PRINT_RESOLUTION = 0.005


class Outcome(enum.IntEnum):
    """How a start ended. The values match FlightReport.msg, and a higher one is more severe."""

    COMPLETED = 0
    REFUSED = 1
    CANCELLED = 2
    ABORTED = 3
    EMERGENCY = 4


@dataclass(frozen=True, kw_only=True)
class Extremes:
    """The extremes of a whole flight, and the flown tracks on the report's clock. An unknown figure is NaN."""

    horizontal_error: float = math.nan
    vertical_error: float = math.nan
    least_separation: float = math.nan
    least_clearance: float = math.nan
    longest_setpoint_gap: float = math.nan
    flown: Tracks = field(default_factory=lambda: Tracks(np.zeros(0), np.zeros((0, 4)), np.zeros((0, 4))))

    def rows(self) -> dict[str, str]:
        """The tracking errors and the least distances, as rows of a summary."""
        errors = (self.horizontal_error, self.vertical_error)
        sideways, height = (format_value(error * 100, ".1f", "cm") for error in errors)
        return {
            "tracking error": f"{sideways} sideways, {height} in height",
            "least separation": format_value(self.least_separation, ".2f", "m"),
            "least clearance": format_value(self.least_clearance, ".2f", "m"),
        }


@dataclass(frozen=True, kw_only=True)
class Report:
    """How a start ended, and what was measured. The fields mean what they do in FlightReport.msg.

    Assistance is timed in the plans' own seconds, plus the real seconds of each stop between two plans.

    Attributes:
        faults: the kind of fault that ended or refused the flight, and the kinds of its contacts.
        stamp: the stamp of the last plan that was flown, or of the refused plan.
        flown_duration: the part of `duration` that was flown with both poses known. `flown_assistance` is a part of it.
        contacts: a sentence for each measured contact.
        unwatched: the drones that lacked a trusted pose at some time, and so may have touched something unseen.
        record: the data of the flight file. None if the check refused the start.
    """

    outcome: Outcome
    message: str
    faults: frozenset[FaultKind] = frozenset()
    mission: str = ""
    stamp: int = 0
    landed: bool = False
    room_checked: bool = False
    slowdown: float = math.nan
    duration: float = math.nan
    flown_duration: float = math.nan
    planned_assistance: float = math.nan
    geometric_assistance: float = math.nan
    flown_assistance: float = math.nan
    longest_blackout: float = math.nan
    legs: int = 0
    longest_hover: float = 0.0
    contacts: tuple[str, ...] = ()
    unwatched: tuple[str, ...] = ()
    extremes: Extremes = field(default_factory=Extremes)
    record: FlightRecord | None = None

    def summary(self) -> str:
        """The report as text."""
        rows = {"mission": self.mission} if self.mission else {}
        notes = []
        if self.outcome is not Outcome.REFUSED:
            rows, notes = rows | self._rows(), caveats(self.slowdown, self.room_checked)
        return "\n".join([f"Flight {self.outcome.name.lower()}: {self.message}", *format_table(rows), *notes])

    def format_share(self, seconds: float) -> str:
        """Formats these seconds as a share of the plan's duration."""
        return _format_share(seconds, self.duration)

    def _rows(self) -> dict[str, str]:
        contacts = [*self.contacts, *(f"not ruled out: {label} had no recent pose" for label in self.unwatched)]
        legs = {"legs": f"{self.legs}, with a longest hover of {self.longest_hover:.2f} s"} if self.legs > 1 else {}
        return legs | {
            "planned assistance": self.format_share(self.planned_assistance),
            "geometric assistance": self.format_share(self.geometric_assistance),
            "flown assistance": self._format_flown_share(),
            "longest unassisted": format_value(self.longest_blackout, ".2f", "s"),
            **self.extremes.rows(),
            "contact": "; ".join(contacts) or "none measured",
            "longest setpoint gap": format_value(self.extremes.longest_setpoint_gap * 1000, ".0f", "ms"),
            "landing": "confirmed" if self.landed else "NOT confirmed",
        }

    def _format_flown_share(self) -> str:
        """Formats the flown assistance as a share of the part that was flown, since the rest is unknown."""
        if self.flown_duration == 0 < self.duration:
            return "unknown: none of the plan was flown"
        ended_early = self.duration - self.flown_duration > _PRINT_RESOLUTION and not math.isnan(self.flown_assistance)
        return _format_share(self.flown_assistance, self.flown_duration) + ", in the part that was flown" * ended_early


def caveats(slowdown: float, room_checked: bool) -> list[str]:
    """The warnings about a flight that was slowed down, or whose room is unknown."""
    slowed = [f"Both drones are slowed by a factor of {slowdown:.2f} to keep to the limits."] if slowdown > 1 else []
    return slowed + ([] if room_checked else [NO_ROOM])


def format_table(rows: Mapping[str, str]) -> list[str]:
    """Formats a summary's rows, with the values aligned in one column."""
    return [f"  {name:<22}{value}" for name, value in rows.items()]


def format_value(value: float, digits: str, unit: str) -> str:
    """Formats a figure with its unit, or as "unknown"."""
    return f"{value:{digits}} {unit}" if math.isfinite(value) else "unknown"


def _format_share(seconds: float, duration: float) -> str:
    if math.isnan(seconds) or not duration > 0:
        return format_value(seconds, ".2f", "s")
    return f"{seconds:.2f} s of {duration:.2f} s ({seconds / duration:.1%})"
