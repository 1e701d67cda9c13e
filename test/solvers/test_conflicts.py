"""The default solver and the evaluator on problems with conflicts."""

import dataclasses
import itertools
import math

import pytest
from oracles import all_outcomes, paper_example, random_problem, with_conflicts

from jointtap_ros import JointTapError, Problem, Roadmap, Status, Step, evaluate, solve
from jointtap_ros.solvers.frontier.search import shared_state
from jointtap_ros.solvers.frontier.search.tuning import Tuning
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.solve import run_search
from jointtap_ros.solvers.termination import TerminationCondition

KINDS = {
    "off the grid": {"vertices": 4},
    "with ties": {"grid": True, "vertices": 4},
    "with edges of length 0": {"zero_edges": True, "vertices": 4, "deadline": 0.6},
    "with ties and edges of length 0": {"grid": True, "zero_edges": True, "vertices": 4, "deadline": 0.6},
}
SEEDS = range(40)
CLOSE = 1e-8


def stop_after(checks):
    counter = itertools.count()
    return lambda: next(counter) >= checks


@pytest.mark.parametrize("kind", KINDS)
def test_both_objectives_equal_brute_force_and_a_stop_keeps_the_bounds_true(kind, monkeypatch):
    statuses = set()
    for seed in SEEDS:
        # Every other problem takes the search's path for large ones, whose proofs end at the tolerance of `optimal`.
        monkeypatch.setattr(shared_state, "TUNING", Tuning(small_problem=-1 if seed % 2 else math.inf))
        close = 1e-6 if seed % 2 else CLOSE
        problem = with_conflicts(random_problem(seed, **KINDS[kind]), seed)
        other = problem.replace(objective="least-unassisted")
        outcomes = list(all_outcomes(problem))
        most, least = solve(problem), solve(other)
        statuses.add(most.status)
        if not outcomes:
            assert most.status is least.status is Status.INFEASIBLE, seed
            continue
        reward = max(reward for reward, _, _ in outcomes)
        unassisted = min(arrival - reward for reward, arrival, _ in outcomes)
        earliest = min(arrival for reward, arrival, _ in outcomes if arrival - reward < unassisted + CLOSE)
        assert most.status is least.status is Status.OPTIMAL, seed
        assert (most.reward, most.upper_bound) == pytest.approx((reward, reward), abs=close), seed
        found = least.unassisted, least.unassisted_bound, least.duration
        assert found == pytest.approx((unassisted, unassisted, earliest), abs=close), seed
        for each in (problem, other):
            stopped = solve(each, cancel=stop_after(seed % 4))
            statuses.add(stopped.status)
            assert stopped.status is not Status.INFEASIBLE, seed
            assert stopped.unassisted_bound <= unassisted + CLOSE, seed
            if each is problem or not stopped.found:
                assert stopped.upper_bound >= reward - CLOSE, seed
            if stopped.found:
                assert evaluate(each, stopped) == pytest.approx(stopped.reward), seed
    assert statuses == set(Status)


@pytest.mark.parametrize("price", [0.03, 1.03])
def test_a_price_of_time_equals_brute_force(price):
    for seed in SEEDS:
        problem = with_conflicts(random_problem(seed, zero_edges=True, vertices=4, deadline=0.7), seed)
        values = [reward - price * arrival for reward, arrival, _ in all_outcomes(problem)]
        plan = run_search(problem, Options(), TerminationCondition(), time_price=price)
        assert plan.found == bool(values), seed
        if values:
            assert plan.reward - price * plan.duration == pytest.approx(max(values), abs=CLOSE), seed


def test_the_optimal_route_gives_the_optimum_when_it_is_fixed():
    for seed in SEEDS:
        problem = with_conflicts(random_problem(seed, zero_edges=True), seed)
        free = solve(problem)
        if free.found and len(set(map(tuple, problem.task.edges.tolist()))) == len(problem.task.edges):
            fixed = solve(problem.replace(task_route=[step.vertex for step in free.task]))
            assert fixed.reward == pytest.approx(free.reward, abs=CLOSE), seed


def corridor(**changes):
    """The assistant stands at the task robot's goal, and can step aside."""
    task, assistant = Roadmap(2, [(0, 1)], [2.0]), Roadmap(2, [(0, 1)], [1.0])
    problem = Problem(task=task, assistant=assistant, assistance=[(0, 0)], conflicts=[(0, 1)], deadline=3, goal=1)
    return problem.replace(**changes)


def test_the_assistant_gives_way_at_the_last_moment():
    plan = solve(corridor())
    assert (plan.reward, plan.assistant) == (
        pytest.approx(1),
        (Step(0, 0, pytest.approx(0.5)), pytest.approx((1, 1.5, 1.5))),
    )


def test_with_no_way_out_the_problem_is_infeasible():
    for changes in ({}, {"task_route": [0, 1]}):
        plan = solve(corridor(assistant=Roadmap(2, [(0, 1)], [2.1]), **changes))
        assert (plan.status, plan.found, plan.task) == (Status.INFEASIBLE, False, ())
        assert "conflict" in plan.message


def test_edges_of_length_0_pass_through_forbidden_vertices():
    line = Roadmap(4, [(0, 1), (1, 2), (2, 3)], [0, 0, 0])
    plan = solve(
        corridor(assistant=line, assistance=[(0, 0), (3, 1)], conflicts=[(0, 1), (1, 0), (1, 1), (2, 0), (2, 1)])
    )
    assert (plan.reward, [step.vertex for step in plan.assistant]) == (pytest.approx(2), [0, 1, 2, 3])


def test_a_search_stopped_before_any_plan_is_unknown():
    reports = []
    plans = (
        solve(corridor(), time_limit=0, progress=reports.append),
        run_search(corridor(), Options(), TerminationCondition(), effort_limit=0),
    )
    assert [(plan.status, plan.task, plan.message) for plan in plans] == [
        (Status.UNKNOWN, (), "time limit reached"),
        (Status.UNKNOWN, (), "effort limit reached"),
    ]
    assert (reports[-1].found, reports[-1].reward) == (False, 0)
    assert reports[-1].upper_bound >= 1


@pytest.mark.parametrize(
    ("assistant", "conflict"),
    [
        ([(0, 0, 0)], (0, 1)),
        ([(0, 0, 0.6), (1, 1.6, 1.6)], (0, 1)),
        ([(0, 0, 1.9), (1, 2.9, 2.9)], (1, 1)),
    ],
    ids=["stands in the way", "leaves late", "comes after the arrival"],
)
def test_the_evaluator_rejects_a_conflict(assistant, conflict):
    plan = dataclasses.replace(solve(corridor()), assistant=tuple(Step(*step) for step in assistant))
    assert evaluate(corridor(conflicts=None), plan) == pytest.approx(1)
    with pytest.raises(JointTapError, match=f"assistant at {conflict[0]} conflicts with the task robot at 1"):
        evaluate(corridor(conflicts=[conflict]), plan)


def test_a_wait_stands_for_whole_turns_of_a_self_loop():
    problem = corridor(task=Roadmap(2, [(0, 0), (0, 1)], [0.3, 2.0]), conflicts=None)
    rests = dataclasses.replace(solve(problem), assistant=(Step(0, 0, 0),))
    twice, partly = (
        dataclasses.replace(rests, task=(Step(0, 0, wait), Step(1, wait + 2, wait + 2))) for wait in (0.6, 0.5)
    )
    assert evaluate(problem, twice) == evaluate(problem.replace(task_route=[0, 0, 0, 1]), twice) == pytest.approx(1.6)
    with pytest.raises(JointTapError, match="waits at 0"):
        evaluate(problem, partly)
    with pytest.raises(JointTapError, match="leaves its fixed route"):
        evaluate(problem.replace(task_route=[0, 0, 1]), twice)


def test_conflicts_are_kept_checked_and_refused_by_name():
    assert paper_example(conflicts=[]).conflicts is None
    conflicts = corridor().replace(deadline=4).conflicts
    assert (conflicts.tolist(), conflicts.flags.writeable) == ([[False, True], [False, False]], False)
    with pytest.raises(JointTapError, match="conflict pair"):
        corridor(conflicts=[(0, 7)])
    with pytest.raises(JointTapError, match="'bnb' cannot honour conflicts"):
        solve(corridor(), algorithm="bnb")
