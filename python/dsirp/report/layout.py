"""Where each place stands on a map."""

import math
from typing import NamedTuple

import numpy as np

from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats, Ints
from dsirp.model.chain import geography_of

LANDMARKS = 100
SUPPLIERS_GAP = 0.12
"""Of the map's size."""


class Layout(NamedTuple):
    points: Floats
    """(x, y) or (longitude, latitude), in the order of `SupplyChain.nodes`."""
    aspect: float
    """The length on the ground of a unit of y, in units of x."""


def lay_out(chain: SupplyChain) -> Layout:
    """Suppliers without a position stand in a row above the rest."""
    points, aspect = _known_positions(chain)
    if (unknown := np.isnan(points).any(axis=1)).any():
        low, high = points[~unknown].min(axis=0), points[~unknown].max(axis=0)
        span = float((high - low).max()) or 1.0
        across = (low[0] + high[0]) / 2 + span * (np.linspace(0, 1, unknown.sum() + 2)[1:-1] - 0.5)
        points = points.copy()
        points[unknown] = np.column_stack(np.broadcast_arrays(across, high[1] + SUPPLIERS_GAP * span))
    return Layout(points, aspect)


def has_roads(chain: SupplyChain) -> bool:
    return bool(np.isfinite(geography_of(chain).distance).sum() > len(chain.places))


def _known_positions(chain: SupplyChain) -> Layout:
    if (coordinates := geography_of(chain).node_coordinates) is None:
        points = _from_distances(geography_of(chain).distance) if has_roads(chain) else _in_rings(chain)
        return Layout(np.pad(points, ((0, len(chain.suppliers)), (0, 0)), constant_values=np.nan), 1.0)
    if not chain.geographic:
        return Layout(coordinates, 1.0)
    longitude, latitude = coordinates.T
    # Keeps a network that straddles the 180th meridian in one piece.
    longitude = longitude - 360 * np.round((longitude - longitude[0]) / 360)
    middle = math.radians((np.nanmin(latitude) + np.nanmax(latitude)) / 2)
    return Layout(np.column_stack([longitude, latitude]), 1 / max(math.cos(middle), 0.05))


def _in_rings(chain: SupplyChain) -> Floats:
    """The customers around the warehouses."""

    def ring(count: int, radius: float) -> Floats:
        angle = 2 * np.pi * (np.arange(count) + 0.5) / count
        return np.asarray(radius * np.column_stack([np.sin(angle), np.cos(angle)]))

    homes = ring(len(chain.warehouses), 0.3 * bool(chain.other_warehouses))
    return np.vstack([homes[:1], ring(len(chain.customers), 1.0), homes[1:]])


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
