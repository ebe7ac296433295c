"""Quantities in multiples of a lot. A lot of 0 allows any quantity."""

import numpy as np
from numpy.typing import ArrayLike

from dsirp.model.arrays import Floats
from dsirp.model.limits import TOLERANCE


def in_lots(quantities: Floats, lots: ArrayLike) -> bool:
    return bool((abs(nearest_lots(quantities, lots) - quantities) <= TOLERANCE).all())


def nearest_lots(quantities: Floats, lots: ArrayLike) -> Floats:
    lot = np.where(lots, lots, 1.0)
    return np.where(lots, np.rint(quantities / lot) * lot, quantities)


def lots_within(room: Floats, lots: ArrayLike) -> Floats:
    lot = np.where(lots, lots, 1.0)
    return np.where(lots, np.floor((room + TOLERANCE / 2) / lot) * lot, room)
