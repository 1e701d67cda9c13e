"""Draws the obstacles in one view, and finds the points that they hide."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from jointtap_ros.report import style
from jointtap_ros.report.content.cutaway import Level
from jointtap_ros.report.content.obstacles import obstacles_in
from jointtap_ros.report.content.scene import Scene
from jointtap_ros.report.figures.views.camera import ABOVE, Camera
from jointtap_ros.report.figures.views.depth_image import DepthImage
from jointtap_ros.report.figures.views.map_images import unseen_image, walls_image
from jointtap_ros.report.figures.views.mesh_images import above_cut_image, below_cut_image, section_image, slanted_image
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.geometry.plane import Points, at_height
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Obstacle
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

_Colour = tuple[float, float, float, float]
_Dashes = Literal["-", "--"]


class _Material(NamedTuple):
    """How a kind of obstacle is drawn. With an empty `label`, it has no entry in the legend."""

    label: str
    colour: str
    opacity: float
    edge: str = style.MUTED
    dashes: _Dashes = "-"


_SOLID, _SOLID_AT_A_SLANT = _Material("", style.OBSTACLE, 0.9), _Material("", style.OBSTACLE, 0.72)
_BELOW = _Material("below {cut}", style.BELOW, 0.9, style.OBSTACLE)
_OVERHEAD = _Material("above {cut}", style.OBSTACLE, 0.0, style.OBSTACLE, "--")
_SEE_THROUGH = _Material("see-through", style.SEE_THROUGH, 0.4, style.SEE_THROUGH)
_UNSEEN = _Material("unseen", style.UNSEEN, 0.75, style.UNSEEN)
# The order of drawing in the view from above, from the bottom to the top.
_ORDER = (_UNSEEN, _BELOW, _SEE_THROUGH, _SOLID, _SOLID_AT_A_SLANT, _OVERHEAD)


class ObstacleArtists:
    """The obstacles in a scene's focus, as one camera sees them. Maps and meshes are images, and prisms are polygons.

    From above, they are cut at the robots' heights. `legend` has an entry for each labelled material in use.
    """

    def __init__(self, scene: Scene, camera: Camera) -> None:
        self._camera, self._room, self._cut = camera, scene.focus, scene.cut
        self._solid = _SOLID if camera is ABOVE else _SOLID_AT_A_SLANT
        prisms, meshes, maps = obstacles_in(scene.world, self._room)
        images = [*self._map_images(maps), *self._mesh_images(meshes)]
        self._images = [(image, material) for image, material in images if np.isfinite(image.height).any()]
        prisms.sort(key=self._nearness)
        self._prisms = [(prism, self._material(prism)) for prism in prisms]
        self._opaque_prisms = World(obstacles=tuple(prisms)).opaque
        materials = {material for _, material in (*self._images, *self._prisms)}
        self.legend: list[Artist] = [self._legend_entry(used) for used in _ORDER if used in materials and used.label]

    def draw(self, axes: Axes, zorder: float) -> None:
        """Draws all obstacles, with z-orders from `zorder` up to `zorder + 1`."""
        for image, material in self._images:
            axes.imshow(_rgba(image, material), origin="lower", extent=image.extent, zorder=zorder + _rank(material))
        if self._camera is ABOVE:
            for material in _ORDER:
                prisms = [(prism, its_material) for prism, its_material in self._prisms if its_material is material]
                self._draw_prisms(axes, prisms, material.dashes, zorder + _rank(material))
        else:
            # At a slant, only the distance from the camera decides which prism covers which.
            self._draw_prisms(axes, self._prisms, "-", zorder + _rank(_ORDER[-1]))

    def hides(self, points: Floats) -> Flags:
        """Whether something opaque stands between each row of x, y, z and the camera."""
        # Obstacles are drawn no higher than the room, so the ray toward the camera ends at its ceiling.
        reach = np.maximum(self._room.high[2] - points[:, 2:], 0) / self._camera.toward[2]
        hidden = ~self._opaque_prisms.clear_line(points, points + reach * self._camera.toward)
        for image, material in self._images:
            if material is self._solid:
                hidden |= image.hides(points)
        return hidden

    def _draw_prisms(
        self, axes: Axes, prisms: list[tuple[Obstacle, _Material]], dashes: _Dashes, zorder: float
    ) -> None:
        if prisms:
            corners, colours, edges = zip(*(face for prism in prisms for face in self._faces(*prism)))
            polygons = [self._camera.project(face) for face in corners]
            axes.add_collection(
                PolyCollection(
                    polygons, facecolors=colours, edgecolors=edges, linewidths=0.7, linestyles=dashes, zorder=zorder
                )
            )

    def _map_images(self, maps: list[OccupancyMap]) -> Iterator[tuple[DepthImage, _Material]]:
        for grid in maps:
            yield walls_image(grid, self._camera, self._room), _SEE_THROUGH if grid.see_through else self._solid
            if grid.unseen is not None:
                yield unseen_image(grid, self._camera, self._room), _UNSEEN

    def _mesh_images(self, meshes: list[Mesh]) -> Iterator[tuple[DepthImage, _Material]]:
        for see_through, material in ((False, self._solid), (True, _SEE_THROUGH)):
            group = [mesh for mesh in meshes if mesh.see_through == see_through]
            if group and self._camera is ABOVE:
                section = section_image(group, self._room, self._cut)
                yield section, material
                yield below_cut_image(group, self._room, self._cut).without(section), _BELOW
                yield above_cut_image(group, self._room, self._cut).without(section), _OVERHEAD
            elif group:
                yield slanted_image(group, self._room, self._cut), material

    def _material(self, prism: Obstacle) -> _Material:
        level = self._cut.level(prism) if self._camera is ABOVE else Level.THROUGH
        if level is Level.THROUGH:
            return _SEE_THROUGH if prism.see_through else self._solid
        return _BELOW if level is Level.BELOW else _OVERHEAD

    def _legend_entry(self, material: _Material) -> Patch:
        lowest, highest = (f"z = {round(height, 2) + 0.0:g} m" for height in (self._cut.lowest, self._cut.highest))
        label = material.label.format(cut=lowest if lowest == highest else "the robots")
        return Patch(
            label=label,
            facecolor=_shaded(material, 1),
            edgecolor=material.edge,
            linestyle=material.dashes,
            linewidth=0.8,
        )

    def _nearness(self, prism: Obstacle) -> float:
        return float(at_height(prism.outline, 0).mean(axis=0) @ self._camera.toward)

    def _faces(self, prism: Obstacle, material: _Material) -> Iterator[tuple[Floats, _Colour, str]]:
        """Yields corners, fill and edge colour: of the sides that face the camera, far to near, and then of the top."""
        toward, outline = self._camera.toward, prism.outline
        bottom, top = np.clip(prism.z, *self._room.z)
        # Make the outline anticlockwise, so that the normals below point outward.
        if (np.conj(outline) * np.roll(outline, -1)).imag.sum() < 0:
            outline = outline[::-1]
        sides: Points = np.column_stack([outline, np.roll(outline, -1)])
        for side in sides[np.argsort(at_height(np.asarray(sides.mean(axis=1)), 0) @ toward)]:
            normal = np.exp(1j * np.angle(-1j * (side[1] - side[0])))
            if normal.real * toward[0] + normal.imag * toward[1] > 0:
                corners = np.vstack([at_height(side, bottom), at_height(side[::-1], top)])
                yield corners, _shaded(material, 1 + 0.17 * normal.real), "none"
        yield at_height(outline, top), _shaded(material, 1.0 if self._camera is ABOVE else 1.22), material.edge


def _rank(material: _Material) -> float:
    return _ORDER.index(material) / len(_ORDER)


def _shaded(material: _Material, brightness: float) -> _Colour:
    red, green, blue = np.minimum(brightness * np.array(to_rgb(material.colour)), 1)
    return red, green, blue, material.opacity


def _rgba(image: DepthImage, material: _Material) -> np.ndarray:
    """Returns the image as RGBA. A material without a fill is drawn opaque, as its image is already an outline."""
    colours = image.brightness[..., None] * to_rgb(material.colour)
    opacity = (material.opacity or 1.0) * np.isfinite(image.height)
    return (255 * np.dstack([colours, opacity]).clip(0, 1)).astype(np.uint8)
