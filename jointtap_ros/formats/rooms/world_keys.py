"""Reads and writes the keys of a mission file that describe the room and the robots."""

import dataclasses
from collections.abc import Callable
from typing import Any

from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.records import (
    dataclass_data,
    field_names,
    read_dataclass,
    update_dataclass,
)
from jointtap_ros.formats.rooms.maps import map_data, read_map
from jointtap_ros.formats.rooms.meshes import mesh_data, read_mesh
from jointtap_ros.formats.rooms.shapes import box_data, read_aligned_box, read_box, read_cylinder, read_polygon
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.mesh import Mesh, check_mesh_size
from jointtap_ros.world.obstacles import ALL_HEIGHTS, Box, Obstacle, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.robots import MODELS, Drone, Robot
from jointtap_ros.world.world import Downwash, Sight, World

WORLD_KEYS = ("bounds", "obstacles", "map", "height", "clearance", "downwash", "sight")

# The keys that every obstacle takes beside its shape.
_SHARED_KEYS = ("name", "see_through")


def read_world(root: Node, log: ReadLog) -> World:
    """Reads the room and the robots. A top-level `map` becomes the last obstacle. Raises `JointTapError`."""
    readers: dict[str, Callable[[Node], Any]] = {
        "downwash": _read_downwash,
        "sight": _read_sight,
        "task": _read_robot,
        "assistant": _read_robot,
    }
    world = World(**{key: read(root[key]) for key, read in readers.items() if key in root})
    world = update_dataclass(world, root, ["clearance"])
    grid = read_map(root["map"], log) if "map" in root else None
    world = dataclasses.replace(world, bounds=_read_bounds(root, grid))
    obstacles = _read_obstacles(root["obstacles"], world, log) if "obstacles" in root else []
    if grid is not None:
        obstacles.append(grid)
    return dataclasses.replace(world, obstacles=tuple(obstacles), notes=tuple(log.notes))


def robot_keys(section: Node) -> list[str]:
    """Returns the keys of `task` or `assistant` that describe the robot itself."""
    return ["model", *field_names(_robot_class(section))]


def world_data(world: World) -> dict[str, Any]:
    """Returns the data that `read_world` reads back. It includes defaults, so the file keeps its meaning."""
    data = {
        "bounds": world.bounds and box_data(world.bounds),
        "obstacles": [_obstacle_data(obstacle) for obstacle in world.obstacles],
        "clearance": world.clearance,
        "downwash": world.has_drones and dataclass_data(world.downwash),
        "sight": {key: value for key, value in dataclass_data(world.sight).items() if value},
        "task": {"model": world.task.model, **dataclass_data(world.task)},
        "assistant": {"model": world.assistant.model, **dataclass_data(world.assistant)},
    }
    return {key: value for key, value in data.items() if value}


def _read_downwash(node: Node) -> Downwash:
    node.check_keys(field_names(Downwash))
    return read_dataclass(Downwash, node)


def _read_sight(node: Node) -> Sight:
    node.check_keys(field_names(Sight))
    with node.errors_here():
        sight = Sight(base=node["base"].numbers(3) if "base" in node else None)
    return update_dataclass(sight, node, ["range", "field_of_view", "direct"])


def _read_robot(section: Node) -> Robot:
    return read_dataclass(_robot_class(section), section)


def _robot_class(section: Node) -> type[Robot]:
    return MODELS[section["model"].choice(list(MODELS))] if "model" in section else Drone


def _read_bounds(root: Node, grid: OccupancyMap | None) -> Box | None:
    bounds = read_aligned_box(root["bounds"]) if "bounds" in root else None
    if "height" not in root:
        return bounds
    node = root["height"]
    with node.errors_here():
        check_positive(node.number(), "height")
        if bounds is None and grid is not None:
            return grid.bounds(node.number())
    if bounds is None or bounds.z != ALL_HEIGHTS:
        raise node.error("this key goes with a map that has no bounds, or with bounds that have only x and y")
    return Box((*bounds.low[:2], 0.0), (*bounds.high[:2], node.number()))


def _read_obstacles(node: Node, room: World, log: ReadLog) -> list[Obstacle]:
    """Reads the list of obstacles. The limit on triangles applies to all meshes together."""
    obstacles, triangles = [], 0
    for item in node.items():
        obstacle = _read_obstacle(item, room, log)
        obstacles.append(obstacle)
        if isinstance(obstacle, Mesh):
            triangles += len(obstacle.faces)
            with item.errors_here():
                check_mesh_size(triangles)
    return obstacles


def _read_obstacle(node: Node, room: World, log: ReadLog) -> Obstacle:
    readers: dict[str, Callable[[Node], Obstacle]] = {
        "box": read_box,
        "cylinder": read_cylinder,
        "polygon": read_polygon,
        "mesh": lambda value: read_mesh(value, room, log),
        "map": lambda value: read_map(value, log),
    }
    node.check_keys([*readers, *_SHARED_KEYS])
    shapes = [shape for shape in readers if shape in node]
    if len(shapes) != 1:
        raise node.error(f"needs exactly one of {', '.join(readers)}")
    obstacle = readers[shapes[0]](node[shapes[0]])
    return update_dataclass(obstacle, node, _SHARED_KEYS)


def _obstacle_data(obstacle: Obstacle) -> dict[str, Any]:
    return {key: value for key in _SHARED_KEYS if (value := getattr(obstacle, key))} | _shape_data(obstacle)


def _shape_data(obstacle: Obstacle) -> dict[str, Any]:
    if isinstance(obstacle, Box):
        return {"box": box_data(obstacle)}
    if isinstance(obstacle, Mesh):
        return {"mesh": mesh_data(obstacle)}
    if isinstance(obstacle, OccupancyMap):
        return {"map": map_data(obstacle)}
    shape = {key: value for key, value in dataclass_data(obstacle).items() if key not in _SHARED_KEYS}
    if obstacle.z == ALL_HEIGHTS:
        del shape["z"]
    return {"box" if isinstance(obstacle, TurnedBox) else type(obstacle).__name__.lower(): shape}
