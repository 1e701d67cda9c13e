import math

import numpy as np
import pytest
from dense import inside, surface

from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon, TurnedBox

SOLIDS = [
    Box((-0.6, -0.3, 0.0), (0.5, 0.8, 0.7)),
    Cylinder((0.2, -0.1), 0.6, (-0.4, 0.5)),
    Polygon(((-1, -1), (1, -1), (1, 1), (0.4, 1), (0.3, -0.4), (-1, 0.2)), (-0.5, 0.6)),
    Polygon(((0, 1), (1, -0.5), (-1, -0.8)), (-0.2, 0.9)),
    TurnedBox((0.2, -0.3), (1.5, 0.6), 0.7, (-0.5, 0.4)),
]


@pytest.mark.parametrize("solid", SOLIDS)
def test_distance_matches_a_dense_cloud_on_the_surface(solid):
    points = np.random.default_rng(0).uniform(-1.6, 1.6, (1500, 3))
    expected = np.where(inside(solid, points), 0, surface([solid], 0.02).query(points)[0])
    assert (expected == 0).sum() > 20
    assert solid.distance(points) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("solid", [*SOLIDS, Cylinder((0, 0), 0.5), Polygon(((0, 1), (1, 0), (-1, -1)))])
@pytest.mark.parametrize("shared_axes", [[], [2], [0, 1], [0, 1, 2]])
def test_blocking_matches_dense_samples_along_the_segment(solid, shared_axes):
    start, end = np.random.default_rng(1).uniform(-1.5, 1.5, (2, 300, 3))
    end[:, shared_axes] = start[:, shared_axes]
    sampled = inside(solid, np.linspace(start, end, 500)).any(axis=0)
    blocked = solid.blocks(start, end)
    assert 0 < sampled.sum() < len(sampled)
    assert blocked[sampled].all()
    assert (blocked & ~sampled).sum() <= 1, "samples can only miss the very tip of a corner"


@pytest.mark.parametrize("solid", SOLIDS)
def test_gap_to_a_segment_is_the_least_distance_along_it(solid):
    start, end = np.random.default_rng(2).uniform(-2, 2, (2, 200, 2)) @ [1, 1j]
    sampled = solid.flat_distance(np.linspace(start, end, 500)).min(axis=0)
    assert solid.flat_gap(start, end) == pytest.approx(sampled, abs=0.006)


def test_no_sight_line_slips_between_two_boxes_that_touch():
    lower, upper = Box((0, 0, 0), (1, 1, 1)), Box((0, 0, 1), (1, 1, 2))
    start, end = np.array([[-1, 0.5, 1.0]]), np.array([[2, 0.5, 1.0]])
    assert lower.blocks(start, end)[0] and upper.blocks(end, start)[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Box((0, 2, 0), (1, 1, 1)), "y runs from 2 to 1"),
        (lambda: Box((0, 0, math.nan), (1, 1, 1)), "z runs from nan"),
        (lambda: Cylinder((0, 0), -1), "radius must be a positive"),
        (lambda: Cylinder((0, 0), 1, (2, 1)), "bottom lower"),
        (lambda: Polygon(((0, 0), (1, 1), (0, 0))), "3 or more different points"),
    ],
)
def test_malformed_shapes_are_refused(make, message):
    with pytest.raises(InvalidWorldError, match=message):
        make()
