"""Piecewise linear functions, held as time-reward pairs that are sorted by time.

Straight lines join the pairs, and the reward is constant beyond both ends.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise

Pairs = Sequence[tuple[float, float]]

# Long computations call this often, with the number of pairs that they hold. It may raise to end them.
Check = Callable[[int], None]

# Smaller differences are rounding.
NOISE = 1e-14


def reward_at(pairs: Pairs, time: float) -> float:
    """The function's value at a time."""
    after = bisect_right(pairs, (time, math.inf))
    if after == 0:
        return pairs[0][1]
    if after == len(pairs):
        return pairs[-1][1]
    (early, low), (late, high) = pairs[after - 1], pairs[after]
    return low + (high - low) * (time - early) / (late - early)


def with_times(pairs: Pairs, *times: float) -> Pairs:
    """The same function, with a pair at each of the times that is not before its first."""
    result = list(pairs)
    for time in times:
        index = bisect_left(result, (time, -math.inf))
        if index and (index == len(result) or result[index][0] != time):
            result.insert(index, (time, reward_at(result, time)))
    return result


def until(pairs: Pairs, end: float) -> Pairs:
    """The same function up to `end`, and constant from there."""
    if pairs[-1][0] <= end:
        return pairs
    return (*pairs[: bisect_left(pairs, (end, -math.inf))], (end, reward_at(pairs, end)))


def running_maximum(pairs: Pairs) -> Pairs:
    """The running maximum. Every time is kept, and one is added wherever the reward climbs back past its record."""
    result, record = [pairs[0]], pairs[0][1]
    for (early, low), (late, high) in pairwise(pairs):
        if high > record + NOISE:
            if low < record - NOISE:
                result.append((early + (late - early) * (record - low) / (high - low), record))
            record = high
        result.append((late, record))
    return result


def without_flats(pairs: Pairs) -> Pairs:
    """The same non-decreasing function, without the pairs that lie inside a level stretch."""
    result = [pairs[0]]
    for before, pair in pairwise(pairs):
        if pair[1] > before[1] + NOISE:
            if result[-1] is not before:
                result.append(before)
            result.append(pair)
    # Searches keep very many of these. The garbage collector skips a tuple of numbers, which keeps its pauses short.
    return tuple(result)


def highest_sum(first: Pairs, second: Pairs, shift: float) -> float:
    """The maximum over t >= 0 of first(t) + second(t + shift), where `first` starts at time 0."""
    at_first = [reward + reward_at(second, time + shift) for time, reward in first]
    at_second = [reward_at(first, time - shift) + reward for time, reward in second if time > shift]
    return max(at_first + at_second)


def is_nowhere_above(first: Pairs, second: Pairs, shift: float, tolerance: float) -> bool:
    """Whether first(t) <= second(t + shift) for all t >= 0, where `first` starts at time 0."""
    return all(reward <= reward_at(second, time + shift) + tolerance for time, reward in first) and all(
        reward_at(first, time - shift) <= reward + tolerance for time, reward in second if time > shift
    )
