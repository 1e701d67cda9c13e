"""Size limits, tolerances and argument checks, shared by the library, the command and the service."""

import enum
import math
import numbers
from typing import Any, TypeVar

from jointtap_ros.model.errors import InvalidDeadlineError, InvalidOptionError, TooLargeError

MAX_VERTICES = 10_000
MAX_EDGES = 1_000_000
MAX_INTERVALS = 10_000

# Both are fractions of the deadline.
TIME_TOLERANCE = 1e-9
OPTIMALITY_TOLERANCE = 1e-6

Choice = TypeVar("Choice", bound=enum.Enum)


def is_finite_number(value: Any) -> bool:
    """Whether the value is a real number that is neither infinite nor NaN. A boolean is not a number."""
    try:
        return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False


def check_count(count: int, limit: int, things: str) -> None:
    """Raises `TooLargeError` if the count is over the limit. `things` names what was counted."""
    if count > limit:
        raise TooLargeError(f"{count} {things} are more than the limit of {limit}")


def check_range(value: Any, low: float, high: float, name: str) -> None:
    """Raises `InvalidOptionError` unless the value is a number from `low` to `high`."""
    if not is_finite_number(value) or not low <= value <= high:
        raise InvalidOptionError(f"{name} must be from {low:g} to {high:g}, not {value!r}")


def checked_deadline(deadline: Any) -> float:
    """Returns the deadline as a float. Raises `InvalidDeadlineError` unless it is positive and finite."""
    if not is_finite_number(deadline) or deadline <= 0:
        raise InvalidDeadlineError(f"the deadline must be a positive, finite number of seconds, not {deadline!r}")
    return float(deadline)


def checked_choice(choices: type[Choice], value: Any, what: str) -> Choice:
    """Returns the enum's member with this value. Raises `InvalidOptionError`, which lists the choices."""
    try:
        return choices(value)
    except ValueError:
        known = ", ".join(choice.value for choice in choices)
        raise InvalidOptionError(f"unknown {what} {value!r}; choose from {known}") from None
