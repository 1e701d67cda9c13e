"""The keys of a mission file that describe the room and the robots. See docs/guides/rooms.md."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.records import (
    dataclass_data,
    field_names,
    read_dataclass,
    read_record,
    update_dataclass,
)
from jointtap_ros.formats.rooms.maps import map_data, map_files, read_map
from jointtap_ros.formats.rooms.meshes import mesh_data, mesh_files, read_mesh
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.mesh import Mesh, check_mesh_size
from jointtap_ros.world.obstacles import ALL_HEIGHTS, Box, Cylinder, Obstacle, Polygon, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.robots import MODELS, Drone, Robot
from jointtap_ros.world.world import Downwash, Sight, World

WORLD_KEYS = ("bounds", "obstacles", "map", "height", "clearance", "downwash", "sight")

_SHAPES = ("box", "cylinder", "polygon", "mesh", "map")
# What every obstacle takes beside its shape.
_SHARED_KEYS = ("name", "see_through")


def read_world(root: Node) -> World:
    """The room and the robots. A top-level `map` becomes the last obstacle. Raises `JointTapError`."""
    readers: dict[str, Callable[[Node], Any]] = {
        "downwash": lambda node: read_record(Downwash, node),
        "sight": _sight,
        "task": _robot,
        "assistant": _robot,
    }
    world = update_dataclass(
        World(**{key: read(root[key]) for key, read in readers.items() if key in root}), root, ["clearance"]
    )
    maps = [read_map(root["map"])] if "map" in root else []
    world = dataclasses.replace(world, bounds=_bounds(root, maps))
    notes: list[str] = []
    obstacles, triangles = [], 0
    for node in _obstacle_nodes(root):
        obstacles.append(obstacle := _obstacle(node, world, notes))
        if isinstance(obstacle, Mesh):
            triangles += len(obstacle.faces)
            with node.blame():
                check_mesh_size(triangles)
    return dataclasses.replace(world, obstacles=(*obstacles, *maps), notes=tuple(dict.fromkeys(notes)))


def room_files(root: Node) -> tuple[Path, ...]:
    """The maps, images and meshes that `read_world` has read."""
    nodes = [root, *_obstacle_nodes(root)]
    files = [file for node in nodes if "map" in node for file in map_files(node["map"])]
    files += [file for node in nodes if "mesh" in node for file in mesh_files(node["mesh"])]
    return tuple(file.absolute() for file in files)


def robot_keys(section: Node) -> list[str]:
    """The keys of `task` or `assistant` that describe the robot itself."""
    return ["model", *field_names(_model(section))]


def world_data(world: World) -> dict[str, Any]:
    """Plain data that `read_world` reads back. Defaults are written out, so that the file keeps its meaning."""
    data = {
        "bounds": world.bounds and _box_data(world.bounds),
        "obstacles": [_obstacle_data(obstacle) for obstacle in world.obstacles],
        "clearance": world.clearance,
        "downwash": world.has_drones and dataclass_data(world.downwash),
        "sight": {key: value for key, value in dataclass_data(world.sight).items() if value},
        "task": {"model": world.task.model, **dataclass_data(world.task)},
        "assistant": {"model": world.assistant.model, **dataclass_data(world.assistant)},
    }
    return {key: value for key, value in data.items() if value}


def _sight(node: Node) -> Sight:
    node.check_keys(field_names(Sight))
    with node.blame():
        sight = Sight(base=node["base"].numbers(3) if "base" in node else None)
    return update_dataclass(sight, node, ["range", "field_of_view", "direct"])


def _model(section: Node) -> type[Robot]:
    return MODELS[section["model"].choice(list(MODELS))] if "model" in section else Drone


def _robot(section: Node) -> Robot:
    return read_dataclass(_model(section), section)


def _bounds(root: Node, maps: list[OccupancyMap]) -> Box | None:
    bounds = read_box(root["bounds"]) if "bounds" in root else None
    if "height" not in root:
        return bounds
    node = root["height"]
    with node.blame():
        check_positive(node.number(), "height")
        if bounds is None and maps:
            return maps[0].bounds(node.number())
    if bounds is None or bounds.z != ALL_HEIGHTS:
        raise node.error("this key goes with a map that has no bounds, or with bounds that have only x and y")
    return Box((*bounds.low[:2], 0.0), (*bounds.high[:2], node.number()))


def _obstacle_nodes(root: Node) -> list[Node]:
    return root["obstacles"].items() if "obstacles" in root else []


def _obstacle(node: Node, room: World, notes: list[str]) -> Obstacle:
    node.check_keys([*_SHAPES, *_SHARED_KEYS])
    shapes = [shape for shape in _SHAPES if shape in node]
    if len(shapes) != 1:
        raise node.error(f"needs exactly one of {', '.join(_SHAPES)}")
    readers: dict[str, Callable[[Node], Any]] = {
        "box": _any_box,
        "cylinder": _cylinder,
        "polygon": _polygon,
        "mesh": lambda shape: read_mesh(shape, room, notes),
        "map": read_map,
    }
    obstacle: Obstacle = update_dataclass(readers[shapes[0]](node[shapes[0]]), node, _SHARED_KEYS)
    return obstacle


def read_box(node: Node) -> Box:
    """A box along the axes, by its corners or by its centre and size. With x and y alone, it spans all heights."""
    box = _any_box(node)
    if not isinstance(box, Box):
        raise node["yaw"].error("only an obstacle may be turned")
    return box


def _any_box(node: Node) -> Box | TurnedBox:
    node.check_keys(["min", "max", "center", "size", "yaw", "z"])
    if "center" in node or "size" in node:
        return _centered_box(node)
    if "yaw" in node:
        raise node["yaw"].error("a box that is turned is given by 'center' and 'size'")
    node.check_keys(["min", "max"])
    low = node["min"].numbers(2, 3)
    high = node["max"].numbers(len(low))
    bottom, top = (low[2], high[2]) if len(low) == 3 else ALL_HEIGHTS
    with node.blame():
        return Box((low[0], low[1], bottom), (high[0], high[1], top))


def _centered_box(node: Node) -> Box | TurnedBox:
    center = node["center"].numbers(2, 3)
    node.check_keys(["center", "size", "yaw", *(["z"] if len(center) == 2 else [])])
    size, yaw = node["size"].numbers(len(center)), node["yaw"].number() if "yaw" in node else None
    low, high = ([middle + side * length / 2 for middle, length in zip(center, size)] for side in (-1, 1))
    bottom, top = (low[2], high[2]) if len(center) == 3 else _heights(node)
    with node.blame():
        for length in size:
            check_positive(length, "each size")
        if yaw:
            return TurnedBox((center[0], center[1]), (size[0], size[1]), yaw, (bottom, top))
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


def _pair(node: Node) -> tuple[float, float]:
    first, second = node.numbers(2)
    return first, second


def _heights(node: Node) -> tuple[float, float]:
    return _pair(node["z"]) if "z" in node else ALL_HEIGHTS


def _box_data(box: Box) -> dict[str, Any]:
    axes = 2 if box.z == ALL_HEIGHTS else 3
    return {"min": list(box.low[:axes]), "max": list(box.high[:axes])}


def _obstacle_data(obstacle: Obstacle) -> dict[str, Any]:
    return {key: value for key in _SHARED_KEYS if (value := getattr(obstacle, key))} | _shape_data(obstacle)


def _shape_data(obstacle: Obstacle) -> dict[str, Any]:
    if isinstance(obstacle, Box):
        return {"box": _box_data(obstacle)}
    if isinstance(obstacle, Mesh):
        return {"mesh": mesh_data(obstacle)}
    if isinstance(obstacle, OccupancyMap):
        return {"map": map_data(obstacle)}
    shape = {key: value for key, value in dataclass_data(obstacle).items() if key not in _SHARED_KEYS}
    if obstacle.z == ALL_HEIGHTS:
        del shape["z"]
    return {"box" if isinstance(obstacle, TurnedBox) else type(obstacle).__name__.lower(): shape}
