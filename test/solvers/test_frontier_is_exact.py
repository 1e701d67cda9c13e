"""The default solver against brute force."""

import random

import numpy as np
import pytest
from doc_examples import blocks
from oracles import all_outcomes, best_timing, paper_example, random_problem, tick_by_tick, walks

from jointtap_ros import IntervalProblem, Problem, Roadmap, Status, solve

KINDS = {
    "off the grid": {},
    "with ties": {"grid": True},
    "with edges of length 0": {"zero_edges": True, "vertices": 4, "deadline": 0.7},
    "with ties and edges of length 0": {"grid": True, "zero_edges": True, "vertices": 4, "deadline": 0.7},
}
CLOSE = 1e-8


def test_the_papers_example():
    plan = solve(paper_example())
    assert (plan.status, plan.reward, plan.upper_bound) == (Status.OPTIMAL, pytest.approx(0.7), pytest.approx(0.7))
    assert [step.vertex for step in plan.task] == [0, 1, 2]
    assert solve(paper_example(task_route=[0, 3, 2])).reward == pytest.approx(0.25)


def test_the_manuals_example_prints_what_it_shows(capsys):
    exec(*blocks("reference/algorithms.md", "python"), {})
    assert [capsys.readouterr().out] == list(blocks("reference/algorithms.md", "text"))


@pytest.mark.parametrize("kind", KINDS)
def test_most_assisted_time_with_the_fewest_moves(kind):
    for seed in range(100):
        problem = random_problem(seed, **KINDS[kind])
        plan, outcomes = solve(problem), list(all_outcomes(problem))
        if not outcomes:
            assert plan.status is Status.INFEASIBLE, seed
            continue
        most = max(reward for reward, _, _ in outcomes)
        assert plan.status is Status.OPTIMAL, seed
        assert (plan.reward, plan.upper_bound) == pytest.approx((most, most), abs=CLOSE), seed
        assert len(plan.assistant) - 1 == min(moves for reward, _, moves in outcomes if reward > most - CLOSE), seed


@pytest.mark.parametrize("kind", KINDS)
def test_least_unassisted_time_with_the_earliest_arrival(kind):
    for seed in range(100, 200):
        problem = random_problem(seed, **KINDS[kind], objective="least-unassisted")
        plan, outcomes = solve(problem), [(arrival - reward, arrival) for reward, arrival, _ in all_outcomes(problem)]
        if not outcomes:
            assert plan.status is Status.INFEASIBLE, seed
            continue
        least = min(outcomes)[0]
        earliest = min(arrival for unassisted, arrival in outcomes if unassisted < least + CLOSE)
        assert plan.status is Status.OPTIMAL, seed
        assert (plan.unassisted, plan.duration) == pytest.approx((least, earliest), abs=CLOSE), seed


def test_both_robots_may_have_cycles_of_length_0():
    for seed in range(120):
        problem, rng = random_problem(seed, grid=True, zero_edges=True), random.Random(seed)
        assistant = problem.assistant
        lengths = [length * (rng.random() < 0.6) for length in assistant.durations]
        problem = problem.replace(assistant=Roadmap(len(assistant), assistant.edges, lengths, directed=False))
        plan, most = solve(problem), tick_by_tick(problem, 0.05)
        assert (plan.status is Status.INFEASIBLE) == (most is None), seed
        assert plan.reward == pytest.approx(most or 0, abs=CLOSE), seed


def test_a_task_path_given_as_intervals():
    for seed in range(100):
        assistant, rng = random_problem(seed).assistant, np.random.default_rng(seed)
        spans = [np.sort(rng.uniform(0, 1.1, 2 * rng.integers(4))).reshape(-1, 2).tolist() for _ in assistant.vertices]
        plan = solve(IntervalProblem(assistant=assistant, intervals=dict(enumerate(spans)), deadline=1))
        most = max(best_timing(lengths, [spans[v] for v in walk], 1) for walk, lengths in walks(assistant, 0, 1))
        assert (plan.status, plan.task, plan.reward) == (Status.OPTIMAL, (), pytest.approx(most, abs=CLOSE)), seed


def test_the_optimal_route_gives_the_optimum_when_it_is_fixed():
    for seed in range(60):
        problem = random_problem(seed, zero_edges=True)
        ends, quickest = np.unique(problem.task.edges, axis=0, return_index=True)
        problem = problem.replace(task=Roadmap(len(problem.task), ends, problem.task.durations[quickest]))
        free = solve(problem)
        if free.task:
            fixed = solve(problem.replace(task_route=[step.vertex for step in free.task]))
            assert (fixed.task, fixed.reward) == (free.task, pytest.approx(free.reward, abs=CLOSE)), seed


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_of_time_does_not_matter(scale):
    for seed in range(30):
        problem = random_problem(seed)
        task, assistant = (Roadmap(len(r), r.edges, r.durations * scale) for r in (problem.task, problem.assistant))
        plan = solve(problem.replace(task=task, assistant=assistant, deadline=problem.deadline * scale))
        assert plan.reward / scale == pytest.approx(solve(problem).reward, abs=CLOSE), seed


def test_a_deadline_far_beyond_the_task():
    assert solve(paper_example(deadline=1e12)).reward == pytest.approx(0.7)


POINT = Roadmap(1, [], [])


@pytest.mark.parametrize(
    ("changes", "reward"),
    [
        ({"assistance": []}, 0),
        ({"goal": 0}, 0),
        ({"task": POINT, "assistant": POINT, "assistance": [(0, 0)], "goal": 0}, 0),
        ({"assistant": POINT, "assistance": [(0, 3)]}, 0.3),
        ({"task": Roadmap(1, [(0, 0)], [0.3]), "assistance": [(0, 0)], "goal": 0}, 0.9),
        ({"task": Roadmap(2, [(0, 1)] * 3, [0.3, 0.8, 1.1]), "assistance": [(0, 0)], "goal": 1}, 0.4),
        ({"task": Roadmap(2, [(0, 1)], [0], directed=False), "assistance": [(0, 0)], "goal": 1}, 0),
        ({"deadline": 0.6 * (1 - 5e-10)}, 0.25),
    ],
    ids=["no sight", "start is goal", "points", "still", "self-loop", "parallel", "no time", "just in tolerance"],
)
def test_odd_but_legal_problems(changes, reward):
    plan = solve(paper_example(**changes))
    assert (plan.status, plan.reward) == (Status.OPTIMAL, pytest.approx(reward, abs=CLOSE))


def test_the_assistant_must_finish_its_last_move_by_the_deadline():
    line = Roadmap(2, [(0, 1)], [1.0])
    problem = Problem(task=line, assistant=Roadmap(2, [(0, 1)], [1.2]), assistance=[(1, 1)], deadline=1.1, goal=1)
    assert solve(problem).reward == 0
    assert solve(problem.replace(deadline=1.2)).reward == pytest.approx(0.4)
