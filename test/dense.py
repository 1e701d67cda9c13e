"""Geometry by brute force, from dense samples. It reads the fields of obstacles and robots, and calls no method."""

import math

import numpy as np
from matplotlib.path import Path
from scipy.spatial import cKDTree


def inside(obstacle, points):
    x, y, z = np.moveaxis(points, -1, 0)
    if hasattr(obstacle, "radius"):
        covered = np.hypot(x - obstacle.center[0], y - obstacle.center[1]) <= obstacle.radius
    elif hasattr(obstacle, "points"):
        covered = Path(obstacle.points).contains_points(points[..., :2].reshape(-1, 2)).reshape(x.shape)
    elif hasattr(obstacle, "yaw"):
        covered = Path(turned_corners(obstacle)).contains_points(points[..., :2].reshape(-1, 2)).reshape(x.shape)
    else:
        covered = (obstacle.low[0] <= x) & (x <= obstacle.high[0]) & (obstacle.low[1] <= y) & (y <= obstacle.high[1])
    return covered & (obstacle.z[0] <= z) & (z <= obstacle.z[1])


def turned_corners(box):
    cos, sin = math.cos(box.yaw), math.sin(box.yaw)
    halves = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * box.size / 2
    return [(box.center[0] + cos * x - sin * y, box.center[1] + sin * x + cos * y) for x, y in halves]


def rim(obstacle, spacing):
    """Points x, y around the footprint."""
    if hasattr(obstacle, "radius"):
        angles = np.arange(0, 2 * math.pi, spacing / obstacle.radius)
        return obstacle.center + obstacle.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    if hasattr(obstacle, "points"):
        corners = list(obstacle.points)
    elif hasattr(obstacle, "yaw"):
        corners = turned_corners(obstacle)
    else:
        (x0, y0, _), (x1, y1, _) = obstacle.low, obstacle.high
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    sides = zip(corners, corners[1:] + corners[:1])
    return np.vstack([np.linspace(a, b, 2 + int(math.dist(a, b) / spacing)) for a, b in sides])


def surface(obstacles, spacing):
    """A tree of points on the obstacles' surfaces. One with no top or bottom gives its section at z = 0."""
    cloud = []
    for obstacle in obstacles:
        edge, (bottom, top) = rim(obstacle, spacing), obstacle.z
        if math.isinf(top):
            cloud.append(np.insert(edge, 2, 0, axis=1))
            continue
        cloud += [np.insert(edge, 2, z, axis=1) for z in np.linspace(bottom, top, 2 + int((top - bottom) / spacing))]
        axes = [np.arange(low, high, spacing) for low, high in zip(edge.min(axis=0), edge.max(axis=0))]
        caps = np.stack(np.meshgrid(*axes, [bottom, top]), axis=-1).reshape(-1, 3)
        cloud.append(caps[inside(obstacle, caps)])
    return cKDTree(np.vstack(cloud))


def body(robot, configurations, per_link=2):
    """Points along the robot, shaped (points, ..., 3). The last is the eye."""
    if not hasattr(robot, "links"):
        return configurations[None, ..., :3]
    joint, angle, points = np.array([*robot.base, 0.0]) + 0 * configurations[..., :1], 0, []
    for length, turn in zip(robot.links, np.moveaxis(configurations, -1, 0)):
        angle = angle + turn
        tip = joint + length * np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=-1)
        points.append(np.linspace(joint, tip, per_link))
        joint = tip
    return np.concatenate(points)


def along_edges(roadmap, count):
    """Configurations along every edge, each two-way edge once. Yaw is not to be trusted."""
    ends = roadmap.positions[np.unique(np.sort(roadmap.edges, axis=1), axis=0)]
    return np.linspace(ends[:, 0], ends[:, 1], count).reshape(-1, ends.shape[2])


def sees(world, assistant, task, count):
    """Line of sight for pairs of rows, from `count` points on each line."""
    eye, target = body(world.assistant, assistant)[-1], body(world.task, task)[-1]
    offset = target - eye
    seen = np.linalg.norm(offset, axis=1) <= (world.sight.range or math.inf)
    if world.sight.field_of_view:
        yaw = assistant.sum(axis=1) if hasattr(world.assistant, "links") else assistant[:, 3]
        ahead = np.column_stack([np.cos(yaw), np.sin(yaw), 0 * yaw])
        off_axis = np.arctan2(np.linalg.norm(np.cross(ahead, offset), axis=1), (ahead * offset).sum(axis=1))
        seen &= off_axis <= world.sight.field_of_view / 2
    return seen & _is_clear(world, eye, target, count)


def sees_base(world, robot, configurations, count):
    """Whether the line from the robot's eye to the base is clear, from `count` points on each line."""
    return _is_clear(world, body(robot, configurations)[-1], world.sight.base, count)


def _is_clear(world, start, end, count):
    line, clear = np.linspace(start, end, count), np.ones(len(start), bool)
    for obstacle in world.obstacles:
        clear &= ~inside(obstacle, line).any(axis=0)
    return clear


def check_roadmaps(world, problem, samples=40):
    """Assert that every edge keeps the clearance, and that two drones are apart wherever they fly or land."""
    slack, shadows = 2e-3, []
    for robot, roadmap in ((world.task, problem.task), (world.assistant, problem.assistant)):
        points = body(robot, along_edges(roadmap, samples), 6).reshape(-1, 3)
        if world.obstacles:
            near = surface(world.obstacles, 0.04 if world.has_drones else 0.005)
            assert near.query(points, distance_upper_bound=world.clearance)[0].min() >= world.clearance - slack
            assert not any(inside(obstacle, points).any() for obstacle in world.obstacles)
        assert (points >= np.add(world.bounds.low, world.clearance - slack)).all()
        assert (points <= np.subtract(world.bounds.high, world.clearance - slack)).all()
        shadows.append(points[:, :2])
    if world.has_drones:
        gap = world.downwash.horizontal + world.clearance
        assert cKDTree(shadows[0]).query(shadows[1], distance_upper_bound=gap)[0].min() >= gap - slack


def check_assistance(world, problem, pairs=1000):
    """Assert that the map agrees with sampled sight lines, on random pairs of vertices."""
    rng = np.random.default_rng(0)
    rows, columns = rng.integers(len(problem.assistant), size=pairs), rng.integers(len(problem.task), size=pairs)
    check_sight(
        world, problem.assistant.positions[rows], problem.task.positions[columns], problem.assistance[rows, columns]
    )


def check_sight(world, assistant, task, claimed):
    """Samples can miss the tip of a corner, so a line that is claimed to be blocked gets finer ones until they hit."""
    assert 0 < claimed.sum() < len(claimed)
    assert sees(world, assistant[claimed], task[claimed], 200).all()
    doubted = np.flatnonzero(~claimed)
    for count in (100, 2000, 100_000):
        doubted = doubted[sees(world, assistant[doubted], task[doubted], count)]
        assert len(doubted) < 100
    assert not len(doubted)
