"""From the search's trips to a plan: exact quantities, no needless stop, and departures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.itinerary import route_places
from dsirp.model.problem import Problem
from dsirp.model.timetable import with_departures
from dsirp.routing.allocation import NO_TRIP, Channels, Limits, Orders, allocate
from dsirp.routing.task import Trip


def direct_channels(cost: Floats) -> Channels:
    warehouse, customer = np.nonzero(np.isfinite(cost))
    return Channels(customer, warehouse, np.full(len(customer), NO_TRIP), cost[warehouse, customer])


def load_trips(
    problem: Problem, orders: Orders, trips: Sequence[Trip], direct_cost: Floats, limits: Limits
) -> Plan:
    """A stop without a quantity was planned as only driven past, and stays so if a rule would apply to it."""
    chain = problem.chain
    stops = [(number, *stop) for number, trip in enumerate(trips) for stop in trip.stops]
    table = np.array(stops, np.float64).reshape(-1, 3).T
    (trip, customer), planned = table[:2].astype(np.int64), table[2]
    vehicles = np.array([each.vehicle for each in trips], np.int64)
    unruled = chain.split_deliveries and not problem.is_timed
    _, visit, repeats = np.unique(trip * chain.shape[0] + customer, return_inverse=True, return_counts=True)
    may_deliver = unruled & chain.allowed_vehicles[customer, vehicles[trip]] & (repeats[visit] == 1)
    delivers = (planned > 0) | may_deliver
    visits = Channels(
        customer[delivers], problem.homes[vehicles[trip[delivers]]], trip[delivers], np.zeros(delivers.sum())
    )
    direct = direct_channels(direct_cost)
    given = allocate(orders, Channels.join(visits, direct), problem.vehicle_limits[vehicles], limits)

    quantities, shipped = np.zeros((len(stops), chain.shape[1])), np.zeros((len(direct_cost), *chain.shape))
    quantities[delivers], shipped[direct.warehouse, direct.customer] = np.split(given, [len(visits.trip)])
    loads = np.split(quantities, np.cumsum([len(each.stops) for each in trips]))
    routes = [
        _without_idle_stops(problem, Route(tuple(c for c, _ in each.stops), load, each.vehicle, each.number))
        for each, load in zip(trips, loads, strict=False)
        if load.any()
    ]
    return Plan(
        with_departures(chain, _numbered(chain, routes)),
        shipped.sum(axis=0),
        shipped if chain.other_warehouses else None,
    )


def _without_idle_stops(problem: Problem, route: Route) -> Route:
    """An empty stop stays only where the way through it is shorter or quicker."""
    for stop in np.flatnonzero(~route.delivers)[::-1].tolist():
        before, at, after = route_places(problem.chain, route)[stop : stop + 3]
        legs = np.array([before, at, before]), np.array([at, after, after])
        measures = problem.distance[legs], problem.driving_minutes(*legs)
        if all(straight <= (first + second) * (1 + 1e-13) for first, second, straight in measures):
            customers = route.customers[:stop] + route.customers[stop + 1 :]
            route = replace(route, customers=customers, quantities=np.delete(route.quantities, stop, axis=0))
    return route


def _numbered(chain: SupplyChain, routes: Sequence[Route]) -> list[Route]:
    """Each type's vehicles from 1, without gaps. A fleet that has no types has no numbers either."""
    used: Counter[int] = Counter()
    numbers: dict[tuple[int, int | None], int] = {}
    for route in routes:
        if (route.vehicle, route.number) not in numbers:
            used[route.vehicle] += 1
            numbers[route.vehicle, route.number] = used[route.vehicle]
    return [
        replace(route, number=numbers[route.vehicle, route.number] if chain.fleet else None)
        for route in routes
    ]
