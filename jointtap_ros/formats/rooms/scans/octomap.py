"""Reads an octomap's .bt file, as `writeBinary` in OctoMap's OccupancyOcTreeBase.hxx writes it.

After a text header come two bytes for each inner node, depth first: two bits for each of its eight children.
"""

import array
import re
from pathlib import Path

import numpy as np

from jointtap_ros.formats.files import read_binary
from jointtap_ros.formats.limits import MAX_OCTOMAP_BYTES
from jointtap_ros.formats.parsing.values import parse_number
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.scans.octree import Octree
from jointtap_ros.world.scans.progress import report_progress

_FREE, _OCCUPIED, _INNER = 1, 2, 3
_DEPTH = 16
_LONGEST_HEADER = 10_000
# A node is packed into four 16-bit fields. From the top, they are its lowest voxel's x, y and z, and log2 of its side.
_SHIFTS = np.array([48, 32, 16, 0], np.uint64)
_CORNERS = [sum((child >> axis & 1) << (48 - 16 * axis) for axis in range(3)) for child in range(8)]


def read_octree(path: Path) -> Octree:
    """Returns the tree's leaves. Raises `FileError` if it is damaged, and `TooLargeError` beyond the limit."""
    data = read_binary(path, MAX_OCTOMAP_BYTES)
    if data.startswith(b"# Octomap OcTree file"):
        raise FileError("this is a full octomap; name it room.ot, and convert it with `convert_octree room.ot room.bt`")
    end = re.search(rb"(?m)^data\r?\n", data[:_LONGEST_HEADER])
    header = dict(re.findall(rb"(?m)^(size|res) +(\S+)", data[: end.start()])) if end else {}
    if end is None or not data.startswith(b"# Octomap OcTree binary file") or len(header) < 2:
        raise FileError("this is not a binary octomap, or its header is cut off")
    size, resolution = (parse_number(header[key].decode("latin-1")) for key in (b"size", b"res"))
    check_positive(resolution, "res")
    if not size:
        raise FileError("the octomap is empty")
    report_progress(size, f"Reading an octomap of {size:,.0f} nodes")
    words = np.frombuffer(data, "<u2", (len(data) - end.end()) // 2, end.end())
    parents = _inner_nodes(words.tolist())
    states = (words[: len(parents), None] >> np.arange(0, 16, 2, dtype=np.uint16)) & 3
    if (nodes := np.count_nonzero(states) + 1) != size:
        raise FileError(f"the octomap is damaged: it holds {nodes} nodes, but its header says {size:.0f}")
    return Octree(resolution, _cubes(parents, states == _OCCUPIED), _cubes(parents, states == _FREE))


def _inner_nodes(words: list[int]) -> np.ndarray:
    """Walks the tree depth first, and returns the packed node that each two-byte word describes."""
    nodes, pending = array.array("Q"), [_DEPTH]
    for word in words:
        node = pending.pop()
        level = (node & 0xFFFF) - 1
        if level < 0:
            raise FileError(f"the octomap is damaged: it is more than {_DEPTH} levels deep")
        nodes.append(node)
        # An inner child has both of its bits set. Most words have none, and this test is quick.
        if word & word >> 1 & 0x5555:
            inner = (child for child in range(7, -1, -1) if word >> 2 * child & 3 == _INNER)
            pending += [node - 1 + (_CORNERS[child] << level) for child in inner]
        if not pending:
            return np.array(nodes, np.uint64)
    raise FileError("the octomap is cut off")


def _cubes(parents: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Returns rows x, y, z, side for the chosen children, in voxels, as `Octree` holds them."""
    rows, children = np.nonzero(chosen)
    fields = (parents[:, None] >> _SHIFTS).astype(np.uint16).astype(np.int32)[rows]
    sides = 1 << (fields[:, 3:] - 1)
    offsets = (children[:, None].astype(np.int32) >> np.arange(3, dtype=np.int32)) & 1
    return np.hstack([fields[:, :3] + offsets * sides - 2 ** (_DEPTH - 1), sides])
