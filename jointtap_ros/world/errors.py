"""The errors of a mission's room and job."""

from jointtap_ros.model.errors import InvalidDeadlineError, JointTapError


class InvalidWorldError(JointTapError):
    """An obstacle, a robot, the sight model or a roadmap setting is malformed."""


class BlockedError(JointTapError):
    """A start or a waypoint is somewhere that its robot may not be."""


class UnreachableError(JointTapError):
    """No route was found to a waypoint, or a roadmap has no room to grow."""


class DeadlineTooShortError(InvalidDeadlineError):
    """The quickest route through the waypoints misses the deadline."""
