"""UB_joint (Section VI-A): a linear program over flows in the joint graph, solved by column generation.

A flow is a mixture of paths from source to sink, plus cycles. So the program can be written with one variable for each
path and cycle, and only three rows: each robot's time, and the unit of flow. HiGHS solves it over the columns found so
far, and its duals put a price on each robot's time. The longest path at those prices is the next column. Its value
also bounds the whole program from above, so the answer is a true bound however the loop ends.
"""

from collections import defaultdict
from typing import NamedTuple

from scipy.optimize import linprog

from jointtap_ros.solvers.paper.budget import NODE_BYTES, Budget
from jointtap_ros.solvers.paper.graphs import Graphs
from jointtap_ros.solvers.paper.outer.joint_graph import Column, JointGraph, Prices

# The loop ends once the bound is this near the program's value: far below the tolerance of `optimal`.
CONVERGED = 1e-10


class _Solution(NamedTuple):
    """The value of the best mixture of the known columns, and the prices that its duals give."""

    value: float
    prices: Prices


class FlowBound:
    """Computes UB_joint. It keeps its columns and longest paths from call to call, as most calls need no new ones."""

    def __init__(self, graphs: Graphs, budget: Budget) -> None:
        self._graphs, self._budget = graphs, budget
        self._joint = JointGraph(graphs, budget)
        self._paths: defaultdict[int, list[Column]] = defaultdict(list)
        self._cycles: list[Column] = []

    def __call__(self, vertex: int, time_left: float) -> float:
        """Returns a bound on the value still to come from this task vertex, wherever the assistant is."""
        time_price, quickest = self._graphs.instance.time_price, float(self._graphs.to_goal[vertex])
        time_left = max(time_left, quickest)
        unconstrained = self._joint.longest(vertex, Prices(0.0, 0.0))
        if not unconstrained.is_cycle and max(unconstrained.task_time, unconstrained.assistant_time) <= time_left:
            return unconstrained.value
        # With the assistant standing still, the quickest path keeps the program feasible.
        still = Column(-time_price * quickest, quickest, 0.0, is_cycle=False)
        bound = (1 - time_price) * time_left
        while True:
            self._budget.check()
            solution = _solve([still, *self._paths[vertex], *self._cycles], time_left)
            if solution is None:
                return bound
            column = self._joint.longest(vertex, solution.prices)
            if not column.is_cycle:
                bound = min(bound, column.profit(solution.prices) + sum(solution.prices) * time_left)
            known = self._cycles if column.is_cycle else self._paths[vertex]
            if bound <= solution.value + CONVERGED or column in known:
                return bound
            known.append(column)
            self._budget.hold(NODE_BYTES)


def _solve(columns: list[Column], time_left: float) -> _Solution | None:
    """The best mixture of these columns, or None if HiGHS fails."""
    result = linprog(
        c=[-column.value for column in columns],
        A_ub=[[column.task_time for column in columns], [column.assistant_time for column in columns]],
        b_ub=[time_left, time_left],
        A_eq=[[float(not column.is_cycle) for column in columns]],
        b_eq=[1.0],
        method="highs",
    )
    if not result.success:
        return None
    return _Solution(-result.fun, Prices(*(max(0.0, -float(dual)) for dual in result.ineqlin.marginals)))
