"""UB_A and UB_joint against brute force, and against their definitions written out literally."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from oracles import all_outcomes, best_timing, random_problem
from scipy.optimize import linprog

from jointtap_ros import IntervalProblem, Problem, Roadmap
from jointtap_ros.solvers.graph import edges_from
from jointtap_ros.solvers.instance import make_instance
from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.paper.budget import Budget
from jointtap_ros.solvers.paper.graphs import Graphs
from jointtap_ros.solvers.paper.inner.chain_bound import ChainBound
from jointtap_ros.solvers.paper.inner.intervals import assistance_intervals
from jointtap_ros.solvers.paper.outer.flow import FlowBound
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.otp import otp
from jointtap_ros.solvers.termination import TerminationCondition


def graphs_of(problem):
    instance = make_instance(problem)
    budget = Budget(Monitor(problem, instance, Options(), TerminationCondition()))
    return Graphs(instance, budget), budget


def varied_problem(seed, **changes):
    return random_problem(seed, grid=seed % 2 == 0, zero_edges=seed % 3 == 0, deadline=1, **changes)


def chain_bound(graphs, budget, task_path):
    """The intervals, and UB_A as a function of the assistant's path alone."""
    assistance = assistance_intervals(graphs.instance.assisted, task_path, budget.check)
    bound = ChainBound(graphs, assistance, budget.check)
    return assistance, lambda path: bound(path, otp(path, [assistance[v] for v in path.vertices], budget.check))


def best_extension(graphs, assistance, bound, path):
    """The most that any path earns which begins with this one. Checks the bound on all of them."""
    lengths = graphs.assistant.length[list(path.edges)].tolist()
    best = best_timing(lengths, [assistance[vertex] for vertex in path.vertices], 1)
    for edge, head, length in edges_from(graphs.assistant, path.end):
        if length <= path.time_left:
            best = max(best, best_extension(graphs, assistance, bound, path.extended(edge, head, length)))
    assert bound(path) >= best - 1e-11
    return best


def test_the_chain_bound_is_never_below_any_extension():
    for seed in range(150):
        (graphs, budget), rng = graphs_of(varied_problem(seed)), np.random.default_rng(seed)
        task_path = Path((0,))
        for length in rng.dirichlet(np.ones(9))[:8].tolist():
            task_path = task_path.extended(0, int(rng.integers(len(graphs.instance.assisted))), length)
        best_extension(graphs, *chain_bound(graphs, budget, task_path), Path((0,)))


@pytest.mark.parametrize(
    ("intervals", "expected"),
    [
        ({2: [(0.0, 1.0)]}, 0.7),  # Vertex 2 cannot be entered before 0.3.
        ({2: [(0.0, 0.25)], 0: [(0.9, 1.0)]}, 0.1),  # The first interval is over by then.
        ({0: [(0.0, 0.5)], 2: [(0.5, 1.0)]}, 0.8),  # The hop loses δ′ = 0.2.
        ({0: [(0.0, 0.3)], 2: [(0.8, 1.0)]}, 0.5),  # The hop loses the gap.
    ],
)
def test_the_chain_bound_charges_for_travel(intervals, expected):
    line = Roadmap(3, [(0, 1), (1, 2)], [0.2, 0.2])
    graphs, budget = graphs_of(IntervalProblem(assistant=line, intervals=intervals, deadline=1))
    _, bound = chain_bound(graphs, budget, Path.along(graphs.task, 0, range(len(graphs.task.head))))
    assert bound(Path((0,))) == pytest.approx(expected)


def literal_delta(roadmap):
    """δ′ by trying every first and last edge."""
    edges = list(zip(roadmap.edges.tolist(), roadmap.durations.tolist()))
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(roadmap)))
    graph.add_weighted_edges_from((*ends, length) for ends, length in edges)
    distance = nx.floyd_warshall(graph)
    delta = np.where(np.eye(len(roadmap)), 0, math.inf)
    for ((u, after), first), ((before, v), last) in itertools.product(edges, edges):
        delta[u, v] = min(delta[u, v], first / 2 + distance[after][before] + last / 2)
        delta[u, after] = 0
    return delta


def literal_flow_bound(problem, vertex, time_left):
    """The paper's program with one variable for each edge of the joint graph, corrected as the manual says."""
    delta, assistants = literal_delta(problem.assistant), range(len(problem.assistant))
    goals = problem.task.vertices if problem.goal is None else [problem.goal]
    price = problem.objective == "least-unassisted"
    edges = [("source", (vertex, a), 0, 0, 0) for a in assistants]
    edges += [((goal, a), "sink", 0, 0, 0) for goal in goals for a in assistants]
    leads_to_goal = np.isfinite(literal_delta(problem.task)[:, list(goals)]).any(axis=1)
    for (v, w), length in zip(problem.task.edges.tolist(), problem.task.durations):
        for a, b in np.argwhere(np.isfinite(delta)).tolist():
            reward = length / 2 * (int(problem.assistance[a, v]) + int(problem.assistance[b, w]))
            if leads_to_goal[w]:
                edges.append(((v, a), (w, b), reward - price * length, length, delta[a, b]))
    nodes = ["source", *itertools.product(problem.task.vertices, assistants)]
    outflow = [[(tail == node) - (head == node) for tail, head, *_ in edges] for node in nodes]
    value, *times = np.array([edge[2:] for edge in edges]).T
    result = linprog(-value, times, [time_left] * 2, outflow, [node == "source" for node in nodes], method="highs")
    assert result.success
    return -result.fun


def test_delta_equals_its_definition():
    for seed in range(100):
        problem = varied_problem(seed, vertices=8)
        assert graphs_of(problem)[0].delta == pytest.approx(literal_delta(problem.assistant))


@pytest.mark.parametrize("objective", ["most-assisted", "least-unassisted"])
def test_column_generation_equals_the_literal_program(objective):
    for seed in range(50):
        problem = varied_problem(seed, objective=objective)
        graphs, budget = graphs_of(problem)
        bound = FlowBound(graphs, budget)
        for vertex, time_left in itertools.product(range(min(3, len(problem.task))), (1.0, 0.45)):
            if graphs.to_goal[vertex] <= time_left:
                assert bound(vertex, time_left) == pytest.approx(
                    literal_flow_bound(problem, vertex, time_left), abs=1e-7
                ), seed


def test_the_flow_bound_charges_for_the_assistant_s_time():
    """Full assistance takes a hop of δ′ = 2, so only half the flow can make it. The other half earns 0.5."""
    problem = Problem(
        task=Roadmap(2, [(0, 1)], [1]),
        assistant=Roadmap(3, [(0, 1), (1, 2)], [2, 2]),
        assistance=[(0, 0), (2, 1)],
        deadline=1,
    )
    assert FlowBound(*graphs_of(problem))(0, 1.0) == pytest.approx(0.75)
    assert literal_flow_bound(problem, 0, 1.0) == pytest.approx(0.75)


@pytest.mark.parametrize("objective", ["most-assisted", "least-unassisted"])
def test_the_flow_bound_is_never_below_the_optimum_from_any_start(objective):
    price = objective == "least-unassisted"
    for seed in range(40):
        problem = varied_problem(seed, objective=objective, vertices=4)
        bound = FlowBound(*graphs_of(problem))
        for vertex, assistant in itertools.product(problem.task.vertices, problem.assistant.vertices):
            rest = problem.replace(task_start=vertex, assistant_start=assistant, deadline=0.6)
            values = [reward - price * arrival for reward, arrival, _ in all_outcomes(rest)]
            assert not values or bound(vertex, 0.6) >= max(values) - 1e-8, seed
