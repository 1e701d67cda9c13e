"""The obstacles in one view, and what they hide."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb

from jointtap_ros.report import style
from jointtap_ros.report.views.camera import ABOVE, Camera
from jointtap_ros.report.views.depth_image import DepthImage, map_depth_image, mesh_depth_image
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Box, Obstacle
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.plane import Flags, Floats, Points, at_height
from jointtap_ros.world.world import World

_COLOUR = np.array(to_rgb(style.OBSTACLE))


class Solids:
    """The obstacles that reach into the room. Maps and meshes become images, and all others are upright prisms."""

    def __init__(self, obstacles: Sequence[Obstacle], camera: Camera, room: Box) -> None:
        self._camera, self._room = camera, room
        self._opacity = 0.9 if camera is ABOVE else 0.72
        self._reliefs = [map_depth_image(solid, camera, room) for solid in obstacles if isinstance(solid, OccupancyMap)]
        near = [solid for solid in obstacles if reaches_into(solid, room) and not isinstance(solid, OccupancyMap)]
        if meshes := [solid for solid in near if isinstance(solid, Mesh)]:
            self._reliefs.append(mesh_depth_image(meshes, camera, room))
        prisms = (solid for solid in near if not isinstance(solid, Mesh))
        self._prisms = World(obstacles=tuple(sorted(prisms, key=self._nearness)))

    def draw(self, axes: Axes, zorder: float) -> None:
        for relief in self._reliefs:
            axes.imshow(self._pixels(relief), origin="lower", extent=relief.extent, zorder=zorder)
        if faces := [face for prism in self._prisms.obstacles for face in self._faces(prism)]:
            corners, shades, edges = zip(*faces)
            colours = [(*(shade * _COLOUR), self._opacity) for shade in shades]
            outlines = [self._camera.project(face) for face in corners]
            axes.add_collection(
                PolyCollection(outlines, facecolors=colours, edgecolors=edges, linewidths=0.6, zorder=zorder + 1)
            )

    def hide(self, points: Floats) -> Flags:
        """Whether something stands between each row of x, y, z and the camera."""
        # Obstacles are drawn no higher than the room, so the ray toward the camera ends at its ceiling.
        reach = np.maximum(self._room.high[2] - points[:, 2:], 0) / self._camera.toward[2]
        hidden = ~self._prisms.clear_line(points, points + reach * self._camera.toward)
        for relief in self._reliefs:
            hidden |= relief.hides(points)
        return hidden

    def _pixels(self, relief: DepthImage) -> np.ndarray:
        opacity = self._opacity * np.isfinite(relief.height)
        return (255 * np.dstack([relief.brightness[..., None] * _COLOUR, opacity]).clip(0, 1)).astype(np.uint8)

    def _nearness(self, prism: Obstacle) -> float:
        return float(at_height(prism.outline, 0).mean(axis=0) @ self._camera.toward)

    def _faces(self, prism: Obstacle) -> Iterator[tuple[Floats, float, str]]:
        """The sides that face the camera, from far to near, and then the top, with brightness and edge colour."""
        toward, outline = self._camera.toward, prism.outline
        bottom, top = np.clip(prism.z, *self._room.z)
        if (np.conj(outline) * np.roll(outline, -1)).imag.sum() < 0:
            outline = outline[::-1]
        sides: Points = np.column_stack([outline, np.roll(outline, -1)])
        for side in sides[np.argsort(at_height(np.asarray(sides.mean(axis=1)), 0) @ toward)]:
            normal = np.exp(1j * np.angle(-1j * (side[1] - side[0])))
            if normal.real * toward[0] + normal.imag * toward[1] > 0:
                yield np.vstack([at_height(side, bottom), at_height(side[::-1], top)]), 1 + 0.17 * normal.real, "none"
        yield at_height(outline, top), 1.0 if self._camera is ABOVE else 1.22, style.MUTED


def reaches_into(obstacle: Obstacle, room: Box) -> bool:
    """As seen from above, by the box around the obstacle."""
    (low, high), (room_low, room_high) = obstacle.extent, room.extent
    return bool((low <= room_high)[:2].all() and (high >= room_low)[:2].all())
