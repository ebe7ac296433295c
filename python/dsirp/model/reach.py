"""Whom a vehicle can get to within its limits, its shift and the windows."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import SupplyChain, geography_of
from dsirp.model.limits import TOLERANCE


def in_reach(chain: SupplyChain) -> Bools:
    """(vehicle types, customers): whether a trip there alone is allowed, short enough and in time."""
    trips = {home: _shortest_trips(chain, home) for home in set(geography_of(chain).homes.tolist())}
    reach = chain.allowed_vehicles.T.copy()
    for kind, (vehicle, home) in enumerate(
        zip(chain.vehicle_types, geography_of(chain).homes.tolist(), strict=True)
    ):
        reach[kind] &= np.isfinite(trips[home]) & (trips[home] <= vehicle.max_distance + TOLERANCE)
        reach[kind] &= has_time_for(chain, kind, [[]])[0]
    return reach


def _shortest_trips(chain: SupplyChain, warehouse: int) -> Floats:
    """To each customer and back. Ways round by other customers are sought only if they could matter."""
    home, customers = geography_of(chain).warehouse_places[warehouse], slice(1, len(chain.customers) + 1)
    distance = geography_of(chain).distance
    trips = distance[home, customers] + distance[customers, home]
    if (trips >= min(vehicle.max_distance for vehicle in chain.vehicle_types)).any():
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        places = np.r_[home, customers]
        roads = csgraph_from_dense(distance[np.ix_(places, places)], null_value=np.inf)
        trips = (dijkstra(roads, indices=[0]) + dijkstra(roads.T, indices=[0]))[0, 1:]
    return trips


class _Segment(NamedTuple):
    """Stops in a row (Vidal et al., 2013): their least duration, and between when they can begin in it."""

    first: Ints
    last: Ints
    duration: Floats
    earliest: Floats
    latest: Floats
    on_time: Bools


def has_time_for(chain: SupplyChain, kind: int, day: Sequence[Sequence[int]]) -> Bools:
    """(trips, customers): whether a stop can be added to that trip of a vehicle's day, in any place."""
    fits = np.full((len(day), len(chain.customers)), not geography_of(chain).is_timed)
    if not geography_of(chain).is_timed:
        return fits
    vehicle, home = (
        chain.vehicle_types[kind],
        geography_of(chain).home_places[kind],
    )

    def visit(place: object, minutes: object, opens: object, closes: object) -> _Segment:
        return _Segment(*map(np.asarray, (place, place, minutes, opens, closes, True)))

    def stop(at: int | Ints) -> _Segment:
        return visit(at + 1, chain.service_minutes[at], chain.opens[at], chain.closes[at])

    def joined(a: _Segment, b: _Segment) -> _Segment:
        # A closed road may have a way round, so it must not rule a stop out.
        reached = a.duration + np.nan_to_num(geography_of(chain).driving_minutes(a.last, b.first), posinf=0.0)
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
