"""Seeded small problems, and brute forces that share no code and no idea with the solvers."""

import math
import random
from collections import defaultdict
from itertools import pairwise, product

import networkx as nx
import numpy as np

from jointtap_ros import Problem, Roadmap


def paper_example(**changes):
    """Example 1 of the paper. Its optimum is 0.7."""
    return Problem(
        task=Roadmap(4, [(0, 1), (0, 3), (1, 2), (3, 2)], [0.2, 0.4, 0.6, 0.2]),
        assistant=Roadmap(4, [(0, 1), (1, 2), (1, 3)], [0.2, 0.1, 0.1]),
        assistance=[(1, 1), (2, 2), (3, 3)],
        deadline=1,
        goal=2,
    ).replace(**changes)


def random_problem(seed, *, grid=False, cyclic=None, zero_edges=False, vertices=5, **changes):
    """Lengths lie on no grid unless `grid`, which gives many ties. Self-loops and parallel edges occur."""
    rng = random.Random(seed)
    cyclic = rng.random() < 0.5 if cyclic is None else cyclic

    def roadmap(cyclic, shortest, longest, zero_cycles):
        count = rng.randint(2, vertices)
        edges = [(rng.randrange(head), head) for head in range(1, count)]
        for _ in range(rng.randint(1, count + 1)):
            edges.append(rng.choices(range(count), k=2) if cyclic else sorted(rng.sample(range(count), 2)))
        lengths = [rng.uniform(shortest, longest) for _ in edges]
        lengths = [round(length * 10) / 10 if grid else length for length in lengths]
        for i, (tail, head) in enumerate(edges):
            if zero_edges and rng.random() < 0.2 and (zero_cycles or tail < head):
                lengths[i] = 0
        return Roadmap(count, edges, lengths)

    # An assistant can gain by waiting its way round a cycle of length 0, which `walks` would miss.
    task, assistant = roadmap(cyclic, 0.12, 0.4, True), roadmap(True, 0.1, 0.5, False)
    density = rng.choice([0.25, 0.4, 0.55])
    return Problem(
        task=task,
        assistant=assistant,
        assistance=[(a, t) for a in assistant.vertices for t in task.vertices if rng.random() < density],
        deadline=rng.choice([0.6, 0.8, 1.0] if cyclic else [0.6, 1.0, 1.5]),
        goal=rng.choice([None, len(task) - 1, len(task) - 1]),
    ).replace(**changes)


def with_conflicts(problem, seed):
    """Some conflicts, mostly away from the two starts, so that most problems keep a plan."""
    rng = np.random.default_rng(seed)
    conflicts = rng.random(problem.assistance.shape) < rng.choice([0.1, 0.2, 0.35])
    conflicts[0, 0] &= rng.random() < 0.5
    return problem.replace(conflicts=conflicts)


def walks(roadmap, start, deadline):
    """Every walk that ends by the deadline, as (vertices, lengths). None closes a cycle that takes no time."""
    edges = list(zip(roadmap.edges.tolist(), roadmap.durations.tolist()))
    stack = [([roadmap.index(start)], [], {roadmap.index(start)})]
    while stack:
        vertices, lengths, here_now = stack.pop()
        yield vertices, lengths
        for (tail, head), length in edges:
            if tail == vertices[-1] and sum(lengths) + length <= deadline and (length or head not in here_now):
                stack.append(([*vertices, head], [*lengths, length], {head} if length else here_now | {head}))


def overlap(spans, begin, until):
    return sum(max(0.0, min(end, until) - max(start, begin)) for start, end in spans)


def best_timing(lengths, intervals, deadline, closed=None):
    """The most that one assistant walk can earn; intervals[i] are those of its i-th vertex.

    closed[i] are the intervals in which that vertex is forbidden. Returns -inf if no timing avoids them.

    The reward is piecewise linear in the total wait before each move, and those waits only have to be ordered. So in
    some optimum each is 0, all the spare time, or one that puts some move's midpoint on an interval's end.
    """
    closed = closed or [[] for _ in intervals]

    def stay(i, begin, until):
        if overlap(closed[i], begin, until) > 1e-11:
            return -math.inf
        return overlap(intervals[i], begin, min(until, deadline))

    spare = deadline - sum(lengths)
    middles = [sum(lengths[:i]) + length / 2 for i, length in enumerate(lengths)]
    waits = {0.0, spare}
    for i, middle in enumerate(middles):
        spans = [*intervals[i], *intervals[i + 1], *closed[i], *closed[i + 1]]
        waits |= {time - middle for span in spans for time in span}
    waits = sorted(wait for wait in waits if 0 <= wait <= spare)
    entries = [(0.0, 0.0, 0.0)]  # For the vertex at hand: the total wait so far, the time of entry, the reward.
    for i, middle in enumerate(middles):
        entries = [
            (wait, middle + wait, max(got + stay(i, at, middle + wait) for less, at, got in entries if less <= wait))
            for wait in waits
        ]
    return max(got + stay(len(lengths), at, math.inf) for _, at, got in entries)


def all_outcomes(problem):
    """(reward, arrival, assistant moves) for every pair of walks, with the best timing."""
    deadline = problem.deadline * (1 + 1e-10)
    helper_walks = list(walks(problem.assistant, problem.assistant_start, deadline))
    for route, lengths in walks(problem.task, problem.task_start, deadline):
        if problem.goal is not None and problem.task.vertices[route[-1]] != problem.goal:
            continue
        switches = [0.0, *(sum(lengths[:i]) + length / 2 for i, length in enumerate(lengths)), sum(lengths)]
        spans = [
            [span for vertex, span in zip(route, pairwise(switches)) if sees[vertex]]
            for sees in problem.assistance.tolist()
        ]
        closed = [
            [span for vertex, span in zip(route, pairwise([*switches[:-1], math.inf])) if conflicts[vertex]]
            for conflicts in conflict_matrix(problem).tolist()
        ]
        for walk, moves in helper_walks:
            reward = best_timing(moves, [spans[v] for v in walk], deadline, [closed[v] for v in walk])
            if reward > -math.inf:
                yield reward, sum(lengths), len(moves)


def conflict_matrix(problem):
    return np.zeros_like(problem.assistance) if problem.conflicts is None else problem.conflicts


def brute_force(problem):
    """The most assisted time, or None if the problem is infeasible."""
    return max((reward for reward, _, _ in all_outcomes(problem)), default=None)


def tick_by_tick(problem, tick):
    """The most assisted time where every half edge is a multiple of the tick. Cycles of length 0 are welcome."""

    def places(roadmap, may_wait):
        """From each place on the roadmap: where one tick leads, with the vertex that counts; and the free jumps."""
        steps, jumps = defaultdict(list), defaultdict(list)
        for edge, ((tail, head), length) in enumerate(zip(roadmap.edges.tolist(), roadmap.durations)):
            ticks = round(length / tick)
            spots = [tail, *((edge, ticks - k) for k in range(1, ticks)), head]
            jumps[tail] += [] if ticks else [head]
            for k in range(ticks):
                steps[spots[k]].append((spots[k + 1], tail if 2 * k < ticks else head))
        for vertex in range(len(roadmap) * may_wait):
            steps[vertex].append((vertex, vertex))
        return steps, jumps

    (helper_steps, helper_jumps), (task_steps, task_jumps) = (
        places(problem.assistant, True),
        places(problem.task, False),
    )
    goals = range(len(problem.task)) if problem.goal is None else [problem.task.index(problem.goal)]
    arrivals = [(problem.assistant.index(problem.assistant_start), problem.task.index(problem.task_start), 0)]
    finishes = []
    for ticks_left in range(round(problem.deadline / tick), -1, -1):
        best = {}
        while arrivals:
            helper, task, reward = arrivals.pop()
            if reward > best.get((helper, task), -1):
                best[helper, task] = reward
                arrivals += [(other, task, reward) for other in helper_jumps[helper]]
                arrivals += [(helper, other, reward) for other in task_jumps[task]]
        for (helper, task), reward in best.items():
            if task in goals and (isinstance(helper, int) or helper[1] <= ticks_left):
                finishes.append(reward * tick)
            for (next_helper, a), (next_task, t) in product(helper_steps[helper], task_steps[task]):
                arrivals.append((next_helper, next_task, reward + int(problem.assistance[a, t])))
    return max(finishes, default=None)


def scattered_problem(seed, vertices, *, slack=1.2, two_way=False, too_near=0, **changes):
    """Roadmaps on random points of a square, with sight by range. The deadline is `slack` times the quickest route.

    Pairs of vertices that are `too_near` conflict, but for the task robot's start.
    """
    rng = np.random.default_rng(seed)

    def roadmap(points, directed):
        distance = np.linalg.norm(points[:, None] - points, axis=2)
        near = (distance < 1.6 / len(points) ** 0.5) | np.eye(len(points), k=1, dtype=bool)
        edges = np.argwhere(np.triu(near, 1))
        return Roadmap(len(points), edges, distance[tuple(edges.T)], directed=directed)

    task_points, helper_points = (points[np.argsort(points.sum(axis=1))] for points in rng.random((2, vertices, 2)))
    task = roadmap(task_points, not two_way)
    graph = nx.DiGraph((*edge, {"weight": length}) for edge, length in zip(task.edges.tolist(), task.durations))
    distance = np.linalg.norm(helper_points[:, None] - task_points, axis=2)
    return Problem(
        task=task,
        assistant=roadmap(1.5 * helper_points, False),
        assistance=(distance < 0.35) & (rng.random(distance.shape) < 0.6),
        conflicts=(distance < too_near) & (np.arange(vertices) > 0),
        deadline=slack * nx.dijkstra_path_length(graph, 0, vertices - 1),
        goal=vertices - 1,
    ).replace(**changes)
