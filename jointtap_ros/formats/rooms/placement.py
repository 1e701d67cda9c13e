"""Place a model, a point cloud or an octomap in a room as triangles, and say what became of it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.rooms.file_types import (
    CLOUD,
    MESH_SUFFIXES,
    MESH_TYPES,
    MODEL,
    OCTOMAP,
    PLY,
    FileType,
    file_type_of,
)
from jointtap_ros.formats.rooms.models.reader import read_model
from jointtap_ros.formats.rooms.ply import read_ply_header
from jointtap_ros.formats.rooms.pose_warnings import describe_extent, pose_warnings
from jointtap_ros.formats.rooms.scans.clouds import read_points
from jointtap_ros.formats.rooms.scans.octomap import read_octree
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.checks import LARGEST
from jointtap_ros.world.mesh import moved, normals
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.scans import octree, voxels
from jointtap_ros.world.scans.cloud import fill_cloud
from jointtap_ros.world.scans.crop import FLOOR_THICKNESS, Crop
from jointtap_ros.world.world import World

_CHECK_POSE = "check 'position', 'scale' and 'up'"
# A model's corners may be rounded by these metres, or by this share of its size.
_ROUNDING, _ROUNDING_SHARE = 0.01, 1e-6
# Metres from a cloud's middle beyond which a point is a sensor's mark for no return. Voxels of 1 cm reach as far.
_FURTHEST = 10_000
# A scan on its own is taken to have its floor at this percentile of its heights. Lower ones are often reflections.
_FLOOR_PERCENTILE = 5
# A file on its own that is lower than these metres is an object, and has no floor.
_FLAT = 0.5
# Less than this share of a model's surface below z = 0 is a stairwell or a footing, and not its lowest storey.
_SUNK_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where a file's contents go, and how they are read. docs/guides/rooms.md describes the keys of the same names.

    Attributes:
        room: the room without its obstacles. None for a file on its own, whose floor is found from its heights.
        matrix, shift: the map from the file's frame to the room's.
        floor: the floor's thickness.
    """

    room: World | None = None
    matrix: Floats = field(default_factory=lambda: np.eye(3))
    shift: Floats = field(default_factory=lambda: np.zeros(3))
    floor: float | None = None
    voxel: float | None = None
    keep_strays: bool = False
    blocks_unknown: bool = False

    @property
    def bounds(self) -> Box | None:
        """The room's bounds, if there are any."""
        return self.room.bounds if self.room else None

    def crop(self, heights: Floats, percentile: float) -> Crop:
        """Returns the part of the room that is kept. A file on its own has its floor at that percentile of heights."""
        if self.room:
            return Crop.of(self.room, self.floor)
        floor = float(np.percentile(heights, percentile))
        return Crop.of(World(), None)._replace(floor=floor if heights.max() > floor + _FLAT else None)


def mesh_file_type(path: Path) -> FileType:
    """Returns MODEL, CLOUD or OCTOMAP. Raises FileError for any other file, with what to do about it."""
    file_type = file_type_of(path)
    if file_type is None:
        raise FileError(f"a mesh file's name must end in one of {', '.join(MESH_SUFFIXES)}")
    if file_type not in MESH_TYPES:
        raise FileError(f"this is {file_type.name}, which is not read as a mesh; {file_type.advice}")
    if file_type is PLY:
        return MODEL if read_ply_header(path).faces else CLOUD
    return file_type


def place_file(path: Path, file_type: FileType, placement: Placement, log: ReadLog) -> Floats:
    """Returns the triangles of a MODEL, CLOUD or OCTOMAP file, in the room's frame. Raises `JointTapError`."""
    place = {MODEL: _place_model, CLOUD: _place_cloud, OCTOMAP: _place_octomap}[file_type]
    return place(log.add_file(path), placement, log)


def model_floor(triangles: Floats) -> float:
    """Returns the floor's height in a model on its own: its lowest point, or 0 if only a small part is below that."""
    bottoms = triangles[..., 2].min(axis=1)
    areas = np.linalg.norm(normals(triangles), axis=1)
    sunk = areas[bottoms < -FLOOR_THICKNESS].sum()
    return 0.0 if 0 < sunk < _SUNK_SHARE * areas.sum() else float(bottoms.min())


def _place_model(path: Path, placement: Placement, log: ReadLog) -> Floats:
    """Returns a model's triangles but for its floor, and notes. Raises `JointTapError`."""
    model = read_model(path, log)
    triangles = moved(model.triangles, placement.matrix, placement.shift)
    rounding = model.rounding * np.linalg.norm(placement.matrix, 2)
    if rounding > max(_ROUNDING, _ROUNDING_SHARE * np.ptp(triangles, axis=(0, 1)).max()):
        raise FileError(
            f"the mesh is so far from its own origin that it would be rounded by {rounding:.2g} m; "
            "check 'scale', or move it there, or export it as OBJ"
        )
    _note_pose_warnings(path, triangles.reshape(-1, 3), placement, log)
    if model.lines:
        log.add_note(f"{path.name}: left out {model.lines:,} of its lines and points, which have no surface.")
    heights = triangles[..., 2] if placement.room else triangles[..., 2].clip(min=model_floor(triangles))
    floor = placement.crop(heights, 0).floor
    if floor is not None:
        top = floor + (FLOOR_THICKNESS if placement.floor is None else placement.floor)
        triangles = triangles[triangles[..., 2].max(axis=1) > top]
        if not len(triangles):
            raise FileError(f"all of the mesh is below z = {top:g}, so it is floor; {_CHECK_POSE}")
    return triangles


def _place_cloud(path: Path, placement: Placement, log: ReadLog) -> Floats:
    """Returns the triangles round the voxels that a cloud fills, and notes. Raises `JointTapError`."""
    with np.errstate(all="ignore"):
        points = read_points(path) @ placement.matrix.T + placement.shift
    total, points = len(points), points[(np.abs(points) <= LARGEST).all(axis=1)]
    if not len(points):
        raise FileError("the cloud has no point that is three finite numbers")
    dropped = {"NaN or infinite": total - len(points)}
    sample = points[:: 1 + len(points) // 100_000]
    # A thousandth at each end may be strays.
    sample = sample.clip(*np.percentile(sample, [0.1, 99.9], axis=0))
    crop, middle = placement.crop(sample[:, 2], _FLOOR_PERCENTILE), np.median(sample, axis=0)
    if placement.bounds is None:
        crop = crop._replace(low=middle - _FURTHEST, high=middle + _FURTHEST)
    near = crop.holds(points)
    top = crop.floor_top(points[near, 2])
    kept = near & (points[:, 2] > top)
    dropped["far outside the bounds"] = len(points) - int(near.sum())
    dropped[f"as floor, up to z = {top:.3g}"] = int(near.sum() - kept.sum())
    if not kept.any():
        raise _nothing_left("cloud", sample)
    points = points[kept]
    filled = fill_cloud(points, placement.voxel, keep_strays=placement.keep_strays)
    dropped["as strays, which `keep_strays: true` keeps"] = filled.strays
    note = f"{path.name}: {len(points) - filled.strays:,} of {total:,} points fill voxels of {filled.voxel:.3g} m."
    log.add_note(note + _describe_dropped(dropped))
    _note_pose_warnings(path, sample, placement, log)
    return filled.triangles


def _place_octomap(path: Path, placement: Placement, log: ReadLog) -> Floats:
    """Returns the triangles round an octomap's occupied voxels, and notes. Raises `JointTapError`."""
    tree, bounds = read_octree(path), placement.bounds
    cubes = tree.free if placement.blocks_unknown and not len(tree.occupied) else tree.occupied
    if not len(cubes):
        raise FileError("the octomap has no occupied voxel")
    matrix, shift = placement.matrix * tree.resolution, placement.shift
    side = float(np.linalg.norm(matrix, 2))
    corners = np.vstack([cubes[:, :3], cubes[:, :3] + cubes[:, 3:]]) @ matrix.T + shift
    crop = placement.crop(corners[:, 2], _FLOOR_PERCENTILE)
    keys = octree.cube_voxels(tree.occupied, octree.voxels_round(crop.low, crop.high, matrix, shift))
    outside = (tree.occupied[:, 3].astype(np.int64) ** 3).sum() - len(keys)
    top = crop.floor_top((voxels.cells_of(keys) + 0.5) @ matrix[2] + shift[2], side)
    unknown = "Unknown space"
    if bounds is not None and np.isfinite(bounds.z).all():
        within = octree.voxels_round(*bounds.extent, matrix, shift)
        unknown += f", about {100 * (1 - octree.known_share(tree, within)):.0f} % of the bounds,"
        if placement.blocks_unknown:
            keys = voxels.as_set(np.concatenate([keys, octree.unknown_or_occupied(tree, within)]))
    elif placement.blocks_unknown:
        raise FileError("`unknown: blocked` needs the room's `bounds`, with heights")
    kept = keys[(voxels.cells_of(keys) + 0.5) @ matrix[2] + shift[2] > top]
    if not len(kept):
        raise _nothing_left("octomap", corners)
    triangles, merged = octree.coarse_faces(kept)
    note = f"{path.name}: {len(kept):,} voxels of {side:.3g} m are obstacles"
    note += f", merged into voxels of {side * merged:.3g} m." if merged > 1 else "."
    note += _describe_dropped(
        {"far outside the bounds": outside, f"as floor, up to z = {top:.3g}": len(keys) - len(kept)}
    )
    fate = "is blocked" if placement.blocks_unknown else "counts as free; `unknown: blocked` keeps the drones out of it"
    log.add_note(f"{note} {unknown} {fate}.")
    _note_pose_warnings(path, corners, placement, log)
    return moved(triangles, matrix, shift)


def _describe_dropped(counts: dict[str, int]) -> str:
    """The end of a note: a sentence about the counts that are not 0, if any."""
    parts = [f"{count:,} {what}" for what, count in counts.items() if count]
    return f" Dropped: {'; '.join(parts)}." if parts else ""


def _nothing_left(kind: str, points: Floats) -> FileError:
    return FileError(f"all of the {kind} is floor, or is outside the bounds: {describe_extent(points)}; {_CHECK_POSE}")


def _note_pose_warnings(path: Path, points: Floats, placement: Placement, log: ReadLog) -> None:
    for warning in pose_warnings(points, placement.matrix, placement.shift, placement.bounds):
        log.add_note(f"{path.name} {warning}.")
