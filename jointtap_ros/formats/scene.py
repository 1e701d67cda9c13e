"""The keys of a mission file that describe the room and the robots. See docs/scenes.md."""

import dataclasses
from collections.abc import Callable
from typing import Any

from jointtap_ros.formats.document import Node
from jointtap_ros.formats.records import field_names, made_from, read_record, record_data, updated
from jointtap_ros.world.obstacles import ALL_HEIGHTS, Box, Cylinder, Obstacle, Polygon
from jointtap_ros.world.robots import MODELS, Drone, Robot
from jointtap_ros.world.world import Downwash, Sight, World

WORLD_KEYS = ("bounds", "obstacles", "clearance", "downwash", "sight")


def read_world(root: Node) -> World:
    readers: dict[str, Callable[[Node], Any]] = {
        "bounds": read_box,
        "obstacles": lambda node: tuple(map(_obstacle, node.items())),
        "downwash": lambda node: read_record(Downwash, node),
        "sight": _sight,
        "task": _robot,
        "assistant": _robot,
    }
    world = World(**{key: read(root[key]) for key, read in readers.items() if key in root})
    return updated(world, root, ["clearance"])


def robot_keys(section: Node) -> list[str]:
    """The keys of `task` or `assistant` that describe the robot itself."""
    return ["model", *field_names(_model(section))]


def world_data(world: World) -> dict[str, Any]:
    """Plain data that `read_world` reads back. Defaults are written out, so that the file keeps its meaning."""
    data = {
        "bounds": world.bounds and _box_data(world.bounds),
        "obstacles": [_obstacle_data(obstacle) for obstacle in world.obstacles],
        "clearance": world.clearance,
        "downwash": world.has_drones and record_data(world.downwash),
        "sight": record_data(world.sight),
        "task": {"model": world.task.model, **record_data(world.task)},
        "assistant": {"model": world.assistant.model, **record_data(world.assistant)},
    }
    return {key: value for key, value in data.items() if value}


def _sight(node: Node) -> Sight:
    node.check_keys(field_names(Sight))
    with node.blame():
        sight = Sight(base=node["base"].numbers(3) if "base" in node else None)
    return updated(sight, node, ["range", "field_of_view"])


def _model(section: Node) -> type[Robot]:
    return MODELS[section["model"].choice(list(MODELS))] if "model" in section else Drone


def _robot(section: Node) -> Robot:
    return made_from(_model(section), section)


def _obstacle(node: Node) -> Obstacle:
    node.check_keys([*_SHAPES, "name"])
    shapes = [shape for shape in _SHAPES if shape in node]
    if len(shapes) != 1:
        raise node.error(f"needs exactly one of {', '.join(_SHAPES)}")
    obstacle = _SHAPES[shapes[0]](node[shapes[0]])
    return dataclasses.replace(obstacle, name=node["name"].text()) if "name" in node else obstacle


def read_box(node: Node) -> Box:
    """With x and y alone, a box spans all heights."""
    node.check_keys(["min", "max"])
    low = node["min"].numbers(2, 3)
    high = node["max"].numbers(len(low))
    bottom, top = (low[2], high[2]) if len(low) == 3 else ALL_HEIGHTS
    with node.blame():
        return Box((low[0], low[1], bottom), (high[0], high[1], top))


def _cylinder(node: Node) -> Cylinder:
    node.check_keys(["center", "radius", "z"])
    center, radius, heights = _pair(node["center"]), node["radius"].number(), _heights(node)
    with node.blame():
        return Cylinder(center, radius, heights)


def _polygon(node: Node) -> Polygon:
    node.check_keys(["points", "z"])
    points, heights = tuple(map(_pair, node["points"].items())), _heights(node)
    with node.blame():
        return Polygon(points, heights)


_SHAPES: dict[str, Callable[[Node], Box | Cylinder | Polygon]] = {
    "box": read_box,
    "cylinder": _cylinder,
    "polygon": _polygon,
}


def _pair(node: Node) -> tuple[float, float]:
    first, second = node.numbers(2)
    return first, second


def _heights(node: Node) -> tuple[float, float]:
    return _pair(node["z"]) if "z" in node else ALL_HEIGHTS


def _box_data(box: Box) -> dict[str, Any]:
    axes = 2 if box.z == ALL_HEIGHTS else 3
    return {"min": list(box.low[:axes]), "max": list(box.high[:axes])}


def _obstacle_data(obstacle: Obstacle) -> dict[str, Any]:
    shape = _box_data(obstacle) if isinstance(obstacle, Box) else record_data(obstacle)
    shape.pop("name", None)
    if obstacle.z == ALL_HEIGHTS:
        shape.pop("z", None)
    return ({"name": obstacle.name} if obstacle.name else {}) | {type(obstacle).__name__.lower(): shape}
