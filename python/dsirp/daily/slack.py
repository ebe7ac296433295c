"""Where the fleet could still go, and what it could still carry, beside a plan's routes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.fleet_ledger import trips_by_vehicle
from dsirp.model.limits import TOLERANCE
from dsirp.model.problem import Problem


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


def in_reach(chain: SupplyChain) -> Bools:
    """(vehicle types, customers): whether a trip there alone is allowed, short enough and in time."""
    trips = {home: _shortest_trips(chain, home) for home in set(chain._homes.tolist())}
    reach = chain.allowed_vehicles.T.copy()
    for kind, (vehicle, home) in enumerate(zip(chain.vehicle_types, chain._homes.tolist(), strict=True)):
        reach[kind] &= np.isfinite(trips[home]) & (trips[home] <= vehicle.max_distance + TOLERANCE)
        reach[kind] &= _in_time(chain, kind, [[]])[0]
    return reach


def _shortest_trips(chain: SupplyChain, warehouse: int) -> Floats:
    """To each customer and back. Ways round by other customers are sought only if they could matter."""
    home, customers = chain._warehouse_places[warehouse], slice(1, len(chain.customers) + 1)
    distance = chain._place_distance
    trips = distance[home, customers] + distance[customers, home]
    if (trips >= min(vehicle.max_distance for vehicle in chain.vehicle_types)).any():
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        places = np.r_[home, customers]
        roads = csgraph_from_dense(distance[np.ix_(places, places)], null_value=np.inf)
        trips = (dijkstra(roads, indices=[0]) + dijkstra(roads.T, indices=[0]))[0, 1:]
    return trips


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
            yield kind, None, _in_time(chain, kind, [[]])[0]
    for day in days:
        kind, stops = day[0].vehicle, [route.served for route in day]
        yield from zip([kind] * len(day), day, _in_time(chain, kind, stops), strict=True)
        for at in range(len(day) + 1 if len(day) < chain.vehicle_types[kind].trips else 0):
            yield kind, None, _in_time(chain, kind, [*stops[:at], [], *stops[at:]])[at]


class _Segment(NamedTuple):
    """Stops in a row (Vidal et al., 2013): their least duration, and between when they can begin in it."""

    first: Ints
    last: Ints
    duration: Floats
    earliest: Floats
    latest: Floats
    on_time: Bools


def _in_time(chain: SupplyChain, kind: int, day: Sequence[Sequence[int]]) -> Bools:
    """(trips, customers): whether a stop can be added to that trip of a vehicle's day, in any place."""
    fits = np.full((len(day), len(chain.customers)), not chain._is_timed)
    if not chain._is_timed:
        return fits
    vehicle, home = chain.vehicle_types[kind], chain._warehouse_places[chain._homes[kind]]

    def visit(place: object, minutes: object, opens: object, closes: object) -> _Segment:
        return _Segment(*map(np.asarray, (place, place, minutes, opens, closes, True)))

    def stop(at: int | Ints) -> _Segment:
        return visit(at + 1, chain.service_minutes[at], chain.opens[at], chain.closes[at])

    def joined(a: _Segment, b: _Segment) -> _Segment:
        # A closed road may have a way round, so it must not rule a stop out.
        reached = a.duration + np.nan_to_num(chain._driving_minutes(a.last, b.first), posinf=0.0)
        wait = np.maximum(b.earliest - reached - a.latest, 0.0)
        on_time = a.on_time & b.on_time & (a.earliest + reached <= b.latest + TOLERANCE)
        earliest = np.maximum(b.earliest - reached, a.earliest) - wait
        latest = np.minimum(b.latest - reached, a.latest)
        return _Segment(a.first, b.last, reached + wait + b.duration, earliest, latest, on_time)

    visits, trip_after = [], []
    for trip, customers in enumerate(day):
        visits += [
            visit(home, vehicle.reload_minutes * (trip > 0), vehicle.start, vehicle.end),
            *map(stop, customers),
        ]
        trip_after += [trip] * (len(customers) + 1)
    visits.append(visit(home, 0.0, vehicle.start, vehicle.end))
    heads = accumulate(visits[:-1], joined)
    tails = reversed(list(accumulate(visits[:0:-1], lambda tail, head: joined(head, tail))))
    added = stop(np.arange(len(chain.customers)))
    for trip, head, tail in zip(trip_after, heads, tails, strict=True):
        whole = joined(joined(head, added), tail)
        fits[trip] |= whole.on_time & (whole.duration <= 60 * vehicle.max_hours + TOLERANCE)
    return fits
