"""One period's routes under every operating rule: each trip of each vehicle is chosen from a list."""

from collections.abc import Iterator, Sequence

import numpy as np

from dsirp.errors import InputError
from dsirp.exact.loading import Cargo, load_trips, most_per_trip, useful_trips
from dsirp.exact.milp import Milp
from dsirp.exact.trips import ListedTrip
from dsirp.model import Route, VehicleType
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of
from dsirp.model.problem import Problem

MOST_CHOICES = 100_000
"""Of a trip for a place in a vehicle's day, per type and period."""


class TripModel:
    """`trips` lists each vehicle type's."""

    def __init__(self, milp: Milp, problem: Problem, cargo: Cargo, trips: Sequence[list[ListedTrip]]) -> None:
        chain = problem.chain
        self._types = [_Vehicles(milp, problem, kind, cargo, listed) for kind, listed in enumerate(trips)]
        self.visits = np.concatenate([vehicles.calls.T for vehicles in self._types], axis=1)
        if not chain.split_deliveries:
            milp.require(chain.shape[:1], (1, self.visits), most=1)
        for home in range(len(chain.warehouses)):
            based = (self._types[kind] for kind in np.flatnonzero(geography_of(chain).homes == home))
            loads = ((1, np.moveaxis(vehicles.loads, 0, -1)) for vehicles in based)
            milp.require(chain.shape, *loads, (-1, cargo.routed[..., home]), least=0, most=0)

    def routes(self, values: Floats) -> Iterator[Route]:
        for vehicles in self._types:
            yield from vehicles.routes(values)


class _Vehicles:
    """Those of one type. A slot is a place for a trip in a vehicle's day."""

    def __init__(
        self, milp: Milp, problem: Problem, kind: int, cargo: Cargo, trips: list[ListedTrip]
    ) -> None:
        vehicle, most = problem.chain.vehicle_types[kind], most_per_trip(problem, kind, cargo)
        bits = 1 << np.arange(len(most))
        idle = int(bits @ ~most.any(axis=1))
        self._kind, self._trips = kind, [trip for trip in trips if not trip.served & idle]
        serves = (np.array([trip.served for trip in self._trips], np.int64) & bits[:, None]) > 0
        needed = useful_trips(problem, kind, cargo) if self._trips else 0
        count, turns = min(vehicle.count, needed), max(min(vehicle.trips, needed), 1)
        if count * turns * len(self._trips) > MOST_CHOICES:
            raise InputError(
                f"{problem.chain} is too large for an exact model: {count * turns:,} trips, "
                f"each one of {len(self._trips):,}"
            )
        # Axes: vehicle, its trip of the day, the listed trip.
        price = [trip.cost(vehicle) for trip in self._trips]
        self._chosen = milp.counts(np.ones((count, turns, len(price))), price)
        self._used = used = milp.counts(np.ones((count, turns)), vehicle.fixed_cost * (np.arange(turns) == 0))
        milp.require(used.shape, (1, self._chosen), (-1, used), least=0, most=0)
        milp.require(used[:, 1:].shape, (1, used[:, 1:]), (-1, used[:, :-1]), most=0)
        milp.require(used[1:].shape, (1, used[1:]), (-1, used[:-1]), most=0)  # the busiest come first

        slots = self._chosen.reshape(used.size, len(price))
        self.calls = calls = milp.counts(np.broadcast_to(serves.any(axis=1), (len(slots), len(most))))
        milp.require(
            calls.shape, (serves, np.repeat(slots[:, None], len(most), 1)), (-1, calls), least=0, most=0
        )
        self.loads = load_trips(milp, problem, kind, cargo, calls)
        for size, limit in zip(problem.sizes.T, problem.vehicle_limits[kind], strict=True):
            if (full := most @ size @ serves).max(initial=0.0) > limit:
                milp.require((len(slots),), (size, self.loads), (-np.minimum(full, limit), slots), most=0)
        if turns > 1 and geography_of(problem.chain).is_timed:
            self._keep_time(milp, vehicle)

    def _keep_time(self, milp: Milp, vehicle: VehicleType) -> None:
        """Each slot's trip leaves by its latest minute, and is back at max(leaves + minutes, done).

        A trip's price holds its own least working time. Reloading and further waiting are paid here.
        Minutes count from the start of the shift.
        """
        chosen, used = self._chosen, self._used
        count, turns = used.shape
        minutes, done, latest, working = np.array(
            [(trip.minutes, trip.done, trip.latest, trip.working_minutes) for trip in self._trips]
        ).T
        done, latest = done - vehicle.start, np.maximum(latest - vehicle.start, 0.0)
        horizon = min(
            vehicle.end - vehicle.start, done.max() + turns * (minutes.max() + vehicle.reload_minutes)
        )
        leaves, back = milp.counts(np.full((2, count, turns), horizon), whole=False)
        milp.require(used.shape, (1, leaves), (np.maximum(horizon - latest, 0.0), chosen), most=horizon)
        milp.require(used.shape, (1, back), (-1, leaves), (-minutes, chosen), least=0)
        milp.require(used.shape, (1, back), (-done, chosen), least=0)
        reloading = -vehicle.reload_minutes, used[:, 1:]
        milp.require(used[:, 1:].shape, (1, leaves[:, 1:]), (-1, back[:, :-1]), reloading, least=0)
        extra = milp.counts(np.full(count, horizon), vehicle.cost_per_hour / 60, whole=False)
        milp.require((count,), (1, extra), (working, chosen), (-1, back[:, -1]), (1, leaves[:, 0]), least=0)
        milp.require((count,), (1, extra), reloading, least=0)
        if np.isfinite(vehicle.max_hours):
            milp.require((count,), (1, extra), (working, chosen), most=60 * vehicle.max_hours)

    def routes(self, values: Floats) -> Iterator[Route]:
        for vehicle, turn, listed in np.argwhere(values[self._chosen] > 0.5).tolist():
            stops, load = self._trips[listed].stops, values[self.loads[vehicle * self._used.shape[1] + turn]]
            yield Route(stops, load[list(stops)], self._kind, vehicle + 1)
