"""Rooms and their obstacles to and from ROS messages. An optional field is a list of at most one item."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike

from jointtap_ros import msg
from jointtap_ros.formats.errors import errors_at
from jointtap_ros.nodes.messages.primitives import packed, points_to_ros
from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.mesh import Mesh, check_mesh_size
from jointtap_ros.world.obstacles import Box, Cylinder, Obstacle, Polygon, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap, check_map_size
from jointtap_ros.world.world import Downwash, Sight, World


def world_to_ros(world: World | None) -> list[msg.Room]:
    """Converts a world to an optional room."""
    if world is None:
        return []
    room = msg.Room(
        obstacles=[obstacle_to_ros(obstacle) for obstacle in world.obstacles],
        bounds=box_to_ros(world.bounds),
        downwash_horizontal=float(world.downwash.horizontal),
        downwash_vertical=float(world.downwash.vertical),
        sight_range=float(world.sight.range or 0),
        field_of_view=float(world.sight.field_of_view or 0),
        base=base_to_ros(world.sight.base),
        direct=bool(world.sight.direct),
    )
    return [room]


def world_from_ros(rooms: Sequence[msg.Room]) -> World | None:
    """Converts an optional room to a world. Raises `JointTapError` for a malformed one."""
    if not rooms:
        return None
    room = rooms[0]
    obstacles = tuple(obstacle_from_ros(each, f"room.obstacles[{index}]") for index, each in enumerate(room.obstacles))
    bounds = box_from_ros(room.bounds, "room.bounds")
    try:
        downwash = Downwash(room.downwash_horizontal, room.downwash_vertical)
        sight = Sight(room.sight_range or None, room.field_of_view or None, base_from_ros(room.base), room.direct)
    except InvalidWorldError as error:
        raise InvalidWorldError(f"room: {error}") from None
    return World(obstacles=obstacles, bounds=bounds, downwash=downwash, sight=sight)


def base_to_ros(base: Sequence[float] | None) -> list[Point]:
    """Converts the base's position to an optional point."""
    return [] if base is None else points_to_ros(np.array([base]))


def base_from_ros(points: Sequence[Point]) -> tuple[float, float, float] | None:
    """Converts an optional point to the base's position."""
    return (points[0].x, points[0].y, points[0].z) if points else None


def obstacle_to_ros(obstacle: Obstacle) -> msg.Obstacle:
    """Converts an obstacle to a message, without loss."""
    message = msg.Obstacle(name=obstacle.name, bottom=float(obstacle.z[0]), top=float(obstacle.z[1]))
    message.see_through = bool(obstacle.see_through)
    points: ArrayLike
    if isinstance(obstacle, Box):
        message.shape, points = msg.Obstacle.BOX, [obstacle.low[:2], obstacle.high[:2]]
    elif isinstance(obstacle, Cylinder):
        message.shape, message.radius, points = msg.Obstacle.CYLINDER, float(obstacle.radius), [obstacle.center]
    elif isinstance(obstacle, TurnedBox):
        message.shape, message.yaw, points = msg.Obstacle.TURNED_BOX, float(obstacle.yaw), [obstacle.center]
        message.size = np.array(obstacle.size, np.float64)
    elif isinstance(obstacle, OccupancyMap):
        message.shape, message.yaw, points = msg.Obstacle.MAP, float(obstacle.origin[2]), [obstacle.origin[:2]]
        message.resolution, (message.rows, message.columns) = float(obstacle.resolution), obstacle.walls.shape
        message.walls = packed("B", np.packbits(obstacle.walls))
        if obstacle.unseen is not None:
            message.unseen = packed("B", np.packbits(obstacle.unseen))
    elif isinstance(obstacle, Mesh):
        message.shape, message.hollow, points = msg.Obstacle.MESH, bool(obstacle.hollow), obstacle.vertices[:, :2]
        message.z, message.faces = packed("d", obstacle.vertices[:, 2]), packed("I", obstacle.faces)
    else:
        message.shape, points = msg.Obstacle.POLYGON, [(corner.real, corner.imag) for corner in obstacle.outline]
    message.x, message.y = (packed("d", column) for column in np.transpose(points))
    return message


def obstacle_from_ros(message: msg.Obstacle, place: str) -> Obstacle:
    """Converts a message to an obstacle. Raises `InvalidWorldError` or `TooLargeError`, prefixed with `place`."""
    with errors_at(place):
        if len(message.x) != len(message.y) or not np.isfinite([message.x, message.y]).all():
            raise InvalidWorldError("x and y must hold equally many finite numbers")
        solid: Any = _mesh_from_ros(message) if message.shape == msg.Obstacle.MESH else _upright_from_ros(message)
        return dataclasses.replace(solid, see_through=True) if message.see_through else solid


def box_from_ros(messages: list[msg.Obstacle], place: str) -> Box | None:
    """Converts an optional obstacle that must be an axis-aligned box. Raises as `obstacle_from_ros` does."""
    box = obstacle_from_ros(messages[0], place) if messages else None
    if not (box is None or isinstance(box, Box)):
        raise InvalidWorldError(f"{place}: it must be a BOX")
    return box


def box_to_ros(box: Box | None) -> list[msg.Obstacle]:
    """Converts a box to an optional obstacle."""
    return [] if box is None else [obstacle_to_ros(box)]


def _upright_from_ros(message: msg.Obstacle) -> Obstacle:
    points, heights = tuple(zip(message.x, message.y)), (message.bottom, message.top)
    match message.shape, len(points):
        case msg.Obstacle.BOX, 2:
            return Box((*points[0], message.bottom), (*points[1], message.top), message.name)
        case msg.Obstacle.CYLINDER, 1:
            return Cylinder(points[0], message.radius, heights, message.name)
        case msg.Obstacle.TURNED_BOX, 1:
            length, width = map(float, message.size)
            return TurnedBox(points[0], (length, width), message.yaw, heights, message.name)
        case msg.Obstacle.MAP, 1:
            walls, unseen = _cells(message, "walls"), _cells(message, "unseen") if len(message.unseen) else None
            return OccupancyMap(walls, message.resolution, (*points[0], message.yaw), message.name, unseen=unseen)
        case msg.Obstacle.POLYGON, _:
            return Polygon(points, heights, message.name)
    raise InvalidWorldError(
        f"shape {message.shape} with {len(points)} values in x is not a BOX (2), a CYLINDER, TURNED_BOX or MAP (1), "
        "a POLYGON or a MESH"
    )


def _cells(message: msg.Obstacle, field: str) -> Any:
    check_map_size(message.rows, message.columns)
    cells, data = message.rows * message.columns, getattr(message, field)
    if len(data) != (needed := -(-cells // 8)):
        raise InvalidWorldError(f"{cells} cells need {needed} bytes in {field}, not {len(data)}")
    bits = np.unpackbits(np.asarray(data, np.uint8), count=cells)
    return bits.view(np.bool_).reshape(message.rows, message.columns)


def _mesh_from_ros(message: msg.Obstacle) -> Mesh:
    if len(message.z) != len(message.x) or len(message.faces) % 3:
        raise InvalidWorldError("a mesh needs as many values in z as in x, and three in faces for each triangle")
    check_mesh_size(len(message.faces) // 3)
    vertices, faces = np.column_stack([message.x, message.y, message.z]), np.asarray(message.faces).astype(np.int32)
    return Mesh(vertices, faces.reshape(-1, 3), message.hollow, message.name)
