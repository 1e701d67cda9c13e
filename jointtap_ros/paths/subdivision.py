"""Cut a listed roadmap's long edges, as line of sight and conflicts are judged by vertex."""

from itertools import pairwise

import numpy as np

from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.robots import Robot


def subdivided(roadmap: Roadmap, robot: Robot, longest_edge: float) -> Roadmap:
    """Returns a roadmap with positions with its edges cut evenly. Raises `InvalidWorldError` or `TooLargeError`.

    All edges between two vertices share the new vertices, which are named after those two, as in `a-b.1`.
    """
    check_positive(longest_edge, "longest_edge")
    places, names = roadmap.positions, list(roadmap.vertices)
    assert places is not None
    links, link_of_edge = np.unique(np.sort(roadmap.edges, axis=1), axis=0, return_inverse=True)
    with np.errstate(all="ignore"):
        pieces = np.maximum(np.ceil(robot.sweep(robot.move(*places[links.T])) / longest_edge), 1)
    sizes = {
        "vertices": (len(names) + (pieces - 1).sum(), MAX_VERTICES),
        "edges": (pieces[link_of_edge].sum(), MAX_EDGES),
    }
    for things, (count, limit) in sizes.items():
        if not count <= limit:
            raise TooLargeError(f"this makes {count:.6g} {things}, more than the limit of {limit}")
    rows, chains = [places], []
    for (low, high), count in zip(links.tolist(), pieces.astype(np.int64).tolist()):
        chains.append([low, *range(len(names), len(names) + count - 1), high])
        names += [f"{names[low]}-{names[high]}.{piece}" for piece in range(1, count)]
        rows.append(robot.between(places[low], places[high], np.arange(1, count) / count))
    edges: list[tuple[int, int]] = []
    durations: list[float] = []
    for tail, link, seconds in zip(roadmap.edges[:, 0], link_of_edge.ravel(), roadmap.durations):
        chain = chains[link]
        edges += pairwise(chain if chain[0] == tail else chain[::-1])
        durations += [seconds / (len(chain) - 1)] * (len(chain) - 1)
    return Roadmap(names, edges, durations, positions=np.vstack(rows), aliases=roadmap.aliases)
