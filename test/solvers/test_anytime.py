"""However a search ends, it returns a valid plan and a true bound."""

import functools
import itertools
import math
import os
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from oracles import paper_example, scattered_problem

from jointtap_ros import JointTapError, Problem, Status, evaluate, solve
from jointtap_ros.solvers.frontier.kernels import labels, longest_paths, visits


@functools.cache
def solved(slack=1.2, two_way=False):
    problem = scattered_problem(1, 60, slack=slack, two_way=two_way)
    return problem, solve(problem)


def after(calls, action=lambda: True):
    counter = itertools.count()
    return lambda: next(counter) >= calls and action()


def assert_brackets(problem, plan, best):
    assert evaluate(problem, plan) == pytest.approx(plan.reward)
    assert plan.reward <= best.upper_bound + 1e-8 * problem.deadline
    assert plan.upper_bound >= best.reward - 1e-8 * problem.deadline


@pytest.mark.parametrize("kind", [{"slack": 20}, {"slack": 1.2}, {"slack": 1.1, "two_way": True}])
def test_a_cancel_at_any_moment(kind):
    problem, best = solved(**kind)
    plans = [solve(problem, cancel=after(calls)) for calls in (0, 1, 2, 3, 5, 8, 12, 20)]
    assert (plans[0].status, plans[0].message) == (Status.FEASIBLE, "cancelled")
    for plan in plans:
        assert_brackets(problem, plan, best)


def test_ctrl_c_returns_a_plan_and_leaves_no_thread():
    def interrupt():
        raise KeyboardInterrupt

    (problem, best), threads = solved(), threading.active_count()
    plan = solve(problem, cancel=after(3, interrupt))
    assert (plan.status, plan.message) == (Status.FEASIBLE, "interrupted")
    assert_brackets(problem, plan, best)
    assert threading.active_count() <= threads


def test_no_time_at_all_still_gives_a_plan():
    problem, best = solved()
    plan = solve(problem, time_limit=0)
    assert (plan.status, plan.message) == (Status.FEASIBLE, "time limit reached")
    assert_brackets(problem, plan, best)


def test_a_memory_limit_ends_the_search_not_the_process():
    problem, best = solved()
    plans = [solve(problem, memory_limit=megabytes) for megabytes in (1e-5, 0.01, 0.1, 0.3, 1, 3, 1e12)]
    assert (plans[0].status, plans[0].message) == (Status.FEASIBLE, "memory limit reached")
    assert plans[-1] == best
    for plan in plans:
        assert_brackets(problem, plan, best)


def test_without_room_for_tables_a_loose_problem_is_still_solved():
    problem = scattered_problem(1, 200, slack=1000)
    assert solve(problem, memory_limit=3).message == "memory limit reached"
    plan = solve(problem, memory_limit=8)
    assert (plan.status, plan.reward) == (Status.OPTIMAL, pytest.approx(solve(problem).reward, abs=1e-5))


def test_memory_is_reserved_in_step_with_need():
    problem, _ = solved()
    tracemalloc.start()
    try:
        solve(problem)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_a_first_plan_that_is_provably_the_best_needs_no_search():
    grid, rng = nx.grid_2d_graph(12, 12), np.random.default_rng(0)
    nx.set_edge_attributes(grid, {edge: rng.uniform(1, 10) for edge in grid.edges}, "weight")
    shortest = nx.dijkstra_path_length(grid, (0, 0), (11, 11))
    everything = np.ones((144, 144), bool)
    problem = Problem(task=grid, assistant=grid, assistance=everything, deadline=1.2 * shortest, goal=(11, 11))
    plan = solve(problem.replace(objective="least-unassisted"))
    assert (plan.status, plan.duration, plan.statistics) == (Status.OPTIMAL, pytest.approx(shortest), {})


def test_a_gap_is_met_with_less_work():
    problem, best = solved()
    plan = solve(problem, gap=0.3)
    assert plan.status is Status.OPTIMAL
    assert plan.upper_bound - plan.reward <= 0.3 * problem.deadline
    assert plan.statistics["expanded"] < best.statistics["expanded"]
    assert_brackets(problem, plan, best)


def test_progress_closes_in_and_ends_at_the_plan():
    reports = []
    plan = solve(solved()[0], progress=reports.append)
    assert (reports[-1].reward, reports[-1].upper_bound) == (plan.reward, plan.upper_bound)
    assert reports[0].reward < plan.reward < reports[0].upper_bound
    for earlier, later in itertools.pairwise(reports):
        assert later.reward >= earlier.reward - 1e-8
        assert later.upper_bound <= earlier.upper_bound + 1e-8


def test_the_same_input_gives_the_same_plan_even_side_by_side():
    problem, best = solved()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, [problem] * 4)) == [best] * 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"deadline": 0.5}, "at least 0.6 s, but the deadline is 0.5 s"), ({"task_start": 1, "goal": 3}, "no route")],
)
def test_an_infeasible_problem_says_why(changes, message):
    plan = solve(paper_example(**changes))
    assert (plan.status, plan.task, plan.assistant) == (Status.INFEASIBLE, (), ())
    assert message in plan.message


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"algorithm": "magic"}, "unknown algorithm 'magic'"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"gap": 2}, "gap"),
        ({"memory_limit": 0}, "memory limit"),
    ],
)
def test_bad_options_are_named(option, message):
    with pytest.raises(JointTapError, match=message):
        solve(paper_example(), **option)


def test_loading_leaves_nothing_to_compile():
    for objective in ("most-assisted", "least-unassisted"):
        solve(scattered_problem(0, 60, too_near=0.1, objective=objective))
    entries = visits.advance_pass, labels.join_logs, longest_paths.relax_longest_paths
    assert [len(entry.signatures) for entry in entries] == [1] * 3


def test_compiled_code_is_kept_outside_the_install_and_follows_its_sources(tmp_path):
    site = tmp_path / "site"
    site.mkdir()
    (site / "inner.py").write_text("from jointtap_ros.compiling import inlined\n@inlined\ndef number(): return 1\n")
    (site / "outer.py").write_text(
        "from inner import number\nfrom jointtap_ros.compiling import entry, is_cached\n"
        "@entry\ndef answer(): return number()\nprint(is_cached(answer), answer())\n"
    )
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)

    def said():
        return subprocess.check_output(
            [sys.executable, "-B", "-c", "import outer"], env=environment, cwd=site, text=True
        )

    assert (said(), said()) == ("False 1\n", "True 1\n")
    (site / "inner.py").write_text((site / "inner.py").read_text().replace("1", "2"))
    assert said() == "False 2\n"
    assert sorted(path.name for path in site.iterdir()) == ["inner.py", "outer.py"]
