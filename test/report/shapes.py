"""A room, and obstacles for it."""

import itertools

import numpy as np
from scipy.spatial import ConvexHull

from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap

ROOM = Box((0, 0, 0), (6, 4, 2))


def block(low, high):
    """A box's triangles, which face outward."""
    corners = np.array(list(itertools.product(*zip(low, high))), float)
    triangles = corners[ConvexHull(corners).simplices]
    inward = np.linalg.det(triangles - corners.mean(axis=0)) < 0
    triangles[inward] = triangles[inward, ::-1]
    return triangles


def turned_map():
    """It reaches beyond the room on all sides."""
    walls = np.zeros((200, 200), bool)
    walls[90:110, 80:120] = True
    return OccupancyMap(walls, 0.05, (1.0, -4.8, 0.5))
