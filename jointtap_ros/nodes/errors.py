"""Converts between exceptions and the codes of Error.msg."""

from jointtap_ros import msg
from jointtap_ros.model import errors
from jointtap_ros.world.checks import BlockedError, DeadlineTooShortError, InvalidWorldError, UnreachableError


class RequestError(errors.JointTapError):
    """A failure that exists only under ROS, such as an unknown frame. `code` is a code of Error.msg."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


# In both directions, the first matching entry is used.
_CODES: dict[type[errors.JointTapError], int] = {
    DeadlineTooShortError: msg.Error.INFEASIBLE,
    errors.InvalidRoadmapError: msg.Error.INVALID_ROADMAP,
    errors.UnknownVertexError: msg.Error.UNKNOWN_VERTEX,
    errors.InvalidAssistanceError: msg.Error.INVALID_ASSISTANCE,
    errors.InvalidDeadlineError: msg.Error.INVALID_DEADLINE,
    errors.InvalidOptionError: msg.Error.INVALID_OPTION,
    errors.TooLargeError: msg.Error.TOO_LARGE,
    InvalidWorldError: msg.Error.INVALID_ROOM,
    UnreachableError: msg.Error.UNREACHABLE,
    BlockedError: msg.Error.UNREACHABLE,
}


def cancelled_in_planning() -> RequestError:
    """Returns the error for a goal that `cancel_flight` ends before take-off. Either node may raise it."""
    return RequestError(msg.Error.CANCELLED, "cancel_flight was called while the goal was being planned")


def error_to_ros(error: Exception) -> msg.Error:
    """Returns an exception's code and message. An exception without a code is INTERNAL."""
    if isinstance(error, RequestError):
        return msg.Error(code=error.code, message=str(error))
    for kind, code in _CODES.items():
        if isinstance(error, kind):
            return msg.Error(code=code, message=str(error))
    return msg.Error(code=msg.Error.INTERNAL, message=f"{type(error).__name__}: {error}")


def error_from_ros(error: msg.Error) -> errors.JointTapError:
    """Returns the exception that a code stands for."""
    kinds = [kind for kind, code in _CODES.items() if code == error.code]
    return kinds[0](error.message) if kinds else RequestError(error.code, error.message)
