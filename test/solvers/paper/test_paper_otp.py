"""OTP from scratch against the brute force, and incremental OTP against OTP from scratch."""

import random
from itertools import pairwise

import numpy as np
import pytest
from oracles import best_timing

from jointtap_ros.solvers.paper.inner.intervals import assistance_intervals, changes
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.history import History
from jointtap_ros.solvers.paper.timing.otp import otp, timing_profile
from jointtap_ros.solvers.paper.timing.pairs import reward_at


def unlimited(pairs):
    pass


def path_of(lengths, vertices=None):
    vertices = vertices or range(len(lengths) + 1)
    path = Path((vertices[0],))
    for edge, length in enumerate(lengths):
        path = path.extended(edge, vertices[edge + 1], length)
    return path


def random_case(seed):
    """Edge lengths, and each vertex's intervals. Odd seeds lie on a grid, so that times tie and lengths can be 0."""
    rng = random.Random(seed)
    lengths = [rng.randrange(4) / 20 if seed % 2 else rng.uniform(0, 0.16) for _ in range(rng.randint(0, 6))]
    intervals = []
    for _ in range(len(lengths) + 1):
        times = sorted(rng.randrange(21) / 20 if seed % 2 else rng.random() for _ in range(2 * rng.randint(0, 4)))
        intervals.append([span for span in zip(times[::2], times[1::2]) if span[0] < span[1]])
    return lengths, intervals


def assert_same_function(first, second):
    times = [time for time, _ in (*first, *second)]
    assert [reward_at(first, t) for t in times] == pytest.approx([reward_at(second, t) for t in times], abs=1e-11)


def test_the_two_timings_of_example_1():
    path = path_of([0.2, 0.1])
    assert otp(path, [[], [(0.1, 0.5)], [(0.5, 0.8)]], unlimited)[-1][1] == pytest.approx(0.7)
    assert timing_profile(path, [[], [(0.1, 0.5)], [(0.5, 0.8)]], unlimited) == pytest.approx([0.1, 0.5])
    assert otp(path, [[], [], [(0.2, 0.5)]], unlimited)[-1][1] == pytest.approx(0.25)


def test_otp_equals_brute_force():
    for seed in range(500):
        lengths, intervals = random_case(seed)
        reward = otp(path_of(lengths), intervals, unlimited)[-1][1]
        assert reward == pytest.approx(best_timing(lengths, intervals, 1), abs=1e-11), seed


def test_the_timing_profile_is_possible_and_earns_the_optimum():
    for seed in range(500):
        lengths, intervals = random_case(seed)
        path = path_of(lengths)
        times = timing_profile(path, intervals, unlimited)
        waits = [0, *(time - switch for time, switch in zip(times, path.switches[1:])), path.time_left]
        assert all(later >= earlier - 1e-12 for earlier, later in pairwise(waits)), seed
        earned = sum(
            max(0, min(end, leave) - max(start, enter))
            for (enter, leave), spans in zip(pairwise([0, *times, 1]), intervals)
            for start, end in spans
        )
        assert earned == pytest.approx(best_timing(lengths, intervals, 1), abs=1e-11), seed


def test_a_history_equals_otp_after_any_insertions_and_removals():
    for seed in range(200):
        rng, (lengths, intervals) = random.Random(seed), random_case(seed)
        path, present = path_of(lengths), set()
        history = History(path)
        everything = [(place, *span) for place, spans in enumerate(intervals) for span in spans]
        for _ in range(20):
            toggled = set(rng.sample(everything, min(len(everything), rng.randint(0, 3))))
            history = history.changed(list(toggled - present), list(toggled & present), unlimited)
            present ^= toggled
            now = [[span for span in spans if (place, *span) in present] for place, spans in enumerate(intervals)]
            assert_same_function(history.pairs(), otp(path, now, unlimited))


def test_a_history_equals_otp_as_the_assistant_path_grows():
    for seed in range(200):
        (lengths, intervals), history = random_case(seed), History()
        for count, spans in enumerate(intervals):
            path = path_of(lengths[:count])
            history = history.extended(path, spans, unlimited)
            assert_same_function(history.pairs(), otp(path, intervals[: count + 1], unlimited))


def test_a_history_equals_otp_as_the_task_path_grows():
    for seed in range(200):
        rng, (lengths, _) = np.random.default_rng(seed), random_case(seed)
        assisted, task = rng.random((4, 3)) < 0.5, Path((0,))
        path = path_of(lengths, rng.integers(3, size=len(lengths) + 1).tolist())
        history = History(path)
        for edge in range(8):
            since, task = task.length, task.extended(edge, int(rng.integers(4)), float(rng.choice([0, 0.07, 0.12])))
            assistance = assistance_intervals(assisted, task, unlimited)
            history = history.changed(*changes(assistance, path, since), unlimited)
            assert_same_function(history.pairs(), otp(path, [assistance[v] for v in path.vertices], unlimited))


def test_a_change_keeps_the_arrivals_before_it_and_the_old_history():
    old = History(path_of([0.1, 0.1])).changed([(0, 0.0, 0.2), (1, 0.3, 0.4)], [], unlimited)
    new = old.changed([(2, 0.5, 0.9)], [], unlimited)
    assert all(kept is first for kept, first in zip(new.arrivals, old.arrivals))
    assert (old.pairs()[-1][1], new.pairs()[-1][1]) == pytest.approx((0.3, 0.7))
