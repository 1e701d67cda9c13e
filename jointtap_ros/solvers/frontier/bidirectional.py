"""Label from both ends and join in the middle, after Righini and Salani (2006).

A task robot that should fill its time with detours in view faces a subset-sum problem. N prefixes and N suffixes give
N * N durations, so this fills the deadline far more closely than a pass in one direction with the same buckets.
"""

import numpy as np

from jointtap_ros.solvers.frontier.kernels.labels import join_logs
from jointtap_ros.solvers.frontier.kernels.segments import Records
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.layout import Layout
from jointtap_ros.solvers.frontier.state import SearchState, Steps
from jointtap_ros.solvers.graph import Indices

# Sorting and joining cannot be interrupted, so this keeps them within the 0.2 s that a cancel may take.
_MOST_JOINED = 250_000


def best_joined_route(state: SearchState, layout: Layout, rules: Rules) -> Steps[Indices | None]:
    """The best task route that two restricted passes find above the threshold, if any."""
    task = layout.forward.task
    rules = rules._replace(horizon=min(1.0, task.deadline) / 2)
    forward = yield from state.finish_pruned(state.start(layout.forward, rules))
    # Every route has one first vertex past the horizon.
    prefixes = forward.log[forward.log["duration"] > rules.horizon][-_MOST_JOINED:]
    if not len(prefixes):
        return forward.task_route() if forward.succeeded else None
    backward = yield from state.finish_pruned(state.start(layout.backward, rules, overtime=_overtime(state)))
    suffixes = backward.log[np.isin(backward.log["place"], prefixes["place"])][-_MOST_JOINED:]
    yield None
    suffixes = suffixes[np.argsort(_sort_keys(suffixes, suffixes["duration"], state))]
    wanted = _sort_keys(prefixes, task.deadline - prefixes["duration"], state)
    longest_fit = np.searchsorted(_sort_keys(suffixes, suffixes["duration"], state), wanted, side="right") - 1
    value, prefix, suffix = join_logs(prefixes, suffixes, longest_fit)
    if value <= max(backward.rules.threshold, forward.value):
        return forward.task_route() if forward.succeeded else None
    return np.append(forward.task_route(prefixes["pointer"][prefix]), backward.task_route(suffixes["pointer"][suffix]))


def _sort_keys(log: Records, durations: np.ndarray, state: SearchState) -> np.ndarray:
    """Complex numbers sort by their real part first: here by place and vertex, then by duration."""
    return log["place"] * state.instance.sees.shape[1] + log["vertex"] + 1j * durations


def _overtime(state: SearchState) -> float:
    """For how long the best plan's assistant still moves after the task has ended. Better plans mostly end alike."""
    plan = state.monitor.plan
    return max(0.0, plan.assistant[-1].arrive - plan.duration) / state.layout.unit if plan.found else 0.0
