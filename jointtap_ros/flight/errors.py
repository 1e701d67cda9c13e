"""The errors that keep a flight from starting, and the kinds of fault that refuse or end one."""

import enum

from jointtap_ros.model.errors import JointTapError


class FaultKind(enum.Enum):
    """Why a flight was refused or ended early, for code that must tell causes apart. Messages are for people."""

    # A near miss or a contact with an obstacle, the bounds or the floor, or a pause that did not avert a near miss.
    CLEARANCE = enum.auto()
    # A near miss or a contact between the two drones.
    SEPARATION = enum.auto()
    # A drone was too far from its setpoint.
    TRACKING = enum.auto()
    # A battery ran low in flight, or would not have lasted for the plan.
    BATTERY = enum.auto()
    OTHER = enum.auto()


class RefusedError(JointTapError):
    """A plan, a drone or a request has failed a check."""

    def __init__(self, message: str, kind: FaultKind = FaultKind.OTHER) -> None:
        super().__init__(message)
        self.kind = kind


class SetupError(JointTapError):
    """Something that flying needs is not installed, or is configured wrongly."""


def refusal_of(error: Exception) -> str:
    """The refusal's message for a check that has raised. A check that crashes counts as failed."""
    return str(error) if isinstance(error, JointTapError) else f"internal error {error!r}"
