"""Where a route goes, and when it gets there."""

from typing import NamedTuple

import numpy as np

from dsirp.model.arrays import Floats, Ints
from dsirp.model.chain import SupplyChain, geography_of
from dsirp.model.plan import Route


class Itinerary(NamedTuple):
    """In minutes after midnight. `begins` is when unloading begins at each stop."""

    departure: float
    arrives: Floats
    begins: Floats
    back: float


def route_places(chain: SupplyChain, route: Route) -> Ints:
    """Positions in `chain.places`, from the vehicle's warehouse and back."""
    home = geography_of(chain).home_places[route.vehicle]
    return np.array([home, *(customer + 1 for customer in route.customers), home])


def route_distance(chain: SupplyChain, route: Route) -> float:
    path = route_places(chain, route)
    return float(geography_of(chain).distance[path[:-1], path[1:]].sum())


def itinerary(chain: SupplyChain, route: Route) -> Itinerary:
    """An early vehicle waits. A stop that delivers nothing is only driven past."""
    path = route_places(chain, route)
    legs = geography_of(chain).driving_minutes(path[:-1], path[1:]).tolist()
    clock = departure = (
        chain.vehicle_types[route.vehicle].start if route.departure is None else route.departure
    )
    arrives, begins = np.zeros((2, len(route.customers)))
    for stop, (customer, delivers) in enumerate(zip(route.customers, route.delivers, strict=True)):
        arrives[stop] = begins[stop] = clock = clock + legs[stop]
        if delivers:
            begins[stop] = max(clock, chain.opens[customer])
            clock = float(begins[stop] + chain.service_minutes[customer])
    return Itinerary(departure, arrives, begins, clock + legs[-1])
