"""Distances from coordinates, in the plane or on the globe."""

from typing import Literal

import numpy as np

from bnp.support.arrays import Floats
from bnp.support.errors import InputError

Rounding = Literal["none", "nearest", "tenth"]
EARTH_RADIUS_KM = 6371.0


def euclidean(coordinates: Floats) -> Floats:
    x, y = coordinates.T
    distances: Floats = np.subtract.outer(x, x) ** 2
    distances += np.subtract.outer(y, y) ** 2
    return np.sqrt(distances, out=distances)


def great_circle(coordinates: Floats) -> Floats:
    """Return the kilometres between points of latitude and longitude, by the haversine formula."""
    latitudes, longitudes = np.radians(coordinates).T
    haversines = np.outer(np.cos(latitudes), np.cos(latitudes))
    haversines *= np.sin(np.subtract.outer(longitudes, longitudes) / 2) ** 2
    haversines += np.sin(np.subtract.outer(latitudes, latitudes) / 2) ** 2
    distances: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversines.clip(max=1)))
    return distances


def rounded(distances: Floats, rounding: Rounding) -> Floats:
    if rounding == "nearest":
        return np.floor(distances + 0.5)
    return np.floor(10 * distances + 1e-9) / 10 if rounding == "tenth" else distances


def require_on_the_globe(coordinates: Floats) -> None:
    for place in np.flatnonzero((np.abs(coordinates) > (90, 180)).any(axis=1)).tolist():
        raise InputError(
            f"coordinates, place {place}: should be a latitude from -90 to 90, and then a "
            f"longitude from -180 to 180 (got {coordinates[place].tolist()})"
        )
