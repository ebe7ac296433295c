"""Where the fleet could still go, and what it could still carry, beside a plan's routes."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.fleet_ledger import trips_by_vehicle
from dsirp.model.problem import Problem
from dsirp.model.reach import has_time_for


class Slack(NamedTuple):
    """Trips that could take more: those of the plan, and those that a vehicle could still make."""

    vehicle: Ints
    free: Floats
    """(trips, 3): units, weight and volume."""
    stops: Bools
    """(trips, customers): where each delivers now."""
    may_stop: Bools
    """(trips, customers), by every rule but the clock."""
    in_time: Bools
    """(trips, customers)."""


def fleet_slack(problem: Problem, plan: Plan) -> Slack:
    chain, everyone = problem.chain, np.arange(len(problem.chain.customers))
    trips = list(_trips(chain, plan))
    kinds = np.array([kind for kind, _, _ in trips], dtype=np.int64)
    free = problem.vehicle_limits[kinds]
    serves, in_time = np.zeros((2, len(trips), len(everyone)), np.bool_)
    for trip, (_, route, timely) in enumerate(trips):
        if route:
            free[trip] -= route.quantities.sum(axis=0) @ problem.sizes
            serves[trip, route.served] = True
        in_time[trip] = timely | serves[trip]
    return Slack(kinds, free, serves, serves | ~serves.any(axis=0) | chain.split_deliveries, in_time)


def _trips(chain: SupplyChain, plan: Plan) -> Iterator[tuple[int, Route | None, Bools]]:
    """Each one's vehicle type, its route if it is planned, and whom it has time for."""
    days = [[route for _, route in trips] for trips in trips_by_vehicle(plan.routes)]
    used = Counter(day[0].vehicle for day in days)
    for kind, vehicle in enumerate(chain.vehicle_types):
        if used[kind] < vehicle.count:
            yield kind, None, has_time_for(chain, kind, [[]])[0]
    for day in days:
        kind, stops = day[0].vehicle, [route.served for route in day]
        yield from zip([kind] * len(day), day, has_time_for(chain, kind, stops), strict=True)
        for at in range(len(day) + 1 if len(day) < chain.vehicle_types[kind].trips else 0):
            yield kind, None, has_time_for(chain, kind, [*stops[:at], [], *stops[at:]])[at]
