"""One vehicle routing problem, in which every customer gets all its demand in one visit."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsirp.errors import InputError
from dsirp.model.arrays import Bools, Floats, Frozen, as_floats, frozen, frozen_flags, unless_unruled
from dsirp.model.chain import ANY_VEHICLE
from dsirp.model.fleet import VehicleType
from dsirp.model.limits import check_size

TIMES: dict[str, Any] = {"opens": 0.0, "closes": math.inf, "service_minutes": 0.0, "release": 0.0}


@dataclass(frozen=True, eq=False, repr=False)
class Cvrp(Frozen):
    """Visit each customer once. Without a `fleet`, any number of vehicles of this `capacity` may drive.

    `distance` lists the depots and then the customers, and a unit of it takes a minute to drive.
    The other arrays have one entry per customer.
    """

    distance: Floats
    demand: Floats
    capacity: float
    name: str = ""
    depots: int = 1
    fleet: tuple[VehicleType, ...] = ()
    """A type's `warehouse` is its depot's row in `distance`."""
    opens: Floats = TIMES["opens"]
    closes: Floats = TIMES["closes"]
    service_minutes: Floats = TIMES["service_minutes"]
    release: Floats = TIMES["release"]
    """The earliest that a trip with this customer's goods may leave the depot."""
    allowed_vehicles: Bools = ANY_VEHICLE
    """(customers, vehicle types)."""

    def __post_init__(self) -> None:
        customers = as_floats("demand", self.demand).size
        check_size("demand", customers=customers)
        self._set("demand", frozen("demand", self.demand, (customers,)))
        self._set("capacity", float(frozen("capacity", self.capacity, (), infinite=True)))
        if not isinstance(self.depots, numbers.Integral) or self.depots < 1:
            raise InputError(f"depots is {self.depots!r}, but must be a whole number from 1")
        given, needed = as_floats("distance", self.distance).shape, (customers + self.depots,) * 2
        if given != needed:
            raise InputError(f"distance has shape {given}, but {needed} is needed: the depot comes first")
        self._set("distance", frozen("distance", self.distance, needed, infinite=True))
        for name, unruled in TIMES.items():
            times = unless_unruled(name, getattr(self, name), unruled)
            self._set(name, frozen(name, times, (customers,), infinite=name == "closes"))
        for customer in np.flatnonzero(self.closes < self.opens)[:1]:
            raise InputError(f"the window of customer {customer + self.depots} closes before it opens")
        self._freeze_fleet()

    def _freeze_fleet(self) -> None:
        self._set("fleet", tuple(self.fleet))
        for vehicle in self.fleet:
            if not isinstance(vehicle, VehicleType) or vehicle.warehouse not in (
                None,
                *map(str, range(self.depots)),
            ):
                raise InputError(f"fleet holds {vehicle!r}, which is not a VehicleType at one of the depots")
        shape = len(self.demand), len(self.vehicle_types)
        allowed = unless_unruled("allowed_vehicles", self.allowed_vehicles, ANY_VEHICLE)
        self._set("allowed_vehicles", frozen_flags("allowed_vehicles", allowed, shape))
        room = [vehicle.capacity if vehicle.count else -1.0 for vehicle in self.vehicle_types]
        largest = np.where(self.allowed_vehicles, room, -1.0).max(axis=1)
        for customer in np.flatnonzero(self.demand > largest)[:1]:
            who = f"customer {customer + self.depots}"
            raise InputError(
                f"no vehicle may serve {who}"
                if largest[customer] < 0
                else f"{who} has a demand of {self.demand[customer]:.10g}, "
                f"more than the capacity of {largest[customer]:.10g}"
            )

    @property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        return self.fleet or (VehicleType(count=len(self.demand), capacity=self.capacity),)

    def __repr__(self) -> str:
        return f"Cvrp({self.name!r}, {len(self.demand)} customers)"
