"""Converts occupancy grids, Nav2's costmaps and their updates from ROS messages."""

from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from numpy.typing import NDArray

from jointtap_ros.formats.errors import errors_at
from jointtap_ros.nodes.frames import FrameTransformer, is_level, yaw_of
from jointtap_ros.nodes.messages.primitives import stamp_from_ros
from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.occupancy import OccupancyMap, check_map_size

# Nav2 publishes an obstacle as 100, and unknown space as -1. The costs from 1 to 99 are its own robot's inflation.
_LETHAL = 100


def map_from_ros(grid: OccupancyGrid, frames: FrameTransformer, *, costmap: bool = False) -> OccupancyMap:
    """Converts a grid to a map in the node's frame. A costmap's inflation is free space. Raises `JointTapError`."""
    (x, y, _), rotation = frames.transform(grid.info.origin, grid.header.frame_id, "the map")
    with errors_at("the map on the topic"):
        cells = _cells(grid)
        if not is_level(rotation):
            raise InvalidWorldError(f"it is not level in the frame {frames.frame!r}")
        # The field has 32 bits, in which 0.05 is 0.0500000007.
        resolution, origin = float(str(np.float32(grid.info.resolution))), (float(x), float(y), yaw_of(rotation))
        if costmap:
            return OccupancyMap((cells < 0) | (cells >= _LETHAL), resolution, origin)
        return OccupancyMap.from_occupancy(cells, resolution, origin)


def apply_update(grid: OccupancyGrid, update: Any) -> None:
    """Writes a map_msgs/OccupancyGridUpdate into the grid, unless it is older. Raises `JointTapError`."""
    # Humble's Nav2 leaves the stamp at zero.
    if 0 < stamp_from_ros(update.header.stamp) < stamp_from_ros(grid.header.stamp):
        return
    x, y, columns, rows = update.x, update.y, update.width, update.height
    with errors_at("an update of the map on the topic"):
        cells = _cells(grid)
        if update.header.frame_id not in ("", grid.header.frame_id):
            raise InvalidWorldError(f"it is in the frame {update.header.frame_id!r}, not {grid.header.frame_id!r}")
        if min(x, y) < 0 or x + columns > grid.info.width or y + rows > grid.info.height:
            raise InvalidWorldError(f"its {columns} by {rows} cells from ({x}, {y}) reach beyond the map")
        cells[y : y + rows, x : x + columns] = _shaped(update.data, rows, columns)


def _cells(grid: OccupancyGrid) -> NDArray[np.int8]:
    """Returns the grid's cells as a view, so that writing to them changes the message."""
    check_map_size(grid.info.height, grid.info.width)
    return _shaped(grid.data, grid.info.height, grid.info.width)


def _shaped(values: Any, rows: int, columns: int) -> NDArray[np.int8]:
    if len(values) != rows * columns:
        raise InvalidWorldError(f"{rows} rows of {columns} cells need {rows * columns} values, not {len(values)}")
    return np.asarray(values, np.int8).reshape(rows, columns)
