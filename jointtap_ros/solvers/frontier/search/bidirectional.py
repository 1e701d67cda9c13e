"""Bidirectional labeling: search from both ends and join in the middle, as in Righini and Salani (2006).

Choosing detours in view so that they just fill the deadline is a subset-sum problem. N prefixes and N suffixes give
N * N durations, so this fills the deadline far more closely than a pass in one direction with the same buckets.
"""

import numpy as np

from jointtap_ros.solvers.frontier.kernels.labels import join_logs
from jointtap_ros.solvers.frontier.kernels.segments import Records
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.layout import Layout
from jointtap_ros.solvers.frontier.search.shared_state import SharedState, Steps
from jointtap_ros.solvers.frontier.search.tuning import TUNING
from jointtap_ros.solvers.graph import Indices


def best_joined_route(state: SharedState, layout: Layout, rules: Rules) -> Steps[Indices | None]:
    """Returns the best task route above the threshold that joins a prefix to a suffix, or None."""
    task = layout.forward.task
    rules = rules._replace(horizon=min(1.0, task.deadline) / 2)
    forward = yield from state.run_pass(layout.forward, rules)
    # Every route has one first vertex past the horizon.
    prefixes = forward.log[forward.log["duration"] > rules.horizon][-TUNING.max_joined_segments :]
    if not len(prefixes):
        return forward.task_route() if forward.succeeded else None
    # Without overtime, the join would miss every plan whose assistant arrives after the task has ended.
    backward = yield from state.run_pass(layout.backward, rules, overtime=_overtime(state))
    suffixes = backward.log[np.isin(backward.log["place"], prefixes["place"])][-TUNING.max_joined_segments :]
    yield None
    suffixes = suffixes[np.argsort(_sort_keys(suffixes, suffixes["duration"], state))]
    wanted = _sort_keys(prefixes, task.deadline - prefixes["duration"], state)
    longest_fit = np.searchsorted(_sort_keys(suffixes, suffixes["duration"], state), wanted, side="right") - 1
    value, prefix, suffix = join_logs(prefixes, suffixes, longest_fit)
    if value <= max(backward.rules.threshold, forward.value):
        return forward.task_route() if forward.succeeded else None
    return np.append(forward.task_route(prefixes["pointer"][prefix]), backward.task_route(suffixes["pointer"][suffix]))


def _sort_keys(log: Records, durations: np.ndarray, state: SharedState) -> np.ndarray:
    """Returns keys that sort by place and vertex, then by duration. Complex numbers sort by their real part first."""
    return log["place"] * state.instance.assisted.shape[1] + log["vertex"] + 1j * durations


def _overtime(state: SharedState) -> float:
    """Returns how long the best plan's assistant still moves after the task has ended. Better plans are similar."""
    plan = state.monitor.plan
    return max(0.0, plan.assistant[-1].arrive - plan.duration) / state.layout.unit if plan.found else 0.0
