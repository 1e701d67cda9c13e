"""Turns a model, a point cloud or an octomap into triangles in a room's frame, and notes what was left out."""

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
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.checks import LARGEST
from jointtap_ros.world.mesh import moved, normals
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.scans import octree, voxels
from jointtap_ros.world.scans.cloud import fill_cloud
from jointtap_ros.world.scans.crop import FLOOR_THICKNESS, Crop
from jointtap_ros.world.world import World

_CHECK_POSE = "check 'position', 'scale' and 'up'"
# The rounding error allowed in a model's vertices: this many metres, or this share of its size if that is more.
_MAX_ROUNDING, _MAX_ROUNDING_SHARE = 0.01, 1e-6
# A point this many metres from a cloud's middle is a sensor's mark for no return. A 1 cm voxel grid reaches this far.
_MAX_POINT_DISTANCE = 10_000
# Without a mission, a scan's floor is at this percentile of its heights. Lower points are often reflections.
_FLOOR_PERCENTILE = 5
# Without a mission, a file that is less than this many metres high is a single object, and has no floor.
_MIN_HEIGHT_WITH_FLOOR = 0.5
# If less than this share of a model's surface is below z = 0, that part is a stairwell or a footing, not a storey.
_SUNK_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A file's pose in a room, and the options for reading it.

    Attributes:
        room: The world without its obstacles. None for a file that is read without a mission.
        matrix, shift: The affine transform from the file's frame to the room's.
        floor: The floor's thickness in metres, or None for the default.
    """

    room: World | None = None
    matrix: Floats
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
        """Returns the region to keep. Without a room, the floor is at that percentile of the file's heights."""
        if self.room:
            return Crop.of(self.room, self.floor)
        floor = float(np.percentile(heights, percentile))
        return Crop.of(World(), None)._replace(floor=floor if heights.max() > floor + _MIN_HEIGHT_WITH_FLOOR else None)


def mesh_file_type(path: Path) -> FileType:
    """Returns MODEL, CLOUD or OCTOMAP. Raises `FileError`, with advice, for any other file."""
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
    """Returns the floor's height in a model without a mission: its lowest point, or 0 if little is below z = 0."""
    bottoms = triangles[..., 2].min(axis=1)
    areas = np.linalg.norm(normals(triangles), axis=1)
    sunk = areas[bottoms < -FLOOR_THICKNESS].sum()
    return 0.0 if 0 < sunk < _SUNK_SHARE * areas.sum() else float(bottoms.min())


def _place_model(path: Path, placement: Placement, log: ReadLog) -> Floats:
    """Returns a model's triangles, without its floor."""
    model = read_model(path, log)
    triangles = moved(model.triangles, placement.matrix, placement.shift)
    rounding = model.rounding * np.linalg.norm(placement.matrix, 2)
    if rounding > max(_MAX_ROUNDING, _MAX_ROUNDING_SHARE * np.ptp(triangles, axis=(0, 1)).max()):
        raise FileError(
            f"the mesh is so far from its own origin that it would be rounded by {rounding:.2g} m; "
            "check 'scale', move the mesh to its origin, or export it as OBJ"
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
            raise FileError(f"all of the mesh is below z = {top:g}, so it counts as floor; {_CHECK_POSE}")
    return triangles


def _place_cloud(path: Path, placement: Placement, log: ReadLog) -> Floats:
    """Returns the surface of the voxels that a cloud's points fill, without its floor and its strays."""
    with np.errstate(all="ignore"):
        points = read_points(path) @ placement.matrix.T + placement.shift
    total, points = len(points), points[(np.abs(points) <= LARGEST).all(axis=1)]
    if not len(points):
        raise FileError("the cloud has no point with three finite coordinates")
    dropped = {"NaN or infinite": total - len(points)}
    sample = points[:: 1 + len(points) // 100_000]
    # The outermost thousandth on each side may be strays, which must not count towards the cloud's extent.
    sample = sample.clip(*np.percentile(sample, [0.1, 99.9], axis=0))
    crop, middle = placement.crop(sample[:, 2], _FLOOR_PERCENTILE), np.median(sample, axis=0)
    if placement.bounds is None:
        crop = crop._replace(low=middle - _MAX_POINT_DISTANCE, high=middle + _MAX_POINT_DISTANCE)
    near = crop.holds(points)
    top = crop.floor_top(points[near, 2])
    kept = near & (points[:, 2] > top)
    dropped["far outside the bounds"] = len(points) - int(near.sum())
    dropped[f"as floor, up to z = {top:.3g}"] = int(near.sum() - kept.sum())
    if not kept.any():
        raise _all_dropped_error("cloud", sample)
    points = points[kept]
    filled = fill_cloud(points, placement.voxel, keep_strays=placement.keep_strays)
    dropped["as strays, which `keep_strays: true` keeps"] = filled.strays
    note = f"{path.name}: {len(points) - filled.strays:,} of {total:,} points fill voxels of {filled.voxel:.3g} m."
    log.add_note(note + _describe_dropped(dropped))
    _note_pose_warnings(path, sample, placement, log)
    return filled.triangles


def _place_octomap(path: Path, placement: Placement, log: ReadLog) -> Floats:
    """Returns the surface of an octomap's occupied voxels, and of its unknown ones if they are blocked."""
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
    known_share = None
    if bounds is not None and np.isfinite(bounds.z).all():
        within = octree.voxels_round(*bounds.extent, matrix, shift)
        known_share = octree.known_share(tree, within)
        if placement.blocks_unknown:
            keys = voxels.as_set(np.concatenate([keys, octree.unknown_or_occupied(tree, within)]))
    elif placement.blocks_unknown:
        raise FileError("`unknown: blocked` needs the room's `bounds`, with heights")
    kept = keys[(voxels.cells_of(keys) + 0.5) @ matrix[2] + shift[2] > top]
    if not len(kept):
        raise _all_dropped_error("octomap", corners)
    triangles, merged = octree.coarse_faces(kept)
    note = f"{path.name}: {len(kept):,} voxels of {side:.3g} m are obstacles"
    note += f", merged into voxels of {side * merged:.3g} m." if merged > 1 else "."
    dropped = {"far outside the bounds": outside, f"as floor, up to z = {top:.3g}": len(keys) - len(kept)}
    log.add_note(f"{note}{_describe_dropped(dropped)} {_describe_unknown(known_share, placement.blocks_unknown)}")
    _note_pose_warnings(path, corners, placement, log)
    return moved(triangles, matrix, shift)


def _describe_unknown(known_share: float | None, is_blocked: bool) -> str:
    """Returns a sentence that says how much of an octomap is unknown, and how that space is treated."""
    amount = "" if known_share is None else f", about {100 * (1 - known_share):.0f} % of the bounds,"
    treatment = "is blocked" if is_blocked else "counts as free; `unknown: blocked` keeps the drones out of it"
    return f"Unknown space{amount} {treatment}."


def _describe_dropped(counts: dict[str, int]) -> str:
    """Returns a sentence that lists what was dropped and why, or "" if every count is 0."""
    parts = [f"{count:,} {what}" for what, count in counts.items() if count]
    return f" Dropped: {'; '.join(parts)}." if parts else ""


def _all_dropped_error(kind: str, points: Floats) -> FileError:
    return FileError(f"all of the {kind} is floor, or is outside the bounds: {describe_extent(points)}; {_CHECK_POSE}")


def _note_pose_warnings(path: Path, points: Floats, placement: Placement, log: ReadLog) -> None:
    for warning in pose_warnings(points, placement.matrix, placement.shift, placement.bounds):
        log.add_note(f"{path.name} {warning}.")
