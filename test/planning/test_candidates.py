"""Windows of a candidate, and the checks in its cost, against dense samples."""

import numpy as np
import pytest
from room_plans import GAP, room

from jointtap_ros.paths.timed_route import TimedRoute, at_full_speed
from jointtap_ros.planning.room.candidate import Candidate, cut_window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import unsafe_moments
from jointtap_ros.world.robots import Drone


def random_candidate(rng):
    corners, others = (np.column_stack([rng.uniform(0, 9, (7, 2)), np.ones(7), np.zeros(7)]) for _ in range(2))
    legs = tuple(at_full_speed(Drone(), corners[first : first + 3]) for first in (0, 2, 4))
    halts = np.sort([legs[0].duration, *rng.uniform(0, sum(leg.duration for leg in legs), 2)])
    return Candidate(legs, np.column_stack([halts, rng.uniform(0.5, 3, 3)]), at_full_speed(Drone(speed=0.3), others))


@pytest.mark.parametrize("seed", range(10))
def test_a_window_put_back_gives_the_same_motion(seed):
    rng = np.random.default_rng(seed)
    candidate = random_candidate(rng)
    ends = np.sort(
        rng.choice(
            [-1, *candidate.leg_ends, *candidate.waits[1:, 0], *rng.uniform(0, candidate.leg_ends[-1], 2)], 2, False
        )
    )
    window, part = cut_window(candidate, 500, *ends)
    again, times = window.around(part), np.linspace(0, 200, 2000)
    assert np.allclose(again.task.timed().at(times), candidate.task.timed().at(times))
    assert np.allclose(again.assistant.at(times), candidate.assistant.at(times))
    assert np.allclose(again.leg_ends, candidate.leg_ends) and len(again.task.path.times) == 7


def test_unsafe_moments_are_those_of_dense_samples():
    context, verdicts = PlanningContext(room([(1, 1), (5, 1)], (1, 3))), set()
    for seed in range(40):
        candidate, times = random_candidate(np.random.default_rng(seed)), np.linspace(0, 200, 20_000)
        nearest = np.linalg.norm(candidate.task.timed().at(times) - candidate.assistant.at(times), axis=1).min()
        is_unsafe = bool(len(unsafe_moments(context, candidate)))
        assert nearest < GAP + 0.02 if is_unsafe else nearest > GAP
        verdicts.add(is_unsafe)
        hurried = candidate._replace(assistant=TimedRoute(0.7 * candidate.assistant.times, candidate.assistant.places))
        assert len(unsafe_moments(context, hurried))
    assert verdicts == {True, False}
