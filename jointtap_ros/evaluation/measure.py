"""Times one run. Limits are on CPU time, so that other work on the machine changes the results little."""

import functools
import gc
import hashlib
import time
from collections.abc import Callable

import numpy as np

from jointtap_ros.evaluation.experiment import PEER, Experiment
from jointtap_ros.evaluation.results import FAILED, FINISHED, TIMEOUT, Case, Result
from jointtap_ros.formats.missions.text import format_text
from jointtap_ros.loading import load_mission
from jointtap_ros.model.plan import Status
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.scenes import path as scene_path
from jointtap_ros.solvers.solve import solve

Cancel = Callable[[], bool]


def measure(case: Case, algorithm: str, experiment: Experiment, cancel: Cancel) -> Result:
    """Runs one algorithm, or the peer, on one case. Returns its row of the results."""
    if algorithm == PEER:
        return _measure_peer(case, experiment, cancel)
    problem, limit = _problem(case), experiment.time_limit
    _warm_up(algorithm)
    gc.collect()
    started = time.process_time()
    plan = solve(problem, algorithm=algorithm, cancel=_limited(cancel, limit))
    cpu_time = time.process_time() - started
    status = TIMEOUT if cpu_time >= limit else FINISHED if plan.status is Status.OPTIMAL else FAILED
    return _result(case, algorithm, limit, status, cpu_time, plan.planning_time)._replace(
        reward=_fraction(plan.reward, problem),
        upper_bound=_fraction(plan.upper_bound, problem),
        expanded=plan.statistics.get("expanded"),
        pruned=plan.statistics.get("pruned"),
        otp_calls=plan.statistics.get("otp_calls"),
    )


def _measure_peer(case: Case, experiment: Experiment, cancel: Cancel) -> Result:
    from jointtap_ros.evaluation.peer import run_peer  # It needs Linux.

    assert experiment.peer is not None
    problem, limit = _problem(case), experiment.time_limit
    answer = run_peer(experiment.peer, format_text(problem), limit, cancel)
    result = _result(case, PEER, limit, answer.status, answer.cpu_time, answer.wall_time)._replace(reward=answer.reward)
    if result.finished:
        _warm_up("frontier")
        plan = solve(problem.replace(goal=None), cancel=_limited(cancel, limit))
        if plan.status is Status.OPTIMAL:
            return result._replace(optimum_without_goal=_fraction(plan.reward, problem))
    return result


def _result(case: Case, algorithm: str, limit: float, status: str, cpu_time: float, wall_time: float) -> Result:
    return Result(*case, algorithm, _digest(_problem(case)), limit, status, round(cpu_time, 6), round(wall_time, 6))


def _limited(cancel: Cancel, cpu_seconds: float) -> Cancel:
    """Returns a cancel function that also stops the search after this much CPU time.

    Reading the CPU clock is a system call, and the searches ask often. So it is read only every 10 ms by the wall
    clock.
    """
    end, next_check = time.process_time() + cpu_seconds, 0.0

    def should_stop() -> bool:
        nonlocal next_check
        if time.perf_counter() < next_check:
            return False
        if cancel() or time.process_time() >= end:
            return True
        next_check = time.perf_counter() + 0.01
        return False

    return should_stop


@functools.lru_cache(maxsize=8)
def _problem(case: Case) -> Problem:
    # By path, as a file in the working folder could have the scene's name.
    problem = load_mission(str(scene_path(case.scene)), vertices=case.vertices, seed=case.seed).problem
    assert isinstance(problem, Problem)
    return problem


@functools.cache
def _warm_up(algorithm: str) -> None:
    """Solves a tiny problem, so that no timed run pays for imports or for loading compiled code."""
    step = Roadmap(2, [(0, 1)], [1.0])
    solve(Problem(task=step, assistant=step, assistance=[(1, 1)], deadline=1), algorithm=algorithm)


def _digest(problem: Problem) -> str:
    digest = hashlib.sha256(problem.assistance.tobytes())
    for roadmap in (problem.task, problem.assistant):
        # Rounded, as the last bits differ from one machine to another.
        digest.update(roadmap.edges.tobytes() + np.round(roadmap.durations / problem.deadline, 6).tobytes())
    return digest.hexdigest()[:8]


def _fraction(seconds: float, problem: Problem) -> float:
    return round(seconds / problem.deadline, 9)
