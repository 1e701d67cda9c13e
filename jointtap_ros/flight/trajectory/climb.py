"""The hand-over from the stream to the onboard planner, and the descent.

A stream outranks the onboard planner until it is released, and 2 s of silence before that cut the motors and lock
the drone. But a released drone falls until `land` arrives, and one late setpoint cancels a landing. Hence: let the
queues drain, then land, release, land. The first `land` is planned while it is still outranked, so the motors never
stop; the second covers for it, and is otherwise refused, as any `land` is during a landing. Nothing is acknowledged,
so all three are sent again while that is still harmless.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from jointtap_ros.flight.drone import DroneLink
from jointtap_ros.flight.limits import Limits
from jointtap_ros.world.plane import Floats

# The firmware drops a take-off for 0.12 s whenever its arming lapses, and refuses one during another. So it is sent
# again after each of these delays, to a drone that has not risen.
TAKE_OFF_REPEATS = (0.3, 0.7, 1.2)
_ATTEMPTS = (0.0, 0.5, 1.0)
_CLIMB_SPEED = 0.35
# Longer than the attempts take, or a repeated `land` would start the motors again.
_SHORTEST_CLIMB = 2.0
# The onboard planner's polynomial peaks at this many times its mean rate.
_PEAK_TO_MEAN_RATE = 2.1875
# The motors stop on time, wherever the drone is. With this many lags more, the simulated PID is then within 2 cm.
_EXTRA_LAGS = 6
# The motors stop this far above the ground.
_CUT_HEIGHT = 0.03
# Seconds to brake, to step aside by half a metre, and to hand over.
_STOPPING_TIME = 4.0

# What to tell a drone, given its place in `ROLES`.
Command = Callable[[int, DroneLink], None]


def climb_time(configurations: Floats, ground: float, limits: Limits) -> float:
    """The seconds allowed between the ground and rows x, y, z, yaw. The firmware turns to yaw 0 on the way."""
    rows = configurations.tolist()
    height, turn = max(row[2] for row in rows) - ground, max(abs(math.remainder(row[3], math.tau)) for row in rows)
    climb = max(_SHORTEST_CLIMB, height / _CLIMB_SPEED) + _EXTRA_LAGS * limits.controller_lag
    return float(max(climb, _PEAK_TO_MEAN_RATE * turn / limits.max_yaw_rate))


def time_to_land(configurations: Floats, ground: float, limits: Limits) -> float:
    """The seconds of battery to keep for stopping at rows x, y, z, yaw and coming down."""
    return _STOPPING_TIME + 2 * limits.settling_time + climb_time(configurations, ground, limits)


def hand_over(grounds: Sequence[float], duration: float) -> Iterator[tuple[float, Command]]:
    """The commands in order, with the seconds after the queues have drained from which each is due."""

    def land(index: int, drone: DroneLink) -> None:
        drone.land(grounds[index] + _CUT_HEIGHT, duration)

    def release(_: int, drone: DroneLink) -> None:
        drone.release()

    for delay in _ATTEMPTS:
        for command in (land, release, land):
            yield delay, command
