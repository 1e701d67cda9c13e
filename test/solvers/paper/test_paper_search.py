"""The paper's algorithms through `solve`, against brute force and the default solver."""

import gc
import itertools
import random
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from doc_examples import DOCS, blocks
from oracles import all_outcomes, best_timing, brute_force, paper_example, random_problem, walks

from jointtap_ros import IntervalProblem, Problem, Roadmap, evaluate, solve
from jointtap_ros.solvers.paper import budget
from jointtap_ros.solvers.paper.inner.incremental import IncrementalSearch
from jointtap_ros.solvers.paper.inner.search import AssistantNode

ALGORITHMS = ("dfs-paper", "dfs", "bnb", "bnb-inc")
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def varied_problem(seed, **changes):
    return random_problem(seed, grid=seed % 2 == 0, zero_edges=seed % 3 == 0, **changes)


def as_chain(problem, route, lengths):
    """The problem with one route as its whole task roadmap, which the brute force understands."""
    task = Roadmap(len(route), list(itertools.pairwise(range(len(route)))), lengths)
    return problem.replace(task=task, assistance=problem.assistance[:, route], goal=len(lengths))


def layered_problem(seed, layers=5, assistants=7):
    """Too big for brute force, with 2 ** layers task routes."""
    rng = np.random.default_rng(seed)
    rows = [[0], *([2 * i + 1, 2 * i + 2] for i in range(layers)), [2 * layers + 1]]
    edges = [edge for before, after in itertools.pairwise(rows) for edge in itertools.product(before, after)]
    ring = [(a, (a + step) % assistants) for a in range(assistants) for step in (1, 2)]
    return Problem(
        task=Roadmap(2 * layers + 2, edges, rng.uniform(1, 3, len(edges))),
        assistant=Roadmap(assistants, ring, rng.uniform(0.5, 3, len(ring)), directed=False),
        assistance=rng.random((assistants, 2 * layers + 2)) < 0.2,
        deadline=2.1 * (layers + 1),
        goal=2 * layers + 1,
    )


@each_algorithm
def test_example_1(algorithm):
    plan = solve(paper_example(), algorithm=algorithm)
    assert (plan.status, plan.reward) == ("optimal", pytest.approx(0.7))
    assert [step.vertex for step in plan.task] == [step.vertex for step in plan.assistant] == [0, 1, 2]
    assert solve(paper_example(task_route=[0, 3, 2]), algorithm=algorithm).reward == pytest.approx(0.25)


def test_most_assisted_time_equals_brute_force_with_no_needless_move():
    for seed in range(120):
        problem = varied_problem(seed)
        best = brute_force(problem)
        for algorithm in ALGORITHMS:
            plan = solve(problem, algorithm=algorithm)
            if best is None:
                assert plan.status == "infeasible"
                continue
            assert (plan.status, plan.reward) == ("optimal", pytest.approx(best, abs=1e-8)), (seed, algorithm)
            taken = as_chain(problem, [step.vertex for step in plan.task], np.diff([step.arrive for step in plan.task]))
            fewest = min(moves for reward, _, moves in all_outcomes(taken) if reward > best - 1e-8)
            assert len(plan.assistant) - 1 == fewest, (seed, algorithm)


def test_least_unassisted_time_equals_brute_force_and_ties_go_to_the_earlier_arrival():
    for seed in range(120):
        problem = varied_problem(seed, objective="least-unassisted")
        outcomes = [(arrival - reward, arrival) for reward, arrival, _ in all_outcomes(problem)]
        for algorithm in ALGORITHMS if outcomes else ():
            plan, least = solve(problem, algorithm=algorithm), min(outcomes)[0]
            earliest = min(arrival for unassisted, arrival in outcomes if unassisted < least + 1e-9)
            assert plan.status == "optimal"
            assert (plan.unassisted, plan.duration) == pytest.approx((least, earliest), abs=1e-8), (seed, algorithm)


@pytest.mark.parametrize("objective", ["most-assisted", "least-unassisted"])
def test_a_fixed_route_equals_brute_force(objective):
    for seed in range(60):
        problem = varied_problem(seed, goal=None, objective=objective)
        routes = list(walks(problem.task, 0, problem.deadline))
        route, _ = random.Random(seed).choice(routes)
        quickest = min((lengths for vertices, lengths in routes if vertices == route), key=sum)
        fixed, best = problem.replace(task_route=route), brute_force(as_chain(problem, route, quickest))
        for algorithm in ALGORITHMS:
            plan = solve(fixed, algorithm=algorithm)
            assert (plan.status, plan.reward) == ("optimal", pytest.approx(best, abs=1e-8)), (seed, algorithm)


def test_intervals_equal_brute_force():
    for seed in range(60):
        rng, roadmap = random.Random(seed), varied_problem(seed).assistant
        times = {vertex: sorted(rng.uniform(0, 1.1) for _ in range(4)) for vertex in roadmap.vertices}
        intervals = {vertex: [ends[:2], ends[2:]] for vertex, ends in times.items()}
        best = max(best_timing(moves, [intervals[v] for v in walk], 1) for walk, moves in walks(roadmap, 0, 1))
        for algorithm in ALGORITHMS:
            plan = solve(IntervalProblem(assistant=roadmap, intervals=intervals, deadline=1), algorithm=algorithm)
            assert (plan.status, plan.reward) == ("optimal", pytest.approx(best, abs=1e-8)), (seed, algorithm)


@each_algorithm
@pytest.mark.parametrize(("rival_length", "rival_interval"), [(0.25, (0.1, 0.3)), (0.05, (0.5, 0.7))])
def test_a_path_that_earns_more_but_later_dominates_nothing(algorithm, rival_length, rival_interval):
    """Two ways lead to vertex 3. The one through 1 is met first and earns more, but delays the visit to 4."""
    roadmap = Roadmap(5, [(0, 1), (1, 3), (0, 2), (2, 3), (3, 4)], [rival_length, rival_length, 0.05, 0.05, 0.1])
    intervals = {1: [rival_interval], 2: [(0.025, 0.075)], 4: [(0.15, 1)]}
    plan = solve(IntervalProblem(assistant=roadmap, intervals=intervals, deadline=1), algorithm=algorithm)
    assert plan.reward == pytest.approx(0.9)


@each_algorithm
def test_the_assistant_may_wait_its_way_round_a_cycle_of_no_length(algorithm):
    problem = Problem(
        task=Roadmap(2, [(0, 1), (1, 0), (0, 0)], [0.25, 0.25, 0]),
        assistant=Roadmap(2, [(0, 1)], [0], directed=False),
        assistance=[(0, 0), (1, 1)],
        deadline=1,
    )
    plan = solve(problem, algorithm=algorithm)
    assert (plan.status, plan.reward) == ("optimal", pytest.approx(1))
    assert [step.vertex for step in plan.assistant] == [0, 1, 0, 1, 0]


@each_algorithm
@pytest.mark.parametrize("assistance", [[], [(0, 0)]])
def test_single_vertices_earn_nothing(algorithm, assistance):
    point = Roadmap(1, [], [])
    plan = solve(Problem(task=point, assistant=point, assistance=assistance, deadline=1), algorithm=algorithm)
    assert (plan.status, plan.reward) == ("optimal", 0)


@pytest.mark.parametrize("objective", ["most-assisted", "least-unassisted"])
def test_all_agree_with_the_default_solver(objective):
    for problem in [*map(layered_problem, range(8)), *(varied_problem(seed, vertices=8) for seed in range(20))]:
        expected = solve(problem.replace(objective=objective))
        for algorithm in ALGORITHMS:
            plan = solve(problem.replace(objective=objective), algorithm=algorithm)
            score = "reward" if objective == "most-assisted" else "unassisted"
            assert plan.status == expected.status
            assert getattr(plan, score) == pytest.approx(getattr(expected, score), abs=2e-6 * problem.deadline)


def test_the_counters_show_what_the_flow_bound_and_the_inheritance_save():
    dfs, bnb, incremental = (solve(layered_problem(0), algorithm=name).statistics for name in ("dfs", "bnb", "bnb-inc"))
    assert dfs["task_pruned"] == 0 < bnb["task_pruned"]
    assert bnb["task_expanded"] < dfs["task_expanded"]
    assert incremental["otp_calls"] < bnb["otp_calls"]
    assert min(dfs["expanded"], dfs["pruned"], dfs["otp_calls"]) > 0


@pytest.mark.parametrize("algorithm", ["bnb", "bnb-inc"])
def test_no_inner_search_starts_for_a_branch_that_cannot_win(algorithm):
    """Only the way through vertex 1 is ever seen. Its two prefixes and the final tidying take a search each."""
    fan = Roadmap(7, [*((0, middle) for middle in range(1, 6)), *((middle, 6) for middle in range(1, 6))], [1] * 10)
    problem = Problem(task=fan, assistant=Roadmap(2, [(0, 1)], [0.1]), assistance=[(1, 1)], deadline=2, goal=6)
    plan = solve(problem, algorithm=algorithm)
    assert (plan.reward, plan.statistics["task_pruned"]) == (pytest.approx(1), 5)
    assert plan.statistics["inner_searches"] <= 3


def test_the_papers_baseline_solves_every_task_path_that_fits_the_deadline():
    problem = layered_problem(0, layers=3)
    paths = sum(1 for _ in walks(problem.task, 0, problem.deadline))
    # The empty path needs no search, and the final tidying takes one.
    assert solve(problem, algorithm="dfs-paper").statistics["inner_searches"] == paths
    assert solve(problem, algorithm="dfs").statistics["inner_searches"] <= 2**3 + 1 < paths


def test_the_answer_stands_without_room_for_histories(monkeypatch):
    expected = solve(layered_problem(1), algorithm="bnb-inc")
    monkeypatch.setattr(budget, "HISTORY_BYTES", 20_000)
    assert solve(layered_problem(1), algorithm="bnb-inc").reward == pytest.approx(expected.reward)


@each_algorithm
@pytest.mark.parametrize("fixed", [False, True])
def test_a_cancel_at_any_moment_ends_the_search_with_a_valid_plan_and_a_true_bound(algorithm, fixed):
    problem = layered_problem(2).replace(task_route=[0, 1, 3, 5, 7, 9, 11] if fixed else None, deadline=20)
    asked = itertools.count()
    best = solve(problem, algorithm=algorithm, cancel=lambda: next(asked) < 0).reward
    for moment in np.geomspace(1, next(asked) - 1, 12).astype(int):
        calls = itertools.count(1)
        plan = solve(problem, algorithm=algorithm, cancel=lambda: next(calls) >= moment)  # noqa: B023
        assert next(calls) == moment + 1
        assert plan.status == "optimal" or plan.message == "cancelled"
        assert evaluate(problem, plan) == plan.reward <= best + 1e-8 <= plan.upper_bound + 2e-8


@each_algorithm
@pytest.mark.parametrize(
    ("limit", "message"),
    [({"time_limit": 0.05}, "time limit reached"), ({"memory_limit": 0.05}, "memory limit reached")],
)
def test_a_limit_ends_a_hopeless_search(algorithm, limit, message):
    problem = layered_problem(0, layers=60, assistants=30)
    plan = solve(problem, algorithm=algorithm, **limit)
    assert (plan.status, plan.message) == ("feasible", message)
    assert evaluate(problem, plan) == plan.reward < plan.upper_bound


def test_a_search_leaves_the_collector_alone_starts_no_thread_and_is_freed_once_it_stops():
    def process_state():
        return gc.get_threshold(), gc.isenabled(), gc.get_freeze_count()

    threads, during, calls = set(threading.enumerate()), set(), itertools.count()

    def cancel():
        during.add(process_state())
        return next(calls) > 3000

    gc.collect()
    gc.disable()
    try:
        before = process_state()
        assert solve(layered_problem(0, layers=30), algorithm="bnb-inc", cancel=cancel).message == "cancelled"
        assert during == {before} == {process_state()}
        assert set(threading.enumerate()) <= threads
        assert not [thing for thing in gc.get_objects() if type(thing) in (AssistantNode, IncrementalSearch)]
    finally:
        gc.enable()


@each_algorithm
def test_a_gap_is_kept(algorithm):
    for problem in map(layered_problem, range(4)):
        best, plan = solve(problem, algorithm="bnb-inc").reward, solve(problem, algorithm=algorithm, gap=0.1)
        assert plan.status == "optimal"
        assert best - 1e-8 <= plan.upper_bound <= plan.reward + 0.1 * problem.deadline


def test_the_manual_s_example(capsys):
    exec(blocks("reference/paper.md", "python")[0], {})
    assert capsys.readouterr().out == blocks("reference/paper.md", "text")[0]


def test_every_name_in_the_manual_s_map_is_defined_where_it_says():
    package = Path(budget.__file__).parents[2]
    rows = re.findall(r"\| `([\w/]+\.py)` \| `(\w+)`", (DOCS / "reference/paper.md").read_text("utf-8"))
    assert rows
    for file, name in rows:
        source = (package / file).read_text("utf-8")
        assert re.search(rf"(def|class) {name}\b|^{name} =", source, re.MULTILINE), (file, name)
