"""The errors of a mission's room and job, and the checks on its numbers."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

from jointtap_ros.model.checks import is_finite_number
from jointtap_ros.model.errors import InvalidDeadlineError, JointTapError

# Sizes and speeds stay within these, so that no product or quotient of them overflows.
SMALLEST, LARGEST = 1e-6, 1e7


class InvalidWorldError(JointTapError):
    """An obstacle, a robot, the sight model or a roadmap setting is malformed."""


class BlockedError(JointTapError):
    """A start or a waypoint is somewhere that its robot may not be."""


class UnreachableError(JointTapError):
    """No route was found to a waypoint, or a roadmap has no room to grow."""


class DeadlineTooShortError(InvalidDeadlineError):
    """The quickest route through the waypoints misses the deadline."""


def check_positive(value: Any, name: str) -> None:
    """Raises `InvalidWorldError` unless the value is a number from `SMALLEST` to `LARGEST`."""
    if not is_finite_number(value) or not SMALLEST <= value <= LARGEST:
        raise InvalidWorldError(f"{name} must be a positive number, from {SMALLEST:g} to {LARGEST:g}, not {value!r}")


def check_coordinates(point: Sequence[float], name: str) -> None:
    """Raises `InvalidWorldError` if a coordinate is NaN or too large."""
    if not all(abs(value) <= LARGEST for value in point):
        raise InvalidWorldError(f"{name} must hold numbers within ±{LARGEST:g}, not {show(point)}")


def check_angle(value: Any, name: str) -> None:
    """Raises `InvalidWorldError` for an angle beyond a full turn, which is probably in degrees."""
    # The allowance admits a full turn that was rounded up.
    if not is_finite_number(value) or abs(value) > math.tau + 0.02:
        raise InvalidWorldError(f"{name} is in radians, from -2π to 2π, not {value!r}")


def check_whole(value: Any, name: str, least: int) -> None:
    """Raises `InvalidWorldError` unless the value is a whole number, `least` or more."""
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InvalidWorldError(f"{name} must be a whole number, {least} or more, not {value!r}")


def show(point: Iterable[float]) -> str:
    """Returns a point as it would be written in a mission file."""
    return f"[{', '.join(f'{value:.10g}' for value in point)}]"
