"""Distance matrices from coordinates."""

import numpy as np

from dsirp.model.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def euclidean(points: Floats, *, rounded: bool = False) -> Floats:
    """Straight-line distances between rows of (x, y). `rounded` takes the nearest integer, halves up."""
    distance = np.empty((len(points), len(points)))
    for row, (x, y) in zip(distance, points, strict=True):  # by row, to need no second matrix
        np.hypot(points[:, 0] - x, points[:, 1] - y, out=row)
        if rounded:
            np.floor(row + 0.5, out=row)
    distance.flags.writeable = False
    return distance


def great_circle(points: Floats) -> Floats:
    """Kilometres between rows of (longitude, latitude) in degrees."""
    lon, lat = np.radians(points).T
    cos_lat = np.cos(lat)
    distance = np.empty((len(points), len(points)))
    for i, row in enumerate(distance):
        haversine = np.sin((lat - lat[i]) / 2) ** 2 + cos_lat[i] * cos_lat * np.sin((lon - lon[i]) / 2) ** 2
        row[:] = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    distance.flags.writeable = False
    return distance
