"""One routing problem, as the engine and its memory see it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsirp.model.arrays import Floats, Ints
from dsirp.routing.native import core

Stops = list[tuple[int, float]]
"""A route as (customer, quantity), customers counted from 1 within the task."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Costs are in units of distance. `places` are the customers' rows in `distance`.

    `price` is the cost of a unit that no vehicle brings. `keys` tell the same customer in another task.
    """

    distance: Floats
    places: Ints
    keys: Ints
    quantity: Floats
    price: Floats
    fleet: core.Fleet
    service: Literal["whole", "split", "waypoints"] = "split"

    def to_core(self) -> core.Problem:
        return core.Problem(
            distance=self.distance,
            places=[0, *self.places.tolist()],
            quantity=self.quantity.tolist(),
            price=self.price.tolist(),
            fleet=self.fleet,
            service=self.service,
        )

    @property
    def profile(self) -> Floats:
        """What kind of problem it is, free of units: size, trips needed, fleet pressure, splitting."""
        trips = min(float(self.quantity.sum()) / self.fleet.capacity, 1e6) if self.fleet.capacity else 0.0
        pressure = min(trips / max(self.fleet.vehicles, 1), 2)
        return np.array([math.log1p(len(self.places)), math.log1p(trips), pressure, self.service != "whole"])


def customer_keys(distance: Floats) -> Ints:
    """A fingerprint per customer, from its place in the list and its distance from the warehouse."""
    bits = np.ascontiguousarray(distance[0, 1:]).view(np.int64)
    return bits ^ (np.arange(1, len(distance)) * np.int64(0x1E3779B97F4A7C15))
