"""Runs an algorithm on a problem, and returns a checked plan however the search ends."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from jointtap_ros.model.checks import OPTIMALITY_TOLERANCE
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.model.plan import Plan, Progress, Status, progress_of
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.solvers.graph import edges_toward, reverse, shortest_edge, shortest_paths
from jointtap_ros.solvers.instance import Instance, make_instance
from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.options import DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT, Options, SinglePass
from jointtap_ros.solvers.routes import Routes, empty_plan
from jointtap_ros.solvers.termination import TerminationCondition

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
    """Finds the best plan on a problem's roadmaps, and proves that it is the best.

    If a limit, a cancel or Ctrl-C stops the search early, you get the best plan so far. Its bounds are still valid, and
    its `message` says what stopped it.

    Args:
        problem: A `Problem` or an `IntervalProblem`.
        algorithm: `"frontier"`, or one of the paper's much slower algorithms: `"bnb-inc"`, `"bnb"`, `"dfs"` or
            `"dfs-paper"`. Only `"frontier"` supports conflicts.
        time_limit: Stop after this many seconds, not counting compilation. By default there is no limit.
        gap: Stop once no plan can be better by more than this fraction of the deadline, from 0 to 1.
        memory_limit: Stop if the search needs more than this many MB. The problem and Python itself are not counted.
        cancel: A function without arguments, which the search calls often. If it returns True, the search stops.
        progress: A function that is called with a `Progress` about ten times a second, and once at the end.

    Returns:
        A `Plan`. It has no routes if its status is `infeasible` or `unknown`.

    Raises:
        JointTapError: An argument is invalid, or the problem has conflicts and the algorithm does not support them.
    """
    options = Options(algorithm, time_limit, gap, memory_limit)
    if not isinstance(problem, Problem | IntervalProblem):
        raise InvalidOptionError(f"solve takes a Problem or an IntervalProblem, not {type(problem).__name__}")
    prepare(algorithm)
    return run_search(problem, options, TerminationCondition(time_limit, cancel, progress))


def run_search(
    problem: AnyProblem,
    options: Options,
    termination: TerminationCondition,
    *,
    effort_limit: float = math.inf,
    time_price: float | None = None,
    single_pass: SinglePass | None = None,
) -> Plan:
    """Solves a problem like `solve`, as one step of a longer planning run.

    Args:
        problem: The problem to solve.
        options: The algorithm, the gap and the memory limit. Its time limit is not read here.
        termination: The whole run's time limit, cancel and progress reports.
        effort_limit: Stops the default algorithm after this much counted work.
        time_price: Replaces the problem's objective by assisted time - time_price * duration. Above 1, a detour or a
            wait must gain something. `upper_bound - reward` is then the gap in that value.
        single_pass: Runs one quick pass in place of the exact search.
    """
    if problem.conflicts is not None and options.algorithm != DEFAULT_ALGORITHM:
        raise InvalidOptionError(
            f"the algorithm {options.algorithm!r} cannot honour conflicts; use {DEFAULT_ALGORITHM!r}"
        )
    search = prepare(options.algorithm)
    instance = make_instance(problem)
    if time_price is not None:
        instance = instance._replace(time_price=float(time_price))
    first, arrival = _quickest_route(instance)
    if arrival > instance.deadline:
        return _infeasible(problem, _why_too_late(problem, arrival), termination)
    if single_pass is not None:
        from jointtap_ros.solvers.frontier.search.scheduler import single_pass_search

        search = partial(single_pass_search, single_pass)
        if edges := [shortest_edge(instance.task, tail, head) for tail, head in pairwise(single_pass.first_route)]:
            first = Routes(edges)
    monitor = Monitor(problem, instance, options, termination, effort_limit)
    monitor.start_from(first, arrival)
    # If this search is part of a longer run, that run reports the progress.
    reports_progress = termination.best_so_far is None
    if reports_progress:
        termination.best_so_far = lambda: progress_of(monitor.plan)
    stopped_by = termination.run(lambda: search(instance, monitor))
    if reports_progress:
        termination.report()
    plan = monitor.plan
    if not plan.found and stopped_by is None:
        return _infeasible(problem, "every plan that meets the deadline holds a conflict", termination)
    if plan.found and plan.upper_bound - plan.reward <= max(options.gap, OPTIMALITY_TOLERANCE) * problem.deadline:
        return dataclasses.replace(plan, status=Status.OPTIMAL)
    return plan if stopped_by is None else dataclasses.replace(plan, message=stopped_by.value)


def prepare(algorithm: str = DEFAULT_ALGORITHM, on_compile: Callable[[], None] | None = None) -> Search:
    """Loads an algorithm and returns its search. Call it early, so that no time limit pays for the loading.

    `on_compile` is called first if the algorithm must be compiled.
    """
    # Each family is slow to import: the paper's needs scipy.optimize, and the default needs numba.
    if algorithm != DEFAULT_ALGORITHM:
        from jointtap_ros.solvers.paper import SEARCHES

        return SEARCHES[algorithm]
    from jointtap_ros.solvers.frontier.search.scheduler import exact_search
    from jointtap_ros.solvers.frontier.warm_up import load_kernels

    load_kernels(on_compile)
    return exact_search


def _quickest_route(instance: Instance) -> tuple[Routes, float]:
    """Returns the quickest task route with the assistant standing still, and that route's duration."""
    to_go, toward_goal = shortest_paths(reverse(instance.task), np.flatnonzero(instance.is_goal))
    edges = list(edges_toward(instance.task, toward_goal, instance.task_start))
    return Routes(edges), float(to_go[instance.task_start])


def _why_too_late(problem: AnyProblem, arrival: float) -> str:
    if math.isinf(arrival):
        return "no route leads from the task robot's start to its goal"
    return f"the task takes at least {arrival:.10g} s, but the deadline is {problem.deadline:.10g} s"


def _infeasible(problem: AnyProblem, message: str, termination: TerminationCondition) -> Plan:
    plan = empty_plan(problem.objective, Status.INFEASIBLE)
    return dataclasses.replace(plan, message=message, planning_time=termination.elapsed())
