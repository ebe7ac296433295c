"""The ledger's pages for vehicles: what a period's routes cost, and the rules that they break."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dsirp.model.chain import SupplyChain, geography_of
from dsirp.model.fleet import VehicleType
from dsirp.model.itinerary import itinerary, route_distance
from dsirp.model.limits import TOLERANCE
from dsirp.model.plan import Route
from dsirp.phrases import time_of_day

Trips = list[tuple[int, Route]]
"""One vehicle's routes in driving order, each with its number in the plan."""


def trips_by_vehicle(routes: Sequence[Route]) -> list[Trips]:
    """A route that names no vehicle number has a vehicle to itself."""
    vehicles: dict[tuple[int, int], Trips] = defaultdict(list)
    for position, route in enumerate(routes, 1):
        vehicles[route.vehicle, -position if route.number is None else route.number].append((position, route))
    return list(vehicles.values())


def routing_cost(chain: SupplyChain, routes: Sequence[Route]) -> float:
    """A route on a closed road is a fault, and adds only its fixed cost."""
    cost = 0.0
    for trips in trips_by_vehicle(routes):
        vehicle = chain.vehicle_types[trips[0][1].vehicle]
        distances = [route_distance(chain, route) for _, route in trips]
        minutes = _working_minutes(chain, trips) if vehicle.cost_per_hour else 0.0
        cost += (
            vehicle.fixed_cost
            + (vehicle.cost_per_distance or 0.0) * sum(filter(math.isfinite, distances))
            + vehicle.cost_per_hour * (minutes / 60 if math.isfinite(minutes) else 0.0)
        )
    return cost


def routing_faults(chain: SupplyChain, routes: Sequence[Route]) -> Iterator[str]:
    vehicles = trips_by_vehicle(routes)
    for kind, used in Counter(trips[0][1].vehicle for trips in vehicles).items():
        if used > (vehicle := chain.vehicle_types[kind]).count:
            yield (
                f"fleet size: {used} vehicles of type {vehicle.name!r} are used, of {vehicle.count}"
                if chain.fleet
                else f"fleet size: {used} routes for {vehicle.count} vehicles"
            )
    for position, route in enumerate(routes, 1):
        yield from _trip_faults(chain, position, route)
    for trips in vehicles:
        yield from _shift_faults(chain, trips)
    if not chain.split_deliveries:
        stops = Counter(customer for route in routes for customer in route.served)
        for customer in (customer for customer, count in stops.items() if count > 1):
            yield f"split delivery: {stops[customer]} routes deliver to {chain.customers[customer]!r}"


def _trip_faults(chain: SupplyChain, position: int, route: Route) -> Iterator[str]:
    vehicle, load = chain.vehicle_types[route.vehicle], route.quantities.sum(axis=0)
    for customer in np.flatnonzero(np.bincount(route.customers) > 1).tolist():
        yield f"repeated stop: route {position} visits {chain.customers[customer]!r} again"
    for what, carried, limit in (
        ("capacity", route.load, vehicle.capacity),
        ("weight", load @ chain.weight, vehicle.max_weight),
        ("volume", load @ chain.volume, vehicle.max_volume),
    ):
        if carried > limit + TOLERANCE:
            yield f"vehicle {what}: route {position} carries {carried:.10g} of {limit:.10g}"
    distance = route_distance(chain, route)
    if math.isinf(distance):
        yield f"closed road: route {position} drives on one"
    elif distance > vehicle.max_distance + TOLERANCE:
        yield f"longest route: route {position} is {distance:.10g} long, of {vehicle.max_distance:.10g}"
    for customer in route.served:
        if not chain.allowed_vehicles[customer, route.vehicle]:
            yield (
                f"allowed vehicles: route {position} delivers to {chain.customers[customer]!r}, "
                f"which takes no {vehicle.name!r}"
            )


def _shift_faults(chain: SupplyChain, trips: Trips) -> Iterator[str]:
    first = trips[0][1]
    vehicle = chain.vehicle_types[first.vehicle]
    who = _name(vehicle, *trips[0])
    if len(trips) > vehicle.trips:
        yield f"trips: {who} makes {len(trips)}, of at most {vehicle.trips}"
    if not geography_of(chain).is_timed:
        return
    ready = vehicle.start
    for position, route in trips:
        times = itinerary(chain, route)
        if math.isinf(times.back):
            if math.isfinite(route_distance(chain, route)):
                yield f"closed road: route {position} drives on one that has no driving time"
            return
        if times.departure < ready - TOLERANCE:
            cause = "its shift starts" if route is first else "its vehicle is reloaded"
            yield (
                f"departure: route {position} leaves at {time_of_day(times.departure)}, "
                f"before {cause} at {time_of_day(ready)}"
            )
        for customer, arrives, delivers in zip(route.customers, times.arrives, route.delivers, strict=True):
            if delivers and arrives > chain.closes[customer] + TOLERANCE:
                yield (
                    f"time window: route {position} reaches {chain.customers[customer]!r} at "
                    f"{time_of_day(arrives)}, after it closes at {time_of_day(chain.closes[customer])}"
                )
        ready = times.back + vehicle.reload_minutes
    if times.back > vehicle.end + TOLERANCE:
        yield f"shift: {who} is back at {time_of_day(times.back)}, after {time_of_day(vehicle.end)}"
    if (minutes := _working_minutes(chain, trips)) > 60 * vehicle.max_hours + TOLERANCE:
        yield f"working time: {who} works {minutes / 60:.10g} hours, of at most {vehicle.max_hours:.10g}"


def _working_minutes(chain: SupplyChain, trips: Trips) -> float:
    return itinerary(chain, trips[-1][1]).back - itinerary(chain, trips[0][1]).departure


def _name(vehicle: VehicleType, position: int, route: Route) -> str:
    if route.number is None:
        return f"the vehicle of route {position}"
    return f"vehicle {route.number}" + f" of type {vehicle.name!r}" * bool(vehicle.name)
