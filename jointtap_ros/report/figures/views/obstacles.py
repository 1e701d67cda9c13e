"""The obstacles in one view, and what they hide."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from jointtap_ros.report import style
from jointtap_ros.report.content.cutaway import Level
from jointtap_ros.report.content.framing import reaches_into
from jointtap_ros.report.content.scene import Scene
from jointtap_ros.report.figures.views.camera import ABOVE, Camera
from jointtap_ros.report.figures.views.depth_image import DepthImage
from jointtap_ros.report.figures.views.map_images import unseen_image, walls_image
from jointtap_ros.report.figures.views.mesh_images import lower_image, overhead_image, section_image, slanted_image
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Obstacle
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.plane import Flags, Floats, Points, at_height
from jointtap_ros.world.world import World

_Colour = tuple[float, float, float, float]


class _Look(NamedTuple):
    """`label` is the entry in the legend, which plain obstacles do without."""

    label: str
    colour: str
    opacity: float
    edge: str = style.MUTED
    dashes: Literal["-", "--"] = "-"


_SOLID, _SOLID_AT_A_SLANT = _Look("", style.OBSTACLE, 0.9), _Look("", style.OBSTACLE, 0.72)
_BELOW = _Look("below {cut}", style.BELOW, 0.9, style.OBSTACLE)
_OVERHEAD = _Look("above {cut}", style.OBSTACLE, 0.0, style.OBSTACLE, "--")
_SEE_THROUGH = _Look("see-through", style.SEE_THROUGH, 0.4, style.SEE_THROUGH)
_UNSEEN = _Look("unseen", style.UNSEEN, 0.75, style.UNSEEN)
# From above, what comes later is drawn on top.
_ORDER = (_UNSEEN, _BELOW, _SEE_THROUGH, _SOLID, _SOLID_AT_A_SLANT, _OVERHEAD)


class Solids:
    """The obstacles that reach into the scene's focus. Maps and meshes become images, and all others are prisms.

    From above they are cut at the robots' heights. `legend` has an entry for each look that needs one.
    """

    def __init__(self, scene: Scene, camera: Camera) -> None:
        self._camera, self._room, self._cut = camera, scene.focus, scene.cut
        self._solid = _SOLID if camera is ABOVE else _SOLID_AT_A_SLANT
        maps = [solid for solid in scene.world.obstacles if isinstance(solid, OccupancyMap)]
        near = [solid for solid in scene.world.obstacles if reaches_into(solid, self._room)]
        images = [*self._map_images(maps), *self._mesh_images([solid for solid in near if isinstance(solid, Mesh)])]
        self._images = [(image, look) for image, look in images if np.isfinite(image.height).any()]
        prisms = sorted((solid for solid in near if not isinstance(solid, Mesh | OccupancyMap)), key=self._nearness)
        self._prisms = [(prism, self._look(prism)) for prism in prisms]
        self._opaque_prisms = World(obstacles=tuple(prisms)).opaque
        looks = {look for _, look in (*self._images, *self._prisms)}
        self.legend = [self._legend_entry(look) for look in _ORDER if look in looks and look.label]

    def draw(self, axes: Axes, zorder: float) -> None:
        """Draw them all, between this `zorder` and the next."""
        for image, look in self._images:
            axes.imshow(_pixels(image, look), origin="lower", extent=image.extent, zorder=zorder + _rank(look))
        # At a slant, only the distance from the camera decides which prism covers which.
        for looks in [[look] for look in _ORDER] if self._camera is ABOVE else [_ORDER]:
            faces = [face for prism, look in self._prisms if look in looks for face in self._faces(prism, look)]
            if faces:
                corners, colours, edges = zip(*faces)
                polygons = PolyCollection(
                    [self._camera.project(face) for face in corners], facecolors=colours, edgecolors=edges,
                    linewidths=0.7, linestyles=looks[0].dashes, zorder=zorder + _rank(looks[-1]),
                )  # fmt: skip
                axes.add_collection(polygons)

    def hide(self, points: Floats) -> Flags:
        """Whether something opaque stands between each row of x, y, z and the camera."""
        # Obstacles are drawn no higher than the room, so the ray toward the camera ends at its ceiling.
        reach = np.maximum(self._room.high[2] - points[:, 2:], 0) / self._camera.toward[2]
        hidden = ~self._opaque_prisms.clear_line(points, points + reach * self._camera.toward)
        for image in (image for image, look in self._images if look is self._solid):
            hidden |= image.hides(points)
        return hidden

    def _map_images(self, maps: list[OccupancyMap]) -> Iterator[tuple[DepthImage, _Look]]:
        for grid in maps:
            yield walls_image(grid, self._camera, self._room), _SEE_THROUGH if grid.see_through else self._solid
            if grid.unseen is not None:
                yield unseen_image(grid, self._camera, self._room), _UNSEEN

    def _mesh_images(self, meshes: list[Mesh]) -> Iterator[tuple[DepthImage, _Look]]:
        for see_through, look in ((False, self._solid), (True, _SEE_THROUGH)):
            group = [mesh for mesh in meshes if mesh.see_through == see_through]
            if group and self._camera is ABOVE:
                section = section_image(group, self._room, self._cut)
                yield section, look
                yield lower_image(group, self._room, self._cut).without(section), _BELOW
                yield overhead_image(group, self._room, self._cut).without(section), _OVERHEAD
            elif group:
                yield slanted_image(group, self._room, self._cut), look

    def _look(self, prism: Obstacle) -> _Look:
        level = self._cut.level(prism) if self._camera is ABOVE else Level.THROUGH
        if level is Level.THROUGH:
            return _SEE_THROUGH if prism.see_through else self._solid
        return _BELOW if level is Level.BELOW else _OVERHEAD

    def _legend_entry(self, look: _Look) -> Patch:
        lowest, highest = (f"z = {round(height, 2) + 0.0:g} m" for height in (self._cut.lowest, self._cut.highest))
        label = look.label.format(cut=lowest if lowest == highest else "the robots")
        return Patch(label=label, facecolor=_shaded(look, 1), edgecolor=look.edge, linestyle=look.dashes, linewidth=0.8)

    def _nearness(self, prism: Obstacle) -> float:
        return float(at_height(prism.outline, 0).mean(axis=0) @ self._camera.toward)

    def _faces(self, prism: Obstacle, look: _Look) -> Iterator[tuple[Floats, _Colour, str]]:
        """The sides that face the camera, from far to near, and then the top, each with its colour and edge colour."""
        toward, outline = self._camera.toward, prism.outline
        bottom, top = np.clip(prism.z, *self._room.z)
        if (np.conj(outline) * np.roll(outline, -1)).imag.sum() < 0:
            outline = outline[::-1]
        sides: Points = np.column_stack([outline, np.roll(outline, -1)])
        for side in sides[np.argsort(at_height(np.asarray(sides.mean(axis=1)), 0) @ toward)]:
            normal = np.exp(1j * np.angle(-1j * (side[1] - side[0])))
            if normal.real * toward[0] + normal.imag * toward[1] > 0:
                corners = np.vstack([at_height(side, bottom), at_height(side[::-1], top)])
                yield corners, _shaded(look, 1 + 0.17 * normal.real), "none"
        yield at_height(outline, top), _shaded(look, 1.0 if self._camera is ABOVE else 1.22), look.edge


def _rank(look: _Look) -> float:
    return _ORDER.index(look) / len(_ORDER)


def _shaded(look: _Look, brightness: float) -> _Colour:
    red, green, blue = np.minimum(brightness * np.array(to_rgb(look.colour)), 1)
    return red, green, blue, look.opacity


def _pixels(image: DepthImage, look: _Look) -> np.ndarray:
    """The image for a look that has no fill is an outline already."""
    colours = image.brightness[..., None] * to_rgb(look.colour)
    opacity = (look.opacity or 1.0) * np.isfinite(image.height)
    return (255 * np.dstack([colours, opacity]).clip(0, 1)).astype(np.uint8)
