"""One routing problem, as the engine and its memory see it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.model import Plan, VehicleType
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.native import core

ANY = -1
NEGLIGIBLE = 1e-4
"""Where distance is free, it still breaks ties: the longest road costs this share of the smallest cost."""


class Trip(NamedTuple):
    """`stops` are (customer, quantity), and `number` tells the vehicles of a type apart, from 0."""

    vehicle: int
    number: int
    stops: list[tuple[int, float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """Vehicle types with their costs per distance filled in, and the roads that they drive on."""

    types: tuple[VehicleType, ...]
    homes: Ints
    """Per type, its depot's row in `distance`."""
    distance: Floats
    minutes: Floats | None = None
    minutes_per_distance: float = 0.0
    smallest_cost: float = 1.0

    @cached_property
    def distance_costs(self) -> Floats:
        """Per type."""
        rates = np.array([vehicle.cost_per_distance for vehicle in self.types], np.float64)
        if rates.all():
            return rates
        longest = float(self.distance.max(initial=0, where=np.isfinite(self.distance)))
        return np.where(rates > 0, rates, NEGLIGIBLE * self.smallest_cost / (longest or 1))

    @cached_property
    def cost_unit(self) -> float:
        """What a unit of distance usually costs, with the time that it takes. The core counts in these."""
        pace = self.minutes_per_distance
        if self.minutes is not None:
            drivable = np.isfinite(self.minutes[0] + self.distance[0])
            pace = self.minutes[0, drivable].sum() / (self.distance[0, drivable].sum() or 1)
        hourly = np.array([vehicle.cost_per_hour for vehicle in self.types])
        return float(np.mean(self.distance_costs + pace * hourly / 60))

    def to_core(self, allowed: Bools) -> tuple[list[int], list[core.VehicleType]]:
        """The depots' rows, and the types. `allowed` is (customers, types)."""
        depots, depot_of = np.unique(self.homes, return_inverse=True)
        return depots.tolist(), [
            core.VehicleType(
                count=vehicle.count,
                depot=int(depot),
                trips=vehicle.trips,
                capacity=vehicle.limits,
                max_distance=vehicle.max_distance,
                fixed_cost=vehicle.fixed_cost / self.cost_unit,
                cost_per_distance=rate / self.cost_unit,
                cost_per_minute=vehicle.cost_per_hour / 60 / self.cost_unit,
                start=vehicle.start,
                end=vehicle.end,
                max_minutes=60 * vehicle.max_hours,
                reload_minutes=vehicle.reload_minutes,
                barred=(~served).tolist(),
            )
            for vehicle, depot, rate, served in zip(
                self.types, depot_of, self.distance_costs, allowed.T, strict=True
            )
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Arrays have a row per order. `places` are the customers' rows in the fleet's matrices."""

    fleet: Fleet
    places: Ints
    quantity: Floats
    price: Floats
    """Of a unit that no vehicle brings."""
    size: Floats
    """(orders, 3): the mean unit's share of a vehicle's units, weight and volume."""
    opens: Floats
    closes: Floats
    service_minutes: Floats
    allowed: Bools
    """(orders, vehicle types)."""
    release: Floats = field(default_factory=lambda: np.zeros(()))
    partial: bool = True
    """Whether any share of an order may be brought, as against all of it in one visit."""
    split: bool = True
    waypoints: bool = False

    def to_core(self) -> core.Problem:
        fleet = self.fleet
        depots, types = fleet.to_core(self.allowed)
        return core.Problem(
            distance=fleet.distance,
            minutes=fleet.minutes,
            minutes_per_distance=fleet.minutes_per_distance,
            customers=self.places.tolist(),
            depots=depots,
            quantity=self.quantity,
            price=np.minimum(self.price / fleet.cost_unit, 1e100),
            size=self.size,
            opens=self.opens,
            closes=self.closes,
            service=self.service_minutes,
            release=np.broadcast_to(self.release, self.opens.shape),
            types=types,
            partial=self.partial,
            split=self.split,
            waypoints=self.waypoints,
        )

    @cached_property
    def keys(self) -> Ints:
        """A fingerprint per customer, from its row and its distance from the first depot."""
        bits = self.fleet.distance[0, self.places].view(np.int64)
        return np.asarray(bits ^ (self.places * np.int64(0x1E3779B97F4A7C15)))

    @property
    def profile(self) -> Floats:
        """What kind of problem it is, free of units: size, trips needed, fleet pressure, splitting."""
        types = self.fleet.types
        largest = np.max([vehicle.limits for vehicle in types], axis=0)
        trips = min(float(np.max(self.quantity @ self.size / largest)), 1e6) if largest.all() else 0.0
        pressure = min(trips / max(sum(vehicle.count * vehicle.trips for vehicle in types), 1), 2)
        return np.array([math.log1p(len(self.places)), math.log1p(trips), pressure, self.partial])


def trips_of(plan: Plan) -> list[Trip]:
    return [
        Trip(
            route.vehicle,
            (route.number or number) - 1,
            list(zip(route.customers, route.quantities.sum(axis=1), strict=True)),
        )
        for number, route in enumerate(plan.routes, 1)
    ]
