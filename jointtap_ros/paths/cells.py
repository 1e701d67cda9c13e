"""A complete path search for a point robot, by approximate cell decomposition.

A margin (see space.py) changes no faster than the position does. So the margin at a cell's centre can prove the whole
cell free. It can also prove that no point in the cell has a margin of `SURE_MARGIN`, which rules the cell out.

A* searches all cells that are not ruled out. The unproven cells that it used are then halved, and it runs again. If it
finds no chain of cells, no path has that margin. A small enough cell is either free or ruled out, so the halving ends.
Only cells that A* reaches are ever halved.
"""

import math

import numpy as np

from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.paths.shortcut import SHORTCUT_MARGIN, with_shortcut_margin
from jointtap_ros.paths.space import CancelCheck, Space
from jointtap_ros.world.arrays import Flags, Floats, Indices
from jointtap_ros.world.geometry.kernels.layout import BLOCKED, LEAF, CellSearch, CellTree

# The search finds a path whenever one exists with this margin, in metres.
SURE_MARGIN = 0.015

# A start or an end with a smaller margin is left by a straight move of up to these metres along each axis.
_EXIT_STEPS = np.array([0.016, 0.03, 0.05, 0.1, 0.2])
# The largest radius of a cell as a fraction of the path's length, in 2D and in 3D. Larger cells misjudge that length.
# With these values, routes among random pillars are on average 0.4 % longer than the shortest, and at worst 3.4 %.
_COARSEST = {2: 1 / 60, 3: 1 / 25}
# A cell with this radius, in metres, is small enough however short the path is.
_FINE_ENOUGH = 0.05
# The rounds spent on refining narrow gaps, which may be shortcuts, before any chain is accepted.
_GAP_ROUNDS = 2
# The chains that may fail before more cells are refined in each round. Three or four prove a narrow door open or shut.
_PATIENCE = 5
# With each trial, a proven chain may be this much longer, as a fraction, than the best unproven one.
_CONCESSION = 0.01
# The cells then take about 500 MB.
_MOST_CELLS = 4_000_000


def cell_path(
    space: Space,
    start: Floats,
    end: Floats,
    check: CancelCheck,
    *,
    flat: bool,
    shorter_than: float = math.inf,
    effort: float = math.inf,
) -> Floats | None:
    """Returns a free polyline of about the shortest length between two allowed configurations, or None.

    Args:
        flat: stay at the height of the two ends, which must be the same.
        shorter_than: return None if there is no path shorter than these metres.
        effort: return None once A* has closed this many cells in all.

    Raises:
        TooLargeError: the search needs too many cells.
    """
    cells = _Cells(space, start, end, flat)
    at_least, trials = 0, 0
    while effort > 0:
        check()
        chain, found = cells.search(shorter_than, at_least)
        if not len(chain):
            return None
        length = float(found.costs[chain[-1]])
        largest = max(_COARSEST[cells.dimensions] * length, _FINE_ENOUGH)
        closed, others = np.flatnonzero(found.closed), cells.large_alternatives(found, chain[-1], largest)
        suspect = cells.suspect_gaps(found, closed)
        has_coarse_cells = len(others) or cells.is_coarse(chain, largest).any()
        # A chain is tried only once its cells, and those that might hide a shorter one, are small enough.
        if not has_coarse_cells:
            trials += 1
            if trials > _GAP_ROUNDS or not len(suspect):
                path = cells.path_through(chain)
                if path is None:
                    path = cells.path_through(cells.search(length * (1 + _CONCESSION * trials), proven=True)[0])
                if path is not None:
                    return path
            suspect = np.append(suspect, chain)
            if trials > _PATIENCE:
                suspect = np.append(suspect, cells.blocked_steps(found, closed))
        # Where walls or false gaps keep turning up, closing twice as many cells each time keeps the rounds few.
        at_least = 2 * len(closed) if has_coarse_cells or trials > _PATIENCE else 1
        if not cells.refine(np.union1d(closed, others), suspect, largest):
            break
        effort -= len(closed)
    return None


class _Cells:
    """The k-d tree of cells. Its margins are less by `SHORTCUT_MARGIN`, so that the path can be pulled taut later."""

    def __init__(self, space: Space, start: Floats, end: Floats, flat: bool) -> None:
        assert space.volume is not None
        self._space, self._start, self._end = space, start, end
        self._padded_space = with_shortcut_margin(space, np.array([start, end]))
        # A cell whose radius exceeds its margin by more than this may hide a piece of an obstacle.
        self._slack = space.clearance + SHORTCUT_MARGIN
        box = np.hstack(space.volume)
        if flat:
            box[[2, 5]] = start[2]
        self.dimensions = 2 if flat else 3
        self.tree = self._leaves(box[None])
        self._starts, self._ends = self._exits(start), self._exits(end)

    def search(self, longest: float, at_least: int = 0, *, proven: bool = False) -> tuple[Indices, CellSearch]:
        """Runs A*. Returns the shortest chain of cells from start to end, or an empty one, and the state of the search.

        The arguments are the `limits` of `search_cells`.
        """
        from jointtap_ros.world.geometry.kernels.cells import search_cells

        found, chain = CellSearch.over(self.tree), []
        cell = search_cells(self.tree, self._starts, self._ends, (float(longest), at_least, proven), found)
        while cell >= 0:
            chain.append(cell)
            cell = found.parents[cell]
        return np.array(chain[::-1], np.int64), found

    def path_through(self, chain: Indices) -> Floats | None:
        """Returns the polyline from start to end through the centres of a chain's cells, or None if it is blocked."""
        if not len(chain):
            return None
        exits = []
        for points, box in zip((self._starts, self._ends), self.tree.boxes[chain[[0, -1]]]):
            inside = points[((points >= box[:3] - 1e-8) & (points <= box[3:] + 1e-8)).all(axis=1)]
            exits.append(inside[np.argmin(np.linalg.norm(inside - _middles(box), axis=1))])
        way = self._rows(np.vstack([exits[0], _middles(self.tree.boxes[chain]), exits[1]]))
        is_free = self._padded_space.allows(way).all() and self._padded_space.connects(way[:-1], way[1:]).all()
        return np.vstack([self._start, way, self._end]) if is_free else None

    def large_alternatives(self, found: CellSearch, last: int, largest: float) -> Indices:
        """Returns the reached cells with a radius over `largest` that may hide a shorter path to cell `last`."""
        cells = np.flatnonzero(found.costs < found.costs[last])
        boxes = self.tree.boxes[cells]
        radii, onward = _radii(boxes), np.linalg.norm(_middles(boxes) - self._end[:3], axis=1)
        return cells[(radii > largest) & (found.costs[cells] + onward - 2 * radii < found.costs[last])]

    def suspect_gaps(self, found: CellSearch, closed: Indices) -> Indices:
        """Returns the cells with a blocked centre through which A* reached a cell with a free centre."""
        margins, is_leak = self.tree.margins, np.zeros(len(found.closed), np.bool_)
        cells = closed[margins[closed] >= 0]
        while len(cells):
            cells = found.parents[cells]
            cells = cells[(cells >= 0) & (margins[cells] < 0) & ~is_leak[cells]]
            is_leak[cells] = True
        return np.flatnonzero(is_leak)

    def blocked_steps(self, found: CellSearch, closed: Indices) -> Indices:
        """Returns the cells at both ends of each step of A* whose midpoint is blocked."""
        cells = closed[found.parents[closed] >= 0]
        steps = np.array([cells, found.parents[cells]])
        steps = steps[:, self.tree.margins[steps].min(axis=0) >= 0]
        halfway = _middles(self.tree.boxes[steps]).mean(axis=0)
        return steps[:, self._space.inner_margin(self._rows(halfway)) < 0].ravel()

    def is_coarse(self, cells: Indices, largest: float) -> Flags:
        """Returns whether each cell has a radius over `largest`, or may hide a piece of an obstacle."""
        return _radii(self.tree.boxes[cells]) > np.minimum(self.tree.margins[cells] + self._slack, largest)

    def refine(self, closed: Indices, suspect: Indices, largest: float) -> bool:
        """Halves the coarse cells, and the suspect cells that are not proven free, up to twice along each axis.

        Returns whether any cell was halved. One always is, unless a rule's margin changes faster than the position.
        """
        # A cell is halved while its radius exceeds its margin by its slack.
        slack = np.full(len(self.tree.margins), self._slack)
        slack[suspect] = 0
        parts, count = [self.tree], len(slack)
        cells, slack = closed, slack[closed]
        for _ in range(2 * self.dimensions):
            part = parts[-1]
            wanted = _radii(part.boxes[cells]) > np.minimum(part.margins[cells] + slack, largest)
            wanted &= part.children[cells] == LEAF
            cells, slack = cells[wanted], slack[wanted].repeat(2)
            part.children[cells] = count + 2 * np.arange(len(cells))
            count += 2 * len(cells)
            if count > _MOST_CELLS:
                raise TooLargeError(f"the search for a route needs over {_MOST_CELLS} cells; add a waypoint on the way")
            parts.append(self._leaves(_halves(part.boxes[cells])))
            cells = np.arange(2 * len(cells))
        self.tree = CellTree(*map(np.concatenate, zip(*parts)))
        return bool(len(parts[1].margins))

    def _exits(self, end: Floats) -> Floats:
        """Returns the point, and if its margin is below `SURE_MARGIN`, nearby points with enough that it can reach."""
        points = end[None, :3]
        if self._space.inner_margin(end[None])[0] < SURE_MARGIN:
            steps = np.mgrid[-2:3, -2:3, -2:3].reshape(3, -1).T / 2
            steps = steps[(np.abs(steps).max(axis=1) == 1) & ~steps[:, self.dimensions :].any(axis=1)]
            nearby = self._rows(end[:3] + np.vstack([length * steps for length in _EXIT_STEPS]))
            nearby = nearby[self._space.inner_margin(nearby) >= SURE_MARGIN]
            points = np.vstack([points, nearby[self._space.connects(np.tile(end, (len(nearby), 1)), nearby), :3]])
        return np.array(points, np.float64)

    def _leaves(self, boxes: Floats) -> CellTree:
        margins = self._space.inner_margin(self._rows(_middles(boxes))) - SHORTCUT_MARGIN
        return CellTree(
            boxes,
            np.where(margins + _radii(boxes) < SURE_MARGIN - SHORTCUT_MARGIN, BLOCKED, LEAF).astype(np.int64),
            margins,
        )

    def _rows(self, points: Floats) -> Floats:
        """Returns points x, y, z as configurations with the start's yaw."""
        return np.column_stack([points, np.full(len(points), self._start[3])])


def _middles(boxes: Floats) -> Floats:
    return (boxes[..., :3] + boxes[..., 3:]) / 2


def _radii(boxes: Floats) -> Floats:
    sides = boxes[:, 3:] - boxes[:, :3]
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", sides, sides)) / 2)


def _halves(boxes: Floats) -> Floats:
    """Returns the two halves of each box, cut across its longest side."""
    rows, axes = np.arange(len(boxes)), (boxes[:, 3:] - boxes[:, :3]).argmax(axis=1)
    halves = boxes.repeat(2, axis=0)
    halves[2 * rows, 3 + axes] = halves[2 * rows + 1, axes] = _middles(boxes)[rows, axes]
    return halves
