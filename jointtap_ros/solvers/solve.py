"""Run an algorithm on a problem, and return a checked plan however the search ends."""

import dataclasses
import importlib
import time
from collections.abc import Callable

import numpy as np

from jointtap_ros.model.checks import OPTIMALITY_TOLERANCE
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.model.plan import Plan, Progress, Status
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.solvers.graph import edges_toward, reverse, shortest_paths
from jointtap_ros.solvers.instance import Instance, Routes, make_instance
from jointtap_ros.solvers.monitor import Monitor, Stopped
from jointtap_ros.solvers.options import DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT, Options

Search = Callable[[Instance, Monitor], None]


def solve(
    problem: AnyProblem,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find the best plan. A limit, a cancel or Ctrl-C returns the best plan so far, with a true bound.

    Args:
        algorithm: `frontier`, or the paper's `bnb-inc`, `bnb` or `dfs`.
        time_limit: seconds of planning. Compiling, which the first call after installing does, is not counted.
        gap: stop once no plan can be better by more than this fraction of the deadline.
        memory_limit: the MB that the search may hold.
        cancel: asked often; True stops the search.
        progress: called about ten times a second, and at the end.
    """
    options = Options(algorithm, time_limit, gap, memory_limit)
    if not isinstance(problem, Problem | IntervalProblem):
        raise InvalidOptionError(f"solve takes a Problem or an IntervalProblem, not {type(problem).__name__}")
    if problem.conflicts is not None:
        raise InvalidOptionError(f"the algorithm {algorithm!r} cannot honour conflicts")
    search = prepare(algorithm)
    started = time.perf_counter()
    instance = make_instance(problem)
    quickest, arrival = _quickest_route(instance)
    if arrival > instance.deadline:
        return _infeasible(problem, arrival, time.perf_counter() - started)
    monitor = Monitor(problem, instance, options, started, cancel, progress)
    monitor.offer(quickest)
    stopped_by = ""
    try:
        search(instance, monitor)
    except Stopped as reason:
        stopped_by = str(reason)
    except KeyboardInterrupt:
        stopped_by = "interrupted"
    except MemoryError:
        stopped_by = "out of memory"
    monitor.report()
    plan = monitor.plan
    if plan.upper_bound - plan.reward <= max(gap, OPTIMALITY_TOLERANCE) * problem.deadline:
        return dataclasses.replace(plan, status=Status.OPTIMAL)
    return dataclasses.replace(plan, message=stopped_by)


def prepare(algorithm: str = DEFAULT_ALGORITHM, on_compile: Callable[[], None] | None = None) -> Search:
    """Load an algorithm, so that no search pays for it. `on_compile` is called first if that means compiling."""
    if algorithm != DEFAULT_ALGORITHM:
        return importlib.import_module("jointtap_ros.solvers.paper").SEARCHES[algorithm]
    return importlib.import_module("jointtap_ros.solvers.frontier").load(on_compile)


def _quickest_route(instance: Instance) -> tuple[Routes, float]:
    """The plan that every search starts from: the task robot hurries, and the assistant stands still."""
    to_go, toward_goal = shortest_paths(reverse(instance.task), np.flatnonzero(instance.is_goal))
    edges = list(edges_toward(instance.task, toward_goal, instance.task_start))
    return Routes(edges), float(to_go[instance.task_start])


def _infeasible(problem: AnyProblem, arrival: float, planning_time: float) -> Plan:
    late = f"the task takes at least {arrival:.10g} s, but the deadline is {problem.deadline:.10g} s"
    return Plan(
        status=Status.INFEASIBLE,
        reward=0.0,
        upper_bound=0.0,
        task=(),
        assistant=(),
        duration=0.0,
        planning_time=planning_time,
        objective=problem.objective,
        message=late if np.isfinite(arrival) else "no route leads from the task robot's start to its goal",
    )
