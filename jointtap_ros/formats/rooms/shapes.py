"""Reads and writes the simple shapes of a mission file: boxes, cylinders and polygons."""

from typing import Any

from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.obstacles import ALL_HEIGHTS, Box, Cylinder, Polygon, TurnedBox


def read_aligned_box(node: Node) -> Box:
    """Reads a box that must be aligned with the axes, such as the bounds or a region."""
    box = read_box(node)
    if not isinstance(box, Box):
        raise node["yaw"].error("only an obstacle may be turned")
    return box


def read_box(node: Node) -> Box | TurnedBox:
    """Reads a box from its corners, or from its centre, size and yaw. With only x and y, it spans all heights."""
    node.check_keys(["min", "max", "center", "size", "yaw", "z"])
    if "center" in node or "size" in node:
        return _centered_box(node)
    if "yaw" in node:
        raise node["yaw"].error("a box that is turned is given by 'center' and 'size'")
    node.check_keys(["min", "max"])
    low = node["min"].numbers(2, 3)
    high = node["max"].numbers(len(low))
    bottom, top = (low[2], high[2]) if len(low) == 3 else ALL_HEIGHTS
    with node.errors_here():
        return Box((low[0], low[1], bottom), (high[0], high[1], top))


def read_cylinder(node: Node) -> Cylinder:
    """Reads an upright cylinder. Without `z`, it spans all heights."""
    node.check_keys(["center", "radius", "z"])
    center, radius, heights = _pair(node["center"]), node["radius"].number(), _heights(node)
    with node.errors_here():
        return Cylinder(center, radius, heights)


def read_polygon(node: Node) -> Polygon:
    """Reads an upright prism from its outline. Without `z`, it spans all heights."""
    node.check_keys(["points", "z"])
    points, heights = tuple(map(_pair, node["points"].items())), _heights(node)
    with node.errors_here():
        return Polygon(points, heights)


def box_data(box: Box) -> dict[str, Any]:
    """Returns the data that `read_box` reads back."""
    axes = 2 if box.z == ALL_HEIGHTS else 3
    return {"min": list(box.low[:axes]), "max": list(box.high[:axes])}


def _centered_box(node: Node) -> Box | TurnedBox:
    center = node["center"].numbers(2, 3)
    node.check_keys(["center", "size", "yaw", *(["z"] if len(center) == 2 else [])])
    size, yaw = node["size"].numbers(len(center)), node["yaw"].number() if "yaw" in node else None
    low, high = ([middle + side * length / 2 for middle, length in zip(center, size)] for side in (-1, 1))
    bottom, top = (low[2], high[2]) if len(center) == 3 else _heights(node)
    with node.errors_here():
        for length in size:
            check_positive(length, "each size")
        if yaw:
            return TurnedBox((center[0], center[1]), (size[0], size[1]), yaw, (bottom, top))
        return Box((low[0], low[1], bottom), (high[0], high[1], top))


def _pair(node: Node) -> tuple[float, float]:
    first, second = node.numbers(2)
    return first, second


def _heights(node: Node) -> tuple[float, float]:
    return _pair(node["z"]) if "z" in node else ALL_HEIGHTS
