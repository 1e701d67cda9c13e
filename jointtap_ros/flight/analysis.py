"""Builds the report of a finished flight from its recorded ticks. This is too slow to run in flight."""

import math
from typing import NamedTuple

import numpy as np

from jointtap_ros.flight.records.measurements import Measurements
from jointtap_ros.flight.records.report import Extremes, Outcome, Report
from jointtap_ros.flight.stalls import in_burst
from jointtap_ros.flight.state_machine import Flight
from jointtap_ros.flight.trajectory.stage import FlightStage
from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.motion import Tracks

_SIGHT_SAMPLES = 5000


class _Timeline(NamedTuple):
    """The report's clock: the plans' own seconds, plus the real seconds of each stop between two plans.

    Attributes:
        clock: its reading at each tick.
        running: the ticks during which it ran.
        last_stage: its reading when the last stage began.
    """

    clock: Floats
    running: Flags
    last_stage: float


def build_report(flight: Flight) -> Report:
    """Builds the report of a finished flight. Any contact makes the outcome at least ABORTED."""
    measured, stage = flight.recorder.measurements(), flight.stages[-1]
    ticks, outcome, message = measured.ticks, flight.outcome, flight.message
    contacts = tuple(contact.description for contact in sorted(measured.contacts, key=measured.contacts.__getitem__))
    if contacts and outcome is not Outcome.REFUSED:
        message = "; ".join(contacts if outcome is Outcome.COMPLETED else (message, *contacts))
        outcome = max(outcome, Outcome.ABORTED)
    timeline = _timeline(ticks, len(flight.stages))
    last_duration = stage.course.plan_duration if stage.plan.duration is None else stage.plan.duration
    duration = timeline.last_stage + last_duration
    # Each tick stands for the time since the one before.
    spans = np.diff(np.minimum(timeline.clock, duration), prepend=0.0)
    # A plan gives only its total reward, so the interrupted stages count their setpoints' line of sight.
    earlier = float(spans[(measured.setpoint_line_of_sight == 1) & (timeline.clock <= timeline.last_stage)].sum())
    known = flight.room.known
    # Line of sight is unknown without both poses.
    watched_spans = np.where(np.isnan(measured.positions).any(axis=(1, 2)), 0.0, spans)
    return Report(
        outcome=outcome,
        message=message,
        faults=flight.faults | {contact.kind for contact in measured.contacts},
        mission=stage.plan.name,
        stamp=stage.plan.stamp,
        landed=flight.landed,
        room_checked=known,
        slowdown=max(each.course.slowdown for each in flight.stages),
        duration=duration,
        flown_duration=float(watched_spans.sum()),
        planned_assistance=earlier + stage.plan.reward,
        geometric_assistance=earlier + _geometric_assistance(stage, last_duration),
        flown_assistance=float(spans[measured.line_of_sight == 1].sum()) if known else math.nan,
        longest_blackout=_longest_blackout(watched_spans, measured.line_of_sight == 1) if known else math.nan,
        legs=len(flight.stages),
        longest_hover=flight.longest_hover,
        contacts=contacts,
        unwatched=_unwatched(measured, flight),
        extremes=_extremes(measured, timeline),
        record=_flight_record(flight, measured, outcome, message) if len(ticks) else None,
    )


def _unwatched(measured: Measurements, flight: Flight) -> tuple[str, ...]:
    """The drones that may have touched something unseen.

    Such a drone had no trusted pose at some tick, or had a near miss with a pose too old to rule out a contact.
    """
    limits, ages = flight.limits, measured.ticks["time"][:, None] - measured.ticks["drones"]["pose_time"]
    reach = np.minimum(limits.drone_radius + ages * limits.max_speed, limits.near_miss_ratio * limits.min_clearance)
    doubtful = np.isnan(measured.positions[..., 0]) | (measured.clearances < reach)
    return tuple(label for label, ticks in zip(flight.labels, doubtful.T) if ticks.any())


def _timeline(ticks: np.ndarray, stages: int) -> _Timeline:
    """Adds up the plan time of each stage, and the real time of the ticks between two stages' plans."""
    on_plan, numbers = ~np.isnan(ticks["plan_time"]), np.arange(len(ticks))
    spans = np.zeros(len(ticks))
    for stage in range(1, stages + 1):
        flown = on_plan & (ticks["stage"] == stage)
        spans[flown] = np.diff(ticks["plan_time"][flown], prepend=0.0)
    last = ticks["stage"] == stages
    last_began = numbers[last & on_plan].min(initial=len(ticks)) if (last & on_plan).any() else len(ticks) - last.sum()
    stopped = ~on_plan & (np.cumsum(on_plan) > 0) & (numbers < last_began)
    spans[stopped] = np.diff(ticks["time"], prepend=0.0)[stopped]
    clock = np.cumsum(spans)
    return _Timeline(clock, on_plan | stopped, float(clock[:last_began].max(initial=0.0)))


def _geometric_assistance(stage: FlightStage, duration: float) -> float:
    """The seconds of line of sight along the smoothed curves, in the plan's first `duration`. NaN with no room."""
    if not stage.course.room.known:
        return math.nan
    course, step = stage.course, duration / _SIGHT_SAMPLES
    times = course.plan_start + (np.arange(_SIGHT_SAMPLES) + 0.5) * step * course.slowdown
    return float(step * course.room.line_of_sight(course.curve.at(times)[..., 0, :]).sum())


def _longest_blackout(spans: Floats, line_of_sight: Flags) -> float:
    return float(np.bincount(np.cumsum(line_of_sight), np.where(line_of_sight, 0.0, spans)).max(initial=0.0))


def _tracking_errors(measured: Measurements) -> Floats:
    """The offset from each setpoint to the pose. It is NaN for a repeated or delayed pose, which would seem to lag."""
    drones = measured.ticks["drones"]
    new = (np.diff(drones["pose_time"], axis=0, prepend=-math.inf) != 0) & ~np.isnan(drones["pose_time"])
    for flags, arrivals in zip(new.T, drones["pose_time"].T):
        flags[np.flatnonzero(flags)[in_burst(arrivals[flags])]] = False
    return np.where(new[..., None], measured.positions - drones["setpoint"][..., :3], math.nan)


def _separations(measured: Measurements) -> Floats:
    return np.asarray(np.linalg.norm(measured.positions[:, 0] - measured.positions[:, 1], axis=-1))


def _extremes(measured: Measurements, timeline: _Timeline) -> Extremes:
    drones, errors, separations = measured.ticks["drones"], _tracking_errors(measured), _separations(measured)
    sent = measured.ticks["time"][~np.isnan(drones["setpoint"][:, 0, 0])]
    flown = timeline.running & ~np.isnan(separations)
    return Extremes(
        horizontal_error=_largest(np.linalg.norm(errors[..., :2], axis=-1)),
        vertical_error=_largest(np.abs(errors[..., 2])),
        least_separation=-_largest(-separations),
        least_clearance=-_largest(-measured.clearances),
        longest_setpoint_gap=_largest(np.diff(sent)),
        flown=Tracks(timeline.clock[flown], drones["pose"][flown, 0], drones["pose"][flown, 1]),
    )


def _largest(values: Floats) -> float:
    """The largest value that is not NaN, or NaN if there is none."""
    return float(np.fmax.reduce(values, axis=None, initial=math.nan))


def _flight_record(flight: Flight, measured: Measurements, outcome: Outcome, message: str) -> FlightRecord:
    ticks, drones, last = measured.ticks, measured.ticks["drones"], len(measured.ticks) - 1
    events = [(min(tick, last), text) for tick, texts in flight.recorder.events.items() for text in texts]
    for contact, time in measured.contacts.items():
        events.append((int(np.searchsorted(ticks["time"], time)), contact.description))
    events.append((last, f"{outcome.name.lower()}: {message}"))
    by_tick: dict[int, list[str]] = {}
    for tick, text in events:
        by_tick.setdefault(tick, []).append(text)
    return FlightRecord(
        mission=flight.plan.name,
        outcome=outcome.name.lower(),
        states=tuple(flight.recorder.states),
        events={tick: "; ".join(by_tick[tick]) for tick in sorted(by_tick)},
        times=ticks["time"],
        legs=ticks["stage"],
        plan_times=ticks["plan_time"],
        line_of_sight=measured.line_of_sight,
        separations=_separations(measured),
        setpoints=drones["setpoint"],
        poses=drones["pose"],
        pose_ages=ticks["time"][:, None] - drones["pose_time"],
        errors=np.linalg.norm(_tracking_errors(measured), axis=-1),
        clearances=measured.clearances,
        voltages=drones["voltage"],
    )
