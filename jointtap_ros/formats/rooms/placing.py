"""Place a model, a point cloud or an octomap in a room as triangles, and say what became of it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from jointtap_ros.formats.rooms import kinds
from jointtap_ros.formats.rooms.models.files import read_model
from jointtap_ros.formats.rooms.ply import read_ply_header
from jointtap_ros.formats.rooms.scans.clouds import read_points
from jointtap_ros.formats.rooms.scans.octomap import read_octree
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.checks import LARGEST, show
from jointtap_ros.world.mesh import moved
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.scans import octree, voxels
from jointtap_ros.world.scans.cloud import fill_cloud
from jointtap_ros.world.scans.crop import FLOOR_THICKNESS, Crop
from jointtap_ros.world.world import World

_CHECK_POSE = "check 'position', 'scale' and 'up'"
# The most metres by which a model's corners may be rounded.
_ROUNDING = 0.01
# Metres from a cloud's middle beyond which a point is a sensor's mark for no return. Voxels of 1 cm reach as far.
_FURTHEST = 10_000


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where a file's contents go, and how they are read. docs/rooms.md describes the keys of the same names.

    Attributes:
        room: the room without its obstacles. None for a file on its own, whose floor is its lowest part.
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

    def crop(self, lowest: float) -> Crop:
        """Returns the part of the room that is kept, for a file whose lowest part is at that height."""
        return Crop.of(self.room, self.floor) if self.room else Crop.of(World(), None)._replace(floor=lowest)


def surface_kind(path: Path) -> kinds.Kind:
    """Returns MODEL, CLOUD or OCTOMAP. Raises FileError for any other file, with what to do about it."""
    kind = kinds.room_file_kind(path)
    if kind is None:
        raise FileError(f"a mesh file's name must end in one of {', '.join(kinds.SURFACE_SUFFIXES)}")
    if kind not in kinds.SURFACE_KINDS:
        raise FileError(f"this is {kind.name}, which is not read as a mesh; {kind.advice}")
    if kind is kinds.PLY:
        return kinds.MODEL if read_ply_header(path).faces else kinds.CLOUD
    return kind


def place_model(path: Path, placement: Placement) -> tuple[Floats, list[str]]:
    """Returns a model's triangles but for its floor, and notes. Raises `JointTapError`."""
    model = read_model(path)
    if (rounding := model.rounding * np.linalg.norm(placement.matrix, 2)) > _ROUNDING:
        raise FileError(
            f"the mesh is so far from its own origin that it would be rounded by {rounding:.2g} m; "
            "check 'scale', or move it there, or export it as OBJ"
        )
    triangles = moved(model.triangles, placement.matrix, placement.shift)
    notes = _doubts(path, triangles.reshape(-1, 3), placement)
    if model.lines:
        notes.append(f"{path.name}: {model.lines:,} lines and points have no surface, and were left out.")
    floor = placement.crop(triangles[..., 2].min()).floor
    if floor is not None:
        top = floor + (FLOOR_THICKNESS if placement.floor is None else placement.floor)
        triangles = triangles[triangles[..., 2].max(axis=1) > top]
        if not len(triangles):
            raise FileError(f"all of the mesh is below z = {top:g}, so it is floor; {_CHECK_POSE}")
    return triangles, notes


def place_cloud(path: Path, placement: Placement) -> tuple[Floats, list[str]]:
    """Returns the triangles round the voxels that a cloud fills, and notes. Raises `JointTapError`."""
    with np.errstate(all="ignore"):
        points = read_points(path) @ placement.matrix.T + placement.shift
    total, points = len(points), points[(np.abs(points) <= LARGEST).all(axis=1)]
    if not len(points):
        raise FileError("the cloud has no point that is three finite numbers")
    dropped = {"NaN or infinite": total - len(points)}
    # A thousandth at each end may be strays.
    sample = points[:: 1 + len(points) // 100_000].copy()
    low, middle, high = np.percentile(sample, [0.1, 50, 99.9], axis=0)
    crop = placement.crop(low[2])
    if placement.bounds is None:
        crop = crop._replace(low=middle - _FURTHEST, high=middle + _FURTHEST)
    near = crop.holds(points)
    top = crop.floor_top(points[near, 2])
    kept = near & (points[:, 2] > top)
    dropped["far outside the bounds"] = len(points) - int(near.sum())
    dropped[f"of the floor, up to z = {top:.2g}"] = int(near.sum() - kept.sum())
    if not kept.any():
        extent = f"it reaches from {show(low.round(2))} to {show(high.round(2))}"
        raise FileError(f"all of the cloud is floor, or is outside the bounds: {extent}; {_CHECK_POSE}")
    points = points[kept]
    filled = fill_cloud(points, placement.voxel, keep_strays=placement.keep_strays)
    dropped["stray, which `keep_strays: true` keeps"] = filled.strays
    note = f"{path.name}: {len(points) - filled.strays:,} of {total:,} points fill voxels of {filled.voxel:.3g} m."
    if counts := [f"{count:,} {what}" for what, count in dropped.items() if count]:
        note += f" Dropped: {'; '.join(counts)}."
    return filled.triangles, [note, *_doubts(path, sample.clip(low, high), placement)]


def place_octomap(path: Path, placement: Placement) -> tuple[Floats, list[str]]:
    """Returns the triangles round an octomap's occupied voxels, and notes. Raises `JointTapError`."""
    tree, bounds = read_octree(path), placement.bounds
    if not len(tree.occupied) and not placement.blocks_unknown:
        raise FileError("the octomap has no occupied voxel")
    matrix, shift = placement.matrix * tree.resolution, placement.shift
    side = float(np.linalg.norm(matrix, 2))
    cubes = tree.occupied if len(tree.occupied) else tree.free
    corners = np.vstack([cubes[:, :3], cubes[:, :3] + cubes[:, 3:]]) @ matrix.T + shift
    crop = placement.crop(corners[:, 2].min())
    keys = octree.cube_voxels(tree.occupied, tree.voxels_round(crop.low, crop.high, matrix, shift))
    outside = (tree.occupied[:, 3].astype(np.int64) ** 3).sum() - len(keys)
    top = crop.floor_top((voxels.cells_of(keys) + 0.5) @ matrix[2] + shift[2], side)
    unknown = "Unknown space"
    if bounds is not None and np.isfinite(bounds.z).all():
        within = tree.voxels_round(*bounds.extent, matrix, shift)
        unknown += f", about {100 * (1 - octree.known_share(tree, within)):.0f} % of the bounds,"
        if placement.blocks_unknown:
            keys = voxels.as_set(np.concatenate([keys, octree.unknown_or_occupied(tree, within)]))
    elif placement.blocks_unknown:
        raise FileError("`unknown: blocked` needs the room's `bounds`, with heights")
    kept = keys[(voxels.cells_of(keys) + 0.5) @ matrix[2] + shift[2] > top]
    if not len(kept):
        extent = f"it reaches from {show(corners.min(axis=0).round(2))} to {show(corners.max(axis=0).round(2))}"
        raise FileError(f"all of the octomap is floor, or is outside the bounds: {extent}; {_CHECK_POSE}")
    triangles, merged = octree.coarse_faces(kept)
    note = f"{path.name}: {len(kept):,} voxels of {side:.3g} m are obstacles"
    note += f", merged into voxels of {side * merged:.3g} m." if merged > 1 else "."
    dropped = {"far outside the bounds": outside, f"of the floor, up to z = {top:.2g}": len(keys) - len(kept)}
    if counts := [f"{count:,} {what}" for what, count in dropped.items() if count]:
        note += f" Dropped: {'; '.join(counts)}."
    fate = "is blocked" if placement.blocks_unknown else "counts as free; `unknown: blocked` keeps the drones out of it"
    return moved(triangles, matrix, shift), [f"{note} {unknown} {fate}.", *_doubts(path, corners, placement)]


def _doubts(path: Path, points: Floats, placement: Placement) -> list[str]:
    """Returns a sentence if placed points seem to lie on their side."""
    low, high = points.min(axis=0), points.max(axis=0)
    size, bounds = high - low, placement.bounds
    # The axis of the room along which the file's other choice of `up` lies: its y if z is up, and its z if y is.
    axes = placement.matrix / np.linalg.norm(placement.matrix, axis=0)
    other = 1 if abs(axes[2, 2]) >= abs(axes[2, 1]) else 2
    along = (points - placement.shift) @ axes[:, other]
    height, storey = size[2], np.ptp(along)
    # A room is wider than it is high, and stands on its origin.
    is_tall = 1.8 <= storey < height / 1.2 and height > 3.5 and storey <= 1.01 * size[:2].max()
    floor = placement.room.floor if placement.room else 0.0
    is_sunk = abs(along.min()) < 0.02 * storey and floor - low[2] > max(height / 4, 0.5) and height > 1.2 * storey
    fits = bounds is not None and bounds.z[0] - 1 <= low[2] and high[2] <= bounds.z[1] + 1 < np.inf
    if not (is_sunk or (is_tall and not fits)):
        return []
    return [
        f"{path.name} seems to lie on its side: it reaches from z = {low[2]:.3g} to {high[2]:.3g} m. "
        f"With `up: {'xyz'[other]}` it would be {storey:.3g} m high."
    ]
