"""Where each place stands on a map."""

import math
from typing import NamedTuple

import numpy as np

from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats, Ints

LANDMARKS = 100


class Layout(NamedTuple):
    points: Floats
    """(x, y) or (longitude, latitude), in the order of `SupplyChain.places`."""
    aspect: float
    """The length on the ground of a unit of y, in units of x."""


def lay_out(chain: SupplyChain) -> Layout:
    if (coordinates := chain._place_coordinates) is None:
        return Layout(_from_distances(chain._place_distance), 1.0)
    if not chain.geographic:
        return Layout(coordinates, 1.0)
    longitude, latitude = coordinates.T
    # Keeps a network that straddles the 180th meridian in one piece.
    longitude = longitude - 360 * np.round((longitude - longitude[0]) / 360)
    middle = math.radians((latitude.min() + latitude.max()) / 2)
    return Layout(np.column_stack([longitude, latitude]), 1 / max(math.cos(middle), 0.05))


def _from_distances(distance: Floats) -> Floats:
    """Points about as far apart as the matrix says, by landmark multidimensional scaling."""
    landmarks = np.linspace(0, len(distance) - 1, min(len(distance), LANDMARKS)).round().astype(int)
    squared = _drawable(distance, landmarks) ** 2
    among = squared[:, landmarks]
    means = among.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh((means + means.T - among - means.mean()) / 2)
    points = np.zeros((len(distance), 2))
    for axis, (value, vector) in enumerate(zip(values[:-3:-1], vectors.T[:-3:-1], strict=True)):
        if value > 1e-9 * abs(values[-1]):
            points[:, axis] = vector @ (means - squared) / (2 * math.sqrt(value))
    return points


def _drawable(distance: Floats, landmarks: Ints) -> Floats:
    """Finite two-way distances from the landmarks. Closed and absurdly long roads become detours."""
    rows = np.minimum(distance[landmarks], distance[:, landmarks].T)
    rows[np.arange(len(landmarks)), landmarks] = 0
    nearest = np.where(rows > 0, rows, np.inf).min(axis=1)
    nearest = nearest[np.isfinite(nearest)]
    if len(nearest):
        rows[rows > 1e6 * np.quantile(nearest, 0.5, method="lower")] = np.inf
    for row, landmark in enumerate(landmarks):
        rows = np.minimum(rows, rows[:, landmark, None] + rows[row])
    reached = np.isfinite(rows)
    return np.where(reached, rows, 1.2 * rows[reached].max() or 1.0)
