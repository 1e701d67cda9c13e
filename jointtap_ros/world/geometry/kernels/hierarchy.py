"""Builds a bounding volume hierarchy and queries it. A query visits only nearby nodes, so far pieces cost nothing."""

import math
from typing import Any

from jointtap_ros.compiling import entry, inlined, kernel
from jointtap_ros.world.geometry.kernels.layout import FACE, Hierarchy, Vector
from jointtap_ros.world.geometry.kernels.pieces import meets, squared_gap, triangle_hit
from jointtap_ros.world.geometry.kernels.vectors import (
    along,
    dot,
    meets_box,
    minus,
    reciprocal,
    squared_box_gap,
    vector_at,
)

# The axes, slightly tilted, so that rays from round coordinates miss the edges between a model's triangles.
_RAYS = ((1.0, 0.0131, 0.0173), (0.0191, 1.0, 0.0113), (0.0157, 0.0109, 1.0))


@entry
def build(tree: Hierarchy, boxes: Any, centers: Any, order: Any) -> None:
    """Fills in the tree's nodes. `order` lists every piece, and is permuted together with `centers`."""
    # Until a node is known to be a leaf, `leaves` holds where its pieces begin in `order`.
    tree.sizes[0], tree.leaves[0] = len(order), 0
    for node in range(len(tree.sizes)):
        first, size = tree.leaves[node], tree.sizes[node]
        if size == 1:
            tree.leaves[node] = order[first]
            continue
        lower = _halve(centers, order, first, first + size)
        tree.sizes[node + 1], tree.leaves[node + 1] = lower, first
        tree.sizes[node + 2 * lower], tree.leaves[node + 2 * lower] = size - lower, first + lower
    for node in range(len(tree.sizes) - 1, -1, -1):
        for column in range(6):
            if tree.sizes[node] == 1:
                tree.boxes[node, column] = boxes[tree.leaves[node], column]
            else:
                one, other = tree.boxes[node + 1, column], tree.boxes[_after(tree, node + 1), column]
                tree.boxes[node, column] = min(one, other) if column < 3 else max(one, other)


@entry
def find_nearest(tree: Hierarchy, points: Any, downward: bool, distances: Any, pieces: Any, pending: Any) -> None:
    """Writes each point's nearest piece, and its distance, which is 0 inside. `pending` has room for every piece."""
    nearest = 0
    for row in range(len(points)):
        point = vector_at(points, row, 0)
        # Neighbouring points mostly have the same nearest piece.
        least, nearest = _nearest(tree, point, downward, nearest, pending)
        for hull in range(len(tree.hulls)):
            if least > 0 and squared_box_gap(tree.hulls, hull, point, False) == 0 and _enclosed(tree, hull, point):
                least, nearest = 0.0, tree.hull_pieces[hull]
        distances[row], pieces[row] = math.sqrt(least), nearest


@entry
def find_seen(tree: Hierarchy, cameras: Any, targets: Any, stride: int, limits: tuple[float, float], seen: Any) -> None:
    """Sets seen[i, j] to whether camera i sees target i * stride + j.

    A camera is a point and the unit vector that it looks along. `limits` are its range, and the least cosine between
    that vector and a target.
    """
    blocker = -1
    for row in range(len(cameras)):
        eye, forward = vector_at(cameras, row, 0), vector_at(cameras, row, 3)
        for column in range(seen.shape[1]):
            move = minus(vector_at(targets, row * stride + column, 0), eye)
            distance = math.sqrt(dot(move, move))
            clear = distance <= limits[0] and dot(move, forward) >= distance * limits[1]
            # Neighbouring lines are mostly blocked by the same piece.
            if clear and (blocker < 0 or not meets(tree, blocker, eye, move)):
                blocker = _blocker(tree, eye, move)
            seen[row, column] = clear and blocker < 0


@kernel
def _halve(centers: Any, order: Any, first: int, end: int) -> int:
    """Partitions pieces at the middle of the axis along which they spread most. Returns the size of the first part."""
    widest, axis, middle = 0.0, 0, 0.0
    for column in range(3):
        low, high = math.inf, -math.inf
        for row in range(first, end):
            low, high = min(low, centers[row, column]), max(high, centers[row, column])
        if high - low > widest:
            widest, axis, middle = high - low, column, (low + high) / 2
    border = first
    for row in range(first, end):
        if centers[row, axis] < middle:
            order[row], order[border] = order[border], order[row]
            for column in range(3):
                centers[row, column], centers[border, column] = centers[border, column], centers[row, column]
            border += 1
    return border - first if first < border < end else (end - first) // 2


@inlined
def _after(tree: Hierarchy, node: int) -> int:
    """Returns the first node after this node's subtree."""
    return int(node + 2 * tree.sizes[node] - 1)


@inlined
def _nearest(tree: Hierarchy, point: Vector, downward: bool, guess: int, pending: Any) -> tuple[float, int]:
    """Returns the least squared distance, and its piece. The nearer child comes first, to tighten the bound early."""
    least, nearest = squared_gap(tree, guess, point, downward), guess
    pending[0], count = 0, 1
    while count:
        count -= 1
        node = pending[count]
        gap = squared_box_gap(tree.boxes, node, point, downward)
        while gap < least and tree.sizes[node] > 1:
            node, other = node + 1, _after(tree, node + 1)
            gap = squared_box_gap(tree.boxes, node, point, downward)
            other_gap = squared_box_gap(tree.boxes, other, point, downward)
            if other_gap < gap:
                node, other, gap, other_gap = other, node, other_gap, gap
            pending[count] = other
            count += other_gap < least
        if gap < least and tree.leaves[node] != guess:
            gap = squared_gap(tree, tree.leaves[node], point, downward)
            if gap < least:
                least, nearest = gap, tree.leaves[node]
    return least, nearest


@inlined
def _blocker(tree: Hierarchy, start: Vector, move: Vector) -> int:
    """Returns a piece that the segment meets, or -1."""
    scale, node = reciprocal(move), 0
    while node < len(tree.sizes):
        entered = meets_box(tree.boxes, node, start, scale)
        if entered and tree.sizes[node] == 1 and meets(tree, tree.leaves[node], start, move):
            return int(tree.leaves[node])
        node = node + 1 if entered else _after(tree, node)
    return -1


@kernel
def _enclosed(tree: Hierarchy, hull: int, point: Vector) -> bool:
    """Returns whether a point is inside a mesh. Five of six rays are enough, to allow for an open side or a hole."""
    diagonal = minus(vector_at(tree.hulls, hull, 3), vector_at(tree.hulls, hull, 0))
    length, escaped = math.sqrt(dot(diagonal, diagonal)), 0
    for ray in range(6):
        move = along((0.0, 0.0, 0.0), _RAYS[ray // 2], length if ray % 2 else -length)
        escaped += not _leaves_solid(tree, point, move)
        if escaped > 1:
            return False
    return True


@inlined
def _leaves_solid(tree: Hierarchy, start: Vector, move: Vector) -> bool:
    """Returns whether a ray hits its first face from behind, or, where solids overlap, most faces from behind."""
    first, first_from_behind, balance = math.inf, False, 0
    scale, node = reciprocal(move), 0
    while node < len(tree.sizes):
        entered = meets_box(tree.boxes, node, start, scale)
        if entered and tree.sizes[node] == 1 and tree.kinds[tree.leaves[node]] == FACE:
            moves, from_behind = triangle_hit(tree.rows, tree.leaves[node], start, move)
            if moves < math.inf:
                balance += 1 if from_behind else -1
            # A face that is drawn for both of its sides is hit twice at once, and counts as hit from the front.
            if moves < first * (1 - 1e-9 if from_behind else 1 + 1e-9):
                first, first_from_behind = moves, from_behind
        node = node + 1 if entered else _after(tree, node)
    return first_from_behind or balance > 0
