"""How long the firmware's take-off and landing must last."""

import math

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import Ground
from jointtap_ros.world.arrays import Floats

# The firmware ignores a take-off command for 0.12 s whenever its arming lapses, and also during another take-off. So
# the command is repeated after each of these delays, in seconds, if a drone has not risen.
TAKE_OFF_REPEATS = (0.3, 0.7, 1.2)
# Metres a second, on average.
_CLIMB_SPEED = 0.35
# Seconds. The `land` commands must all be sent before the landing ends, or a late one would restart the motors.
_SHORTEST_CLIMB = 2.0
# The onboard planner's polynomial peaks at this many times its mean rate.
_PEAK_TO_MEAN_RATE = 2.1875
# The motors stop on time, wherever the drone is. This many controller lags more let the simulated PID get within 2 cm.
_EXTRA_LAGS = 6
# Seconds to brake, to step aside by half a metre, and to hand over.
_STOPPING_TIME = 4.0


def climb_time(configurations: Floats, ground: Ground, limits: Limits) -> float:
    """The seconds for a take-off to, or a landing from, rows x, y, z, yaw. The firmware's turn keeps `max_yaw_rate`."""
    rows = configurations.tolist()
    height = max(row[2] for row in rows) - ground.height
    turn = max(abs(math.remainder(row[3] - ground.yaw, math.tau)) for row in rows)
    climb = max(_SHORTEST_CLIMB, height / _CLIMB_SPEED) + _EXTRA_LAGS * limits.controller_lag
    return float(max(climb, _PEAK_TO_MEAN_RATE * turn / limits.max_yaw_rate))


def time_to_land(configurations: Floats, ground: Ground, limits: Limits) -> float:
    """The seconds of battery that it takes to stop at rows x, y, z, yaw and land."""
    return _STOPPING_TIME + 2 * limits.settling_time + climb_time(configurations, ground, limits)
