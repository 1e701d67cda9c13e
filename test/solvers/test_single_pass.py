"""One labeling pass from a known route, against the whole search."""

import math

import pytest
from oracles import random_problem

from jointtap_ros import solve
from jointtap_ros.solvers.options import Options, SinglePass
from jointtap_ros.solvers.solve import run_search
from jointtap_ros.solvers.termination import TerminationCondition


def test_at_full_depth_and_with_a_loose_deadline_it_finds_the_optimum():
    improved = 0
    for seed in range(40):
        problem = random_problem(seed, cyclic=False, vertices=4, deadline=1.0)
        problem = problem.replace(
            deadline=max(1.0, problem.task.durations.sum() + problem.assistant.durations.max(initial=0))
        )
        first = solve(problem, time_limit=0)
        route = [problem.task.index(step.vertex) for step in first.task]
        if first.found:
            found = run_search(problem, Options(), TerminationCondition(), single_pass=SinglePass(route, math.inf, 0.0))
            assert found.reward == pytest.approx(solve(problem).reward, abs=1e-6), seed
            improved += found.task != first.task
    assert improved > 5
