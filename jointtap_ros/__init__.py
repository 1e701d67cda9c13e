"""Joint Task Assistance Planning: find routes for two robots so that one assists the other for as long as possible.

The names in `__all__` are the public library. They load on first use, so that `jointtap --help` stays quick.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# The generated msg, srv and action modules live in a second folder of the same name.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from jointtap_ros.formats.missions.mission_file import save_mission
    from jointtap_ros.formats.plans import save_plan
    from jointtap_ros.loading import load_mission, load_plan
    from jointtap_ros.model.errors import JointTapError
    from jointtap_ros.model.plan import Plan, Progress, Status, Step
    from jointtap_ros.model.problem import IntervalProblem, Objective, Problem
    from jointtap_ros.model.reward import evaluate
    from jointtap_ros.model.roadmap import Roadmap
    from jointtap_ros.planning.missions import plan_mission
    from jointtap_ros.report.draw import draw
    from jointtap_ros.solvers.solve import solve

__all__ = [
    "IntervalProblem",
    "JointTapError",
    "Objective",
    "Plan",
    "Problem",
    "Progress",
    "Roadmap",
    "Status",
    "Step",
    "draw",
    "evaluate",
    "load_mission",
    "load_plan",
    "plan_mission",
    "save_mission",
    "save_plan",
    "solve",
]

_NAMES_BY_MODULE = {
    "formats.missions.mission_file": ("save_mission",),
    "formats.plans": ("save_plan",),
    "loading": ("load_mission", "load_plan"),
    "model.errors": ("JointTapError",),
    "model.plan": ("Plan", "Progress", "Status", "Step"),
    "model.problem": ("IntervalProblem", "Objective", "Problem"),
    "model.reward": ("evaluate",),
    "model.roadmap": ("Roadmap",),
    "planning.missions": ("plan_mission",),
    "report.draw": ("draw",),
    "solvers.solve": ("solve",),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
