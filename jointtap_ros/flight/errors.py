"""Why a flight does not begin."""

from jointtap_ros.model.errors import JointTapError


class RefusedError(JointTapError):
    """The plan or a drone fails the pre-flight check."""


class SetupError(JointTapError):
    """Something that flying needs is not installed, or is configured wrongly."""


def refusal_of(error: Exception) -> str:
    """What to say of a check that has raised. One that breaks has not passed."""
    return str(error) if isinstance(error, JointTapError) else f"internal error {error!r}"
