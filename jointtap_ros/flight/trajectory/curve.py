"""Rounds a plan's corners by convolving both routes with the same kernel: three box filters in a row.

The result has continuous jerk and keeps both drones on one clock. For a route no faster than v and a kernel that
lasts T, it is no faster than v, strays at most 13 v T / 96 from the route, and accelerates at most 4.5 v / T.
"""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from jointtap_ros.world.arrays import Floats

# Three box filters are the third central difference of the third antiderivative.
_OFFSETS = np.array([-1.5, -0.5, 0.5, 1.5])
_WEIGHTS = np.array([-1.0, 3.0, -3.0, 1.0])


class Motion(Protocol):
    """Both drones' smooth setpoints from time 0. They are at rest from `duration` on."""

    duration: float

    def at(self, times: ArrayLike) -> Floats:
        """Setpoints, shaped (..., drones, 3, 4): position, velocity and acceleration of x, y, z and yaw."""


class Curve:
    """The smoothed routes of both drones, as a `Motion` from rest to rest.

    Args:
        times: when the unsmoothed routes reach each corner, rising from 0. The curve runs `smoothing / 2` behind.
        corners: shaped (times, drones, 4), for x, y, z and a yaw that does not wrap.
        smoothing: how long the kernel lasts.
    """

    def __init__(self, times: Floats, corners: Floats, smoothing: float) -> None:
        self.duration = float(times[-1]) + smoothing
        self._box = smoothing / 3
        self._origin = corners[0]
        knots = np.concatenate([[-smoothing], times, [self.duration]]) + smoothing / 2
        offsets = np.concatenate([corners[:1], corners, corners[-1:]]) - self._origin
        slopes = np.diff(offsets, axis=0) / np.diff(knots)[:, None, None]
        integral = PPoly(np.stack([slopes, offsets[:-1]]), knots).antiderivative(3)
        # One polynomial for position, velocity and acceleration, since the call costs more than the arithmetic.
        orders = [np.pad(integral.derivative(order).c, [(order, 0), (0, 0), (0, 0), (0, 0)]) for order in range(3)]
        self._integrals = PPoly(np.stack(orders, axis=-2), knots)

    def at(self, times: ArrayLike) -> Floats:
        """The setpoints at these times of the curve."""
        taps = np.minimum(np.maximum(times, 0), self.duration)[..., None] + _OFFSETS * self._box
        setpoints = np.einsum("...tdoc,t->...doc", self._integrals(taps), _WEIGHTS / self._box**3)
        setpoints[..., 0, :] += self._origin
        return np.asarray(setpoints)


def straight_braking(setpoints: Floats, elapsed: float, deceleration: float) -> Floats:
    """The setpoints `elapsed` seconds after both drones begin to brake evenly, in straight lines, from `setpoints`."""
    position, velocity = setpoints[:, 0], setpoints[:, 1]
    duration = float(np.linalg.norm(velocity[:, :3], axis=-1).max()) / deceleration
    if elapsed >= duration:
        return at_rest(position + velocity * duration / 2)
    part = elapsed / duration
    return np.stack([position + velocity * elapsed * (1 - part / 2), velocity * (1 - part), -velocity / duration], 1)


def at_rest(configurations: Floats) -> Floats:
    """The setpoints that hold rows x, y, z, yaw still."""
    return np.stack([configurations, np.zeros_like(configurations), np.zeros_like(configurations)], axis=-2)
