"""Detects positions that are longitudes and latitudes, and converts them to metres east and north of an origin."""

import re

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.errors import InvalidRoadmapError

# The WGS 84 ellipsoid.
_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3
# Within this many metres of the origin, the projection keeps every distance to 0.1 %, as checked against PROJ.
ACCURATE_WITHIN = 300_000
# A degree is 111 km along a meridian, and 19 km along the 80th parallel. The range is wider, for winding streets.
_METRES_PER_DEGREE = (1e4, 1e6)
# The usual range of an edge's stated length over the distance between its ends, if both are in metres.
USUAL_LENGTH_RATIO = (0.9, 10)
# EPSG's geographic systems are numbered from 4000. The few projected ones among them fail `_in_range`.
_GEOGRAPHIC = re.compile(r"epsg:([\d.]*:)?4\d{3}\b|crs:?84|proj=l(onglat|atlong)|^geo(gcs|gcrs|dcrs)|^wgs ?84$", re.I)


def is_geographic(crs: str) -> bool:
    """Whether a coordinate reference system, as osmnx or GDAL names it, is in degrees."""
    return _GEOGRAPHIC.search(crs.strip()[:1000]) is not None


def look_like_degrees(positions: NDArray[np.float64], *, declared: bool, length_ratio: float) -> bool:
    """Whether the positions are longitudes and latitudes.

    Args:
        declared: Whether the file says that they are.
        length_ratio: The edges' stated lengths over the distances between their ends, or NaN if no lengths are stated.
            It is the better evidence, so it overrules `declared`.
    """
    if _METRES_PER_DEGREE[0] < length_ratio < _METRES_PER_DEGREE[1]:
        return _in_range(positions)
    return declared and not USUAL_LENGTH_RATIO[0] < length_ratio < USUAL_LENGTH_RATIO[1] and _in_range(positions)


def to_metres(positions: NDArray[np.float64], origin: tuple[float, float]) -> NDArray[np.float64]:
    """Returns the rows with their first two columns in metres, by the azimuthal equidistant projection.

    Raises `InvalidRoadmapError` if they are not degrees.
    """
    if not (_in_range(positions) and _in_range(np.array([origin]))):
        raise InvalidRoadmapError("degrees are a longitude within ±360, and then a latitude within ±90")
    longitude, latitude = np.radians(origin)
    offsets = _earth_centred(*np.radians(positions[:, :2]).T) - _earth_centred(longitude, latitude)
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    north = np.array([-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)])
    bearings = np.arctan2(offsets @ north, offsets @ east)
    arcs = 2 * _RADIUS * np.arcsin(np.minimum(np.linalg.norm(offsets, axis=1) / (2 * _RADIUS), 1))
    return np.column_stack([arcs * np.cos(bearings), arcs * np.sin(bearings), positions[:, 2:]])


def _in_range(positions: NDArray[np.float64]) -> bool:
    """Whether every row begins with a possible longitude and latitude."""
    return positions.shape[1] >= 2 and bool((np.abs(positions[:, :2]) <= (360, 90)).all())


def _earth_centred(longitude: NDArray[np.float64], latitude: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns the Earth-centred coordinates of points on the ellipsoid, given in radians."""
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis, up = normal * np.cos(latitude), normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), up], axis=-1)
