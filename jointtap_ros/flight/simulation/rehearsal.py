"""Flies one plan many times on the built-in simulator, each time with different errors, and sums up the runs."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jointtap_ros.flight.drone import ROLES
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.records.report import Extremes, Outcome, Report, caveats, format_table, format_value
from jointtap_ros.flight.simulation.discharge import ENDURANCE
from jointtap_ros.flight.simulation.noise import Noise, modelled_noise
from jointtap_ros.flight.simulation.recorded_noise import RecordedErrors
from jointtap_ros.flight.simulation.single_flight import simulate
from jointtap_ros.flight.trajectory.stage import FlightPlan

# The parts that differ between messages with the same cause: the figures, and everything from the fault's time on.
_DETAILS = re.compile(r" \((at|while) .*|-?\b\d+(\.\d+)?\b")


@dataclass
class Rehearsal:
    """The results of a rehearsal's runs so far.

    Attributes:
        reports: one for each run, without its record.
        worst: the report of the worst run, with its record.
    """

    reports: list[Report] = field(default_factory=list)
    worst: Report | None = None

    @property
    def completed(self) -> int:
        """How many runs flew the plan to its end."""
        return sum(report.outcome is Outcome.COMPLETED for report in self.reports)

    def add(self, report: Report) -> None:
        """Counts one more run."""
        self.reports.append(replace(report, record=None))
        self.worst = max(self.worst or report, report, key=_severity)

    def causes(self) -> list[list[Report]]:
        """Groups the runs that were not completed by their message, ignoring its figures. Largest groups first."""
        groups: dict[str, list[Report]] = {}
        for report in self.reports:
            if report.outcome is not Outcome.COMPLETED:
                groups.setdefault(_DETAILS.sub("", report.message), []).append(report)
        return sorted(groups.values(), key=len, reverse=True)

    def figures(self) -> dict[str, float]:
        """The worst figures of all runs, and the assistance of those that were completed. NaN is unknown."""
        worst = self._worst_extremes()
        completed = [report for report in self.reports if report.outcome is Outcome.COMPLETED]
        flown = [report.flown_assistance for report in completed]
        return {
            "least_clearance": worst.least_clearance,
            "least_separation": worst.least_separation,
            "horizontal_error": worst.horizontal_error,
            "vertical_error": worst.vertical_error,
            "duration": _reduce_known(max, (report.duration for report in self.reports)),
            "planned_assistance": _reduce_known(max, (report.planned_assistance for report in self.reports)),
            "flown_assistance": _reduce_known(np.mean, flown),
            "least_flown_assistance": _reduce_known(min, flown),
            "longest_unassisted": _reduce_known(max, (report.longest_blackout for report in completed)),
        }

    def as_json(self) -> dict[str, Any]:
        """The counts, the causes and the figures, with None for unknown."""
        causes = [
            {"runs": len(group), "outcome": group[0].outcome.name.lower(), "message": group[0].message}
            for group in self.causes()
        ]
        counts = {"runs": len(self.reports), "completed": self.completed, "contacts": self._runs_with_contact()}
        figures = {name: value if math.isfinite(value) else None for name, value in self.figures().items()}
        return {**counts, "causes": causes, **figures}

    def summary(self) -> str:
        """The counts, the causes and the figures as text."""
        assert self.worst is not None
        lines = [f"Rehearsal: {self.completed} of {len(self.reports)} runs completed"]
        lines += [f"  {len(group)} {group[0].outcome.name.lower()}: {group[0].message}" for group in self.causes()]
        if self.worst.outcome is not Outcome.REFUSED:
            lines += format_table(self._rows(self.worst)) + caveats(self.worst.slowdown, self.worst.room_checked)
        return "\n".join(lines)

    def _rows(self, worst: Report) -> dict[str, str]:
        figures = self.figures()
        rows = {"mission": worst.mission} if worst.mission else {}
        rows["planned assistance"] = worst.format_share(worst.planned_assistance)
        if self.completed:
            mean, least = worst.format_share(figures["flown_assistance"]), figures["least_flown_assistance"]
            rows["flown assistance"] = mean if math.isnan(least) else f"{mean} on average, and at least {least:.2f} s"
            rows["longest unassisted"] = format_value(figures["longest_unassisted"], ".2f", "s")
        contact = f"in {self._runs_with_contact()} of the runs: {worst.contacts[0]}" if worst.contacts else None
        return rows | self._worst_extremes().rows() | {"contact": contact or "none measured"}

    def _worst_extremes(self) -> Extremes:
        """The largest errors and the least distances of all runs."""
        runs = [report.extremes for report in self.reports]
        return Extremes(
            horizontal_error=_reduce_known(max, (run.horizontal_error for run in runs)),
            vertical_error=_reduce_known(max, (run.vertical_error for run in runs)),
            least_separation=_reduce_known(min, (run.least_separation for run in runs)),
            least_clearance=_reduce_known(min, (run.least_clearance for run in runs)),
        )

    def _runs_with_contact(self) -> int:
        return sum(bool(report.contacts) for report in self.reports)


def rehearse(
    plan: FlightPlan,
    limits: Limits,
    runs: int,
    like: Sequence[RecordedErrors] | None = None,
    progress: Callable[[Rehearsal], None] = lambda _: None,
) -> Rehearsal:
    """Flies the plan `runs` times with both drones' recorded errors, or else with the noise model.

    A run's number is its seed. `progress` is called after each run.
    """
    rehearsal = Rehearsal()
    for run in range(runs):
        rehearsal.add(simulate(plan, limits, _noises(plan, limits, like, np.random.default_rng(run))))
        progress(rehearsal)
    return rehearsal


def _noises(
    plan: FlightPlan, limits: Limits, like: Sequence[RecordedErrors] | None, random: np.random.Generator
) -> list[Noise]:
    """Draws both drones' noise. The limits supply the battery's endurance, and the lag if no record shows it."""
    if like is None:
        noises = [replace(modelled_noise(random), lag=limits.controller_lag) for _ in ROLES]
    else:
        noises = [errors.replay(random, float(plan.tracks.times[-1]), limits) for errors in like]
    return [replace(noise, endurance=max(ENDURANCE, limits.battery_endurance)) for noise in noises]


def _severity(report: Report) -> tuple[bool, bool, Outcome, float]:
    """The sort key of the worst run. A flown run outranks a refusal, which has no record to save."""
    nearest = _reduce_known(min, [report.extremes.least_clearance, report.extremes.least_separation / 2])
    return report.record is not None, bool(report.contacts), report.outcome, -nearest


def _reduce_known(reduce: Callable[[list[float]], Any], values: Iterable[float]) -> float:
    """Reduces the values that are not NaN. Returns NaN if there are none."""
    known = [value for value in values if not math.isnan(value)]
    return float(reduce(known)) if known else math.nan
