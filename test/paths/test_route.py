import math
from itertools import pairwise

import numpy as np
import pytest
from dense import inside, rim, surface
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from jointtap_ros.paths.route import find_route
from jointtap_ros.paths.space import Rule, free_space, landing_rules, never_cancel
from jointtap_ros.world.obstacles import Box, Cylinder, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

BOUNDS = Box((0, 0, 0), (8, 6, 2.4))
START, END = (0.5, 0.5, 1), (7.5, 5.5, 1.3)


def route(obstacles, start=START, end=END, *, bounds=BOUNDS, region=None, fly_over=False, rules=(), check=never_cancel):
    world = World(obstacles=tuple(obstacles), bounds=bounds)
    space = free_space(world, world.task, region).with_rules(*rules)
    space = space if fly_over else space.with_rules(*landing_rules(world, world.task))
    corners = find_route(space, np.array([*start, 0.0]), np.array([*end, 1.0]), check)
    if corners is not None:
        assert corners[0].tolist() == [*start, 0] and corners[-1].tolist() == [*end, 1]
    return corners


def length(corners):
    return np.linalg.norm(np.diff(corners[:, :3], axis=0), axis=1).sum()


def samples(corners):
    return np.vstack([np.linspace(tail, head, 300) for tail, head in pairwise(corners[:, :3])])


def check_clear(obstacles, corners):
    points = samples(corners)
    assert surface(obstacles, 0.05).query(points)[0].min() >= 0.25
    assert not any(inside(obstacle, points).any() for obstacle in obstacles)
    assert BOUNDS.depth(points).min() >= 0.25 - 1e-9


def shortest_among(pillars):
    """On the visibility graph of points round each pillar and its clearance, seen from above."""
    rings = [rim(Cylinder(each.center, each.radius + 0.26), 0.15) for each in pillars]
    points = np.vstack([START[:2], END[:2], *rings]) @ [1, 1j]
    points = points[(abs(points.real - 4) <= 3.75) & (abs(points.imag - 3) <= 2.75)]
    moves = points - points[:, None]
    free = moves != 0
    for each in pillars:
        offsets = complex(*each.center) - points[:, None]
        along = np.clip((offsets * moves.conj()).real / np.maximum(abs(moves) ** 2, 1e-12), 0, 1)
        free &= abs(offsets - along * moves) >= each.radius + 0.25
    return dijkstra(np.where(free, abs(moves), 0), indices=0)[1]


@pytest.mark.parametrize("seed", range(10))
def test_routes_among_pillars_are_about_the_shortest(seed):
    rng = np.random.default_rng(seed)
    centers = rng.uniform((0, 0), (8, 6), (22, 2))
    centers = centers[cdist(centers, [START[:2], END[:2]]).min(axis=1) > 0.8]
    pillars = [Cylinder(tuple(center), rng.uniform(0.1, 0.5), (0, 2.4)) for center in centers]
    corners, shortest = route(pillars), shortest_among(pillars)
    assert (corners is None) == math.isinf(shortest)
    if corners is not None:
        check_clear(pillars, corners)
        assert length(corners) <= 1.04 * shortest and len(corners) <= 14
        assert np.array_equal(corners, route(pillars))


@pytest.mark.parametrize("seed", range(6))
def test_a_passage_with_5_cm_to_spare_is_found_at_any_angle_and_a_tighter_one_is_not(seed):
    yaw, shift, depth = np.random.default_rng(seed).uniform((-0.3, -1.5, 0.01), (0.9, 1.5, 1.5))

    def wall(door):
        offsets = (shift + side * (4 + door / 2) for side in (-1, 1))
        centers = [(4 - offset * math.sin(yaw), 3 + offset * math.cos(yaw)) for offset in offsets]
        return [TurnedBox(center, (depth, 8), yaw, (0, 2.4)) for center in centers]

    check_clear(wall(0.55), route(wall(0.55)))
    assert route(wall(0.499)) is None


def window(width, bottom, top):
    sides = [Box((4, 0, 0), (4.2, 1, 2.4)), Box((4, 1 + width, 0), (4.2, 6, 2.4))]
    return [*sides, Box((4, 1, -1), (4.2, 2, bottom)), Box((4, 1, top), (4.2, 2, 3))]


def test_a_window_is_found_only_with_fly_over():
    corners = route(window(0.55, 1.6, 2.15), fly_over=True)
    check_clear(window(0.55, 1.6, 2.15), corners)
    assert len(corners) <= 8
    assert route(window(0.55, 1.6, 2.15)) is None
    assert route(window(0.55, 1.6, 2.09), fly_over=True) is None


def test_a_drone_ducks_under_a_beam_unless_its_region_forbids_it():
    beam = [Box((4, 0, 0.55), (4.2, 6, 2.4))]
    check_clear(beam, route(beam))
    assert route(beam, region=Box((0, 0, 0.31), (8, 6, 2))) is None


def test_flying_over_is_chosen_where_it_is_shorter():
    fence = [Box((4, 0, 0), (4.2, 5, 1.2))]
    over, around = (route(fence, end=(7.5, 0.5, 1), fly_over=allowed) for allowed in (True, False))
    check_clear(fence, over)
    assert length(over) < 7.1 and length(around) > 11 and np.ptp(around[:, 2]) == 0


def test_a_thin_band_of_heights_is_no_narrow_passage():
    corners = route([Cylinder((4, 3), 1)], end=(7.5, 5.5, 1), region=Box((0, 0, 0.999), (8, 6, 1.001)))
    assert length(corners) < 9.1


def test_a_start_may_lie_on_the_rim_of_a_rule():
    disc = Rule(lambda rows: np.hypot(rows[:, 0] - 2, rows[:, 1] - 3) - 0.5, "is on the disc")
    corners = route([], (1.5, 3, 1), (2.5, 3, 1), rules=[disc])
    assert disc.margin(samples(corners)).min() >= -1e-3 and length(corners) < 1.1 * math.pi / 2


def test_work_follows_the_reachable_space():
    """A closed room in a large map of noise: only points near the room are ever tested."""
    walls = np.random.default_rng(0).random((600, 600)) < 0.002
    walls[:60, :80] = True
    walls[:55, :75] = walls[490:510, 490:510] = False
    tested = []
    counter = Rule(lambda rows: (tested.append(len(rows)), np.full(len(rows), np.inf))[1], "")
    grid = OccupancyMap(walls, 0.1)
    assert route([grid], end=(50, 50, 1), bounds=grid.bounds(2), rules=[counter]) is None
    assert sum(tested) < 20_000


def test_a_check_can_end_the_search():
    with pytest.raises(IndexError, match="pop from empty list"):
        route(window(0.55, 1.6, 2.15), fly_over=True, check=[1, 2, 3].pop)
