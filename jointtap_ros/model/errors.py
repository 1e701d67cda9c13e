"""One exception per cause of bad input. Each message is one line that names the place and the cause."""


class JointTapError(ValueError):
    """The error that is raised for any bad input. It is a `ValueError`.

    Its message is one line that names the place and the cause. An infeasible problem is not bad input: it gives a plan
    with the status `infeasible`.
    """


class InvalidRoadmapError(JointTapError):
    """A roadmap's vertices, edges, durations or positions are malformed."""


class UnknownVertexError(JointTapError):
    """A vertex is named that is not in the roadmap."""


class InvalidAssistanceError(JointTapError):
    """The assistance map or the intervals do not fit the roadmaps."""


class InvalidDeadlineError(JointTapError):
    """The deadline is not a positive, finite number."""


class InvalidOptionError(JointTapError):
    """An algorithm, objective, limit or gap is unknown or out of range."""


class TooLargeError(JointTapError):
    """The input exceeds a size limit."""


class InvalidPlanError(JointTapError):
    """A plan breaks a rule of its problem."""


class FileError(JointTapError):
    """A file cannot be read, understood or written."""
