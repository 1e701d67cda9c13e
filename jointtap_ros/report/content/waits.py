"""When a robot stands still, whether its plan says so by a step's times or by an edge that leads nowhere."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.plan import Step
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.plane import Floats

# Seconds. A drone smooths a shorter stop away, so it would only speckle the picture.
_SHORTEST = 0.15


class Wait(NamedTuple):
    """A time for which a robot stays in one configuration."""

    start: float
    end: float
    configuration: Floats

    def __str__(self) -> str:
        return f"{self.end - self.start:.1f} s"


def waits_along(roadmap: Roadmap, route: Sequence[Step], duration: float) -> list[Wait]:
    """The waits up to the task's end, in order. That includes the rest after the route's last step."""
    configurations = np.array(roadmap.positions_of(step.vertex for step in route))
    moves = np.flatnonzero(np.abs(np.diff(configurations, axis=0)).max(axis=1) > 1e-9).tolist()
    firsts, ends = [0, *(move + 1 for move in moves)], [*(route[move].depart for move in moves), duration]
    waits = (Wait(route[first].arrive, min(end, duration), configurations[first]) for first, end in zip(firsts, ends))
    return [wait for wait in waits if wait.end - wait.start >= _SHORTEST]
