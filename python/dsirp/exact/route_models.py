"""Which of the three models of a period's routes a supply chain gets. They allow the same plans."""

from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from dsirp.errors import InputError
from dsirp.exact.arc_model import ArcModel
from dsirp.exact.loading import Cargo, useful_trips
from dsirp.exact.milp import Milp
from dsirp.exact.tour_model import TourModel
from dsirp.exact.tours import ShortestTours
from dsirp.exact.trip_model import TripModel
from dsirp.exact.trips import ListedTrip, feasible_trips
from dsirp.model import Route, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import has_windows
from dsirp.model.problem import Problem

MOST_CUSTOMERS_FOR_TRIPS = 11
MOST_ARCS = 50_000


class RouteModel(Protocol):
    visits: Ints
    """(customers, any): a row sums to the number of routes that call there."""

    def routes(self, values: Floats) -> Iterator[Route]:
        """Of a solution. Some may carry nothing."""


class RouteModels:
    """Lists the tours or trips to the `wanted` customers once, for any number of periods.

    Unless `few` customers make such a list pay, only the rules that need one get it.
    """

    def __init__(self, problem: Problem, wanted: Bools, *, few: bool) -> None:
        self._problem, self._wanted, self._few = problem, wanted, few
        chain = problem.chain
        self._rules = _rules_for_trips(chain)
        if self._rules and len(wanted) > MOST_CUSTOMERS_FOR_TRIPS:
            raise InputError(
                f"{chain} is too large for an exact model with {', '.join(self._rules)}: "
                f"that takes at most {MOST_CUSTOMERS_FOR_TRIPS} customers"
            )
        sized = np.isfinite(problem.vehicle_limits[:, 1:]).any() or chain.pack.any()
        self.is_plain = not (self._rules or sized)
        """Whether loads are a flow of alike units, which tends to be whole without being told to."""

    def add(self, milp: Milp, cargo: Cargo, *, whole_tours: bool = True) -> RouteModel:
        problem, chain = self._problem, self._problem.chain
        if self._few and self.is_plain and not cargo.lots.any():
            return TourModel(milp, chain.vehicle_types[0], cargo, self._tours, whole=whole_tours)
        if self._few or self._rules:
            return TripModel(milp, problem, cargo, self._trips)
        if (arcs := max(useful_trips(problem, 0, cargo), 1) * chain.distance.size) > MOST_ARCS:
            raise InputError(
                f"{chain} is too large to route exactly: {arcs:,} arcs, of at most {MOST_ARCS:,}"
            )
        return ArcModel(milp, problem, cargo)

    def trip_choices(self) -> int:
        """About how many variables a period takes if the rules need the TripModel, and otherwise 0."""
        if self.is_plain or not (self._few or self._rules):
            return 0
        listed = zip(self._problem.chain.vehicle_types, self._trips, strict=True)
        return sum(
            min(vehicle.count * vehicle.trips, len(self._wanted)) * len(trips) for vehicle, trips in listed
        )

    @cached_property
    def _tours(self) -> ShortestTours:
        chain = self._problem.chain
        return ShortestTours(chain.distance, chain.vehicle_types[0].max_distance, self._wanted)

    @cached_property
    def _trips(self) -> list[list[ListedTrip]]:
        chain = self._problem.chain
        return [
            feasible_trips(chain, kind, self._wanted) if vehicle.count else []
            for kind, vehicle in enumerate(chain.vehicle_types)
        ]


def _rules_for_trips(chain: SupplyChain) -> list[str]:
    """The names of the chain's rules that only the TripModel takes."""
    vehicles = chain.vehicle_types
    no_driving_time = chain.minutes is not None and (np.isinf(chain.minutes) > np.isinf(chain.distance)).any()
    rules = {
        "vehicle types": len(vehicles) > 1,
        "several warehouses": chain.other_warehouses,
        "several trips": any(vehicle.trips > 1 for vehicle in vehicles),
        "time windows": has_windows(chain),
        "shifts or costs by the hour": any(vehicle.keeps_time for vehicle in vehicles),
        "roads without a driving time": no_driving_time,
        "allowed vehicles": not chain.allowed_vehicles.all(),
        "no split deliveries": not chain.split_deliveries,
    }
    return [name for name, holds in rules.items() if holds]
