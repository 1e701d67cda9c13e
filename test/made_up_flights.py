"""Flight records with known errors, written down from formulas and not by the simulator."""

import numpy as np

from jointtap_ros.formats.flights import FlightRecord

TICK, TAKE_OFF, STREAM = 0.02, 1.0, 4.0


def wobble(times):
    """About 2 cm an axis sideways, and no two alike."""
    return 0.03 * np.column_stack([np.sin(2.1 * times), np.cos(3.3 * times), 0.2 * np.sin(times)])


def gust(at):
    """Blows 0.35 m aside and back within two seconds."""
    return lambda times: wobble(times) + np.outer(np.exp(-(((times - at) / 0.6) ** 2)), [0.35, 0, 0])


def made_up_flight(error=wobble, *, seconds=12.0, rate=25, stalls=(), speed=0.0, lag=0.0, rest=0.04, volts=None):
    """Both drones stand, climb to 1 m, and fly to and fro along x. The task drone has the `error` and the `stalls`.

    `error` and `volts` take the seconds since the first setpoint. Each stall is such a time, and how long it lasts.
    """
    times = np.arange(0, STREAM + seconds, TICK)
    streamed = times >= STREAM

    def course(clock):
        return np.column_stack([speed * np.sin((clock - STREAM).clip(0)), 0 * clock, 0 * clock + 1])

    poses, ages = np.zeros((len(times), 2, 4)), np.zeros((len(times), 2))
    for drone, (own_error, own_stalls) in enumerate([(error, stalls), (wobble, ())]):
        arrivals = np.arange(0, times[-1], 1 / rate)
        for begin, length in own_stalls:
            arrivals = arrivals[(arrivals <= STREAM + begin) | (arrivals >= STREAM + begin + length - 1e-9)]
        latest = arrivals[np.searchsorted(arrivals, times + 1e-9) - 1]
        flying = course(latest - lag) + own_error(latest - STREAM)
        risen = ((latest - TAKE_OFF) / (STREAM - TAKE_OFF)).clip(0, 1)[:, None]
        poses[:, drone, :3], ages[:, drone] = risen * flying + (1 - risen) * [0, 0, rest], times - latest
    setpoints = np.full(poses.shape, np.nan)
    setpoints[streamed] = np.pad(course(times[streamed]), [(0, 0), (0, 1)])[:, None]
    voltages = np.where(times < TAKE_OFF, 4.2, 3.7 if volts is None else volts(times - STREAM))
    unknown = np.full(len(times), np.nan)
    return FlightRecord(
        mission="made up",
        outcome="completed",
        states=tuple(np.select([times < TAKE_OFF, streamed], ["arming", "flying"], "taking_off").tolist()),
        events={},
        times=times,
        legs=np.ones(len(times)),
        setpoints=setpoints,
        poses=poses,
        pose_ages=ages,
        voltages=np.column_stack([voltages] * 2),
        **dict.fromkeys(["plan_times", "line_of_sight", "separations"], unknown),
        **dict.fromkeys(["errors", "clearances"], np.column_stack([unknown] * 2)),
    )
