"""All that an inner search inherits, against computing it from scratch, as a task path grows edge by edge."""

import math
from collections import Counter

import numpy as np
import pytest
from test_paper_bounds import graphs_of, varied_problem

from jointtap_ros import Problem, Roadmap
from jointtap_ros.solvers.graph import edges_from
from jointtap_ros.solvers.paper.inner.chain_bound import NO_REACHES, ChainBound, Reaches
from jointtap_ros.solvers.paper.inner.incremental import IncrementalSearch, Inheritance
from jointtap_ros.solvers.paper.inner.intervals import assistance_intervals
from jointtap_ros.solvers.paper.inner.search import InnerSearch
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.otp import otp


def along_a_chain(seed, steps=8):
    """A problem whose task roadmap is one path, some of whose edges have no length."""
    rng, assistant = np.random.default_rng(seed), varied_problem(seed, vertices=6).assistant
    lengths = rng.choice([0, 0.05, 0.1, 0.12], steps) if seed % 2 else rng.dirichlet(np.ones(steps + 1))[:steps]
    task = Roadmap(steps + 1, [(step, step + 1) for step in range(steps)], lengths)
    return Problem(task=task, assistant=assistant, assistance=rng.random((len(assistant), steps + 1)) < 0.3, deadline=1)


def prefixes(graphs):
    return [Path.along(graphs.task, 0, range(count)) for count in range(1, len(graphs.task.head) + 1)]


def best_reward(search, threshold=-math.inf):
    return max((reward for _, reward in search.improvements(threshold)), default=None)


def nothing_inherited(graphs):
    return Inheritance(0.0, [[] for _ in graphs.delta])


def test_each_search_finds_what_a_fresh_one_does_with_less_work():
    fresh_work, inherited_work = Counter(), Counter()
    for seed in range(150):
        (graphs, budget), rng = graphs_of(along_a_chain(seed)), np.random.default_rng(seed)
        inherited = nothing_inherited(graphs)
        for path in prefixes(graphs):
            best = best_reward(InnerSearch(graphs, budget, fresh_work, path))
            search = IncrementalSearch(graphs, budget, inherited_work, path, inherited)
            assert best_reward(search, best - rng.choice([1e-6, 0.05, 1])) == pytest.approx(best, abs=1e-9), seed
            inherited = search.inheritance()
            assert inherited.assistance == assistance_intervals(graphs.instance.assisted, path, budget.check)
    assert inherited_work["otp_calls"] < fresh_work["otp_calls"]


def most_earned(graphs, assistance, path, tree, ideal_reward):
    """By any path that begins with this one, within five moves. Checks the least loss of each subtree on the way."""
    most = otp(path, [assistance[vertex] for vertex in path.vertices], lambda _: None)[-1][1]
    for edge, head, length in edges_from(graphs.assistant, path.end):
        if length <= path.time_left and len(path.edges) < 5:
            branch = tree and tree.branches.get(edge)
            most = max(most, most_earned(graphs, assistance, path.extended(edge, head, length), branch, ideal_reward))
    assert tree is None or ideal_reward - most >= tree.least_loss - 1e-9
    return most


def test_no_path_loses_less_than_its_subtree_says():
    for seed in range(40):
        graphs, budget = graphs_of(along_a_chain(seed, steps=5))
        inherited = nothing_inherited(graphs)
        for path in prefixes(graphs):
            search = IncrementalSearch(graphs, budget, Counter(), path, inherited)
            best_reward(search)
            inherited, ideal_reward = search.inheritance(), graphs.most_reward[list(path.edges)].sum()
            most_earned(graphs, inherited.assistance, Path((0,)), inherited.tree, ideal_reward)


def test_an_edge_on_which_the_best_path_loses_nothing_opens_no_branch():
    line = Roadmap(3, [(0, 1), (1, 2)], [0.2, 0.2])
    graphs, budget = graphs_of(Problem(task=line, assistant=line, assistance=[(1, 1), (1, 2), (2, 2)], deadline=1))
    first, second = prefixes(graphs)
    search, work = IncrementalSearch(graphs, budget, Counter(), first, nothing_inherited(graphs)), Counter()
    assert best_reward(search) == pytest.approx(0.1)
    assert best_reward(IncrementalSearch(graphs, budget, work, second, search.inheritance())) == pytest.approx(0.3)
    assert (work["otp_calls"], work["expanded"]) == (1, 0)


def test_reaches_from_those_of_any_prefix_equal_fresh_ones():
    for seed in range(100):
        graphs, budget = graphs_of(along_a_chain(seed))
        known = [NO_REACHES]
        for path in prefixes(graphs):
            assistance = assistance_intervals(graphs.instance.assisted, path, budget.check)
            fresh, updated = (
                ChainBound(graphs, assistance, budget.check, reaches).reach
                for reaches in (NO_REACHES, known[max(0, len(known) - 1 - seed % 3)])
            )
            assert updated == pytest.approx(fresh, abs=1e-12), seed
            known.append(Reaches(updated, path.length))
