"""Each rule that prunes or merges errs only to its stated side. No length here lies on a grid.

The yardstick is the plain pass, which keeps all durations apart and has no such rule. It is held to brute force first.
"""

import functools
import math

import pytest
from oracles import brute_force, random_problem, scattered_problem, tick_by_tick, with_conflicts

from jointtap_ros import Status, solve
from jointtap_ros.solvers.frontier.kernels.segments import ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import fix_task_route, lay_out
from jointtap_ros.solvers.frontier.search import shared_state
from jointtap_ros.solvers.frontier.search.tuning import Tuning
from jointtap_ros.solvers.instance import make_instance

CLOSE = 1e-8
LEAST = "least-unassisted"
CASES = {
    "loose": {"vertices": 18, "slack": 20},
    "roomy": {"vertices": 20, "slack": 1.7},
    "tight": {"vertices": 28, "slack": 1.2},
    "cyclic": {"vertices": 16, "slack": 1.25, "two_way": True},
    "least unassisted": {"vertices": 24, "slack": 1.5, "objective": LEAST},
    "least unassisted, cyclic": {"vertices": 16, "slack": 1.3, "two_way": True, "objective": LEAST},
    "conflicts": {"vertices": 24, "slack": 1.3, "too_near": 0.15},
    "conflicts, cyclic": {"vertices": 16, "slack": 1.3, "two_way": True, "objective": LEAST, "too_near": 0.15},
}
SEEDS = range(8)


def finished(direction, bounds=(), **rules):
    labeling = Labeling(direction, Rules(**rules), for_bound=not direction.task.is_route)
    labeling.prune_by(bounds, labeling.rules.threshold)
    while not labeling.done:
        labeling.run(10**7)
    return labeling


@functools.cache
def solved_plainly(case, seed):
    problem = scattered_problem(seed, **CASES[case])
    layout = lay_out(make_instance(problem))
    return problem, layout, finished(layout.forward, bucket=ROUNDING)


def feasible_cases():
    for case in CASES:
        for seed in SEEDS:
            problem, layout, plain = solved_plainly(case, seed)
            if plain.succeeded:
                yield (case, seed), problem, layout, plain


def multipliers(layout):
    return [layout.least_multiplier + more for more in (0.0, 0.4, 1.1)]


def test_the_plain_pass_equals_brute_force():
    for seed in range(200, 260):
        problem = random_problem(seed, zero_edges=True, vertices=4)
        problem = with_conflicts(problem, seed) if seed % 2 else problem
        if (most := brute_force(problem)) is not None:
            layout = lay_out(make_instance(problem))
            assert finished(layout.forward, bucket=ROUNDING).value * layout.unit == pytest.approx(most, abs=CLOSE), seed


@pytest.mark.parametrize("small", [-1, math.inf], ids=["as if large", "as if small"])
@pytest.mark.parametrize("case", CASES)
def test_all_rules_together_lose_nothing(case, small, monkeypatch):
    monkeypatch.setattr(shared_state, "TUNING", Tuning(small_problem=small))
    for seed in SEEDS:
        problem, layout, plain = solved_plainly(case, seed)
        plan = solve(problem)
        value = (plan.reward - layout.forward.task.time_price * plan.duration) / layout.unit
        if plain.succeeded:
            assert (plan.status, value) == (Status.OPTIMAL, pytest.approx(plain.value, abs=1e-6)), seed
        else:
            assert plan.status is Status.INFEASIBLE, seed


def test_a_move_that_a_bound_pruned_for_a_long_prefix_is_kept_for_a_short_one(monkeypatch):
    monkeypatch.setattr(shared_state, "TUNING", Tuning(small_problem=-1))
    problem = random_problem(1040, zero_edges=True, grid=True, vertices=9)
    assert solve(problem).reward == pytest.approx(tick_by_tick(problem, 0.05))


def test_where_the_plain_pass_is_too_slow_a_tie_still_makes_no_idle_loops():
    problem = scattered_problem(1, 50, slack=2.5, two_way=True, objective=LEAST)
    plan = solve(problem)
    sooner = solve(problem.replace(deadline=0.95 * plan.duration), gap=1e-4)
    assert sooner.unassisted_bound > plan.unassisted


def test_where_time_is_plentiful_merging_is_exact_in_both_directions():
    for seed in SEEDS:
        _, layout, plain = solved_plainly("loose", seed)
        for direction in (layout.forward, layout.backward):
            assert finished(direction).value == pytest.approx(plain.value, abs=CLOSE), seed


@pytest.mark.parametrize("rule", [{"depth": 0.01, "resolution": 1e-3}, {"depth": 0.1}, {"resolution": 0.03}])
def test_any_multiplier_gives_a_bound_which_teleporting_and_covering_keep(rule):
    raised = 0
    for name, _, layout, plain in feasible_cases():
        for direction in (layout.forward, layout.backward):
            for multiplier in multipliers(layout):
                fine = finished(direction, multiplier=multiplier, resolution=1e-3).value
                relaxed = finished(direction, multiplier=multiplier, **{"resolution": 1e-3, **rule}).value
                assert min(fine, relaxed) >= plain.value - CLOSE, (name, multiplier)
                raised += relaxed > fine + CLOSE
    assert raised


@pytest.mark.parametrize("rule", [{"resolution": 1e-3}, {"depth": 0.02, "resolution": 0.01}])
def test_cost_to_go_bounds_prune_but_keep_the_optimum(rule):
    plain_effort = pruned_effort = 0
    for name, _, layout, plain in feasible_cases():
        bounds = [finished(layout.backward, multiplier=each, **rule).cost_to_go() for each in multipliers(layout)]
        for multiplier in multipliers(layout)[:2]:
            pruned = finished(
                layout.forward, bounds, bucket=ROUNDING, multiplier=multiplier, threshold=plain.value - CLOSE
            )
            assert pruned.value == pytest.approx(plain.value, abs=CLOSE), name
        plain_effort, pruned_effort = plain_effort + plain.effort, pruned_effort + pruned.effort
    assert pruned_effort < plain_effort / 2


def test_a_pruned_pass_can_prune_the_next_at_any_multiplier():
    for name, _, layout, plain in feasible_cases():
        low, middle, high = multipliers(layout)
        bounds, rules = [], {"threshold": plain.value - CLOSE, "resolution": 1e-3}
        for turn, (multiplier, depth) in enumerate([(low, 0.01), (high, 0.03), (middle, 0.1), (low, 1.0), (high, 1.0)]):
            direction = layout.forward if turn % 2 else layout.backward
            labeling = finished(direction, bounds, multiplier=multiplier, depth=depth, **rules)
            assert labeling.value >= plain.value - 1e-10, (name, turn)
            bounds = [labeling.cost_to_go()]


@pytest.mark.parametrize("bucket", [0.1, 0.01])
def test_buckets_err_high_when_relaxed_and_give_true_routes_when_restricted(bucket):
    below = above = 0
    for name, problem, layout, plain in feasible_cases():
        for multiplier in multipliers(layout):
            rules = {"multiplier": multiplier, "resolution": bucket / 10}
            proven = finished(layout.forward, bucket=min(bucket, layout.shortest_back_edge / 2), **rules).value
            found = finished(layout.forward, restricted=True, bucket=bucket, depth=0.2, **rules)
            assert found.value - CLOSE <= plain.value <= proven + CLOSE, name
            below, above = below + (found.value < plain.value - CLOSE), above + (proven > plain.value + CLOSE)
            if found.succeeded:
                route = fix_task_route(layout, make_instance(problem), found.task_route())
                assert route.task.deadline == layout.forward.task.deadline, name
                assert finished(route, restricted=True).value >= found.value - CLOSE, name
    assert below
    assert above


def test_a_trace_reaches_the_value_of_its_pass_and_a_beam_never_exceeds_it():
    for name, problem, layout, plain in feasible_cases():
        route = fix_task_route(layout, make_instance(problem), plain.task_route())
        assert finished(route, restricted=True).value == pytest.approx(plain.value, abs=1e-10), name
        assert finished(route, restricted=True, depth=0.01).value <= plain.value + 1e-10, name
