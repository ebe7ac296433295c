"""Choosing which vehicle drives a route, and when it leaves."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from dsirp.model.chain import SupplyChain, geography_of
from dsirp.model.fleet_ledger import trips_by_vehicle
from dsirp.model.itinerary import itinerary, route_places
from dsirp.model.plan import Route


def numbered(routes: Sequence[Route]) -> tuple[Route, ...]:
    """The routes, each one without a number given the lowest that is free among its type."""
    taken = {(route.vehicle, route.number) for route in routes}
    numbers: dict[int, Iterator[int]] = defaultdict(lambda: count(1))

    def free(kind: int) -> int:
        return next(number for number in numbers[kind] if (kind, number) not in taken)

    return tuple(replace(r, number=free(r.vehicle)) if r.number is None else r for r in routes)


def with_departures(chain: SupplyChain, routes: Sequence[Route]) -> tuple[Route, ...]:
    """The routes, each vehicle leaving at the earliest time that gives it the shortest working day."""
    if not geography_of(chain).is_timed:
        return tuple(routes)
    timed = list(routes)
    for trips in trips_by_vehicle(routes):
        day = [route for _, route in trips]
        paths = (route_places(chain, route) for route in day)
        if any(math.isinf(geography_of(chain).driving_minutes(path[:-1], path[1:]).sum()) for path in paths):
            continue  # a closed road has no timetable, and is for the ledger to name
        start = chain.vehicle_types[day[0].vehicle].start
        _, delay = _drive(chain, day, start)
        for (position, _), route in zip(trips, _drive(chain, day, start + delay)[0], strict=True):
            timed[position - 1] = route
    return tuple(timed)


def _drive(chain: SupplyChain, day: Sequence[Route], departure: float) -> tuple[list[Route], float]:
    """The trips back to back, and by how much a later start would shorten the day.

    That is the waiting in all, but no more than the forward time slack (Savelsbergh, 1992):
    the least, over the stops, of closes − arrival + the waiting before that stop.
    """
    reload_minutes = chain.vehicle_types[day[0].vehicle].reload_minutes
    driven, waited, slack = [], 0.0, float("inf")
    for route in day:
        driven.append(replace(route, departure=departure))
        times = itinerary(chain, driven[-1])
        for stop, customer in enumerate(route.customers):
            if route.delivers[stop]:
                slack = min(slack, chain.closes[customer] - times.arrives[stop] + waited)
                waited += times.begins[stop] - times.arrives[stop]
        departure = times.back + reload_minutes
    return driven, max(float(min(waited, slack)), 0.0)
