from dataclasses import replace

import numpy as np
import pytest

from dsirp.model import Route, VehicleType
from dsirp.model.itinerary import itinerary
from dsirp.model.timetable import with_departures
from rule_cases import random_instance

START, RELOAD = 300, 10


def day_from(chain, trips, clock):
    """When each trip leaves and when the last is back, or None if a window is missed."""
    departures = []
    for trip in trips:
        departures.append(clock)
        place = 0
        for customer, (quantity,) in zip(trip.customers, trip.quantities, strict=True):
            clock, place = clock + chain.minutes[place, customer + 1], customer + 1
            if quantity:
                if clock > chain.closes[customer]:
                    return None
                clock = max(clock, chain.opens[customer]) + chain.service_minutes[customer]
        clock += chain.minutes[place, 0] + RELOAD
    return departures, clock - RELOAD


@pytest.mark.parametrize("seed", range(40))
def test_a_vehicle_leaves_at_the_earliest_minute_that_gives_the_shortest_day(seed):
    rng = np.random.default_rng(seed)
    opens = START + rng.integers(20, 160, 6).cumsum()
    chain = replace(
        random_instance(seed, 6, 1, rules=()).chain,
        fleet=[VehicleType(count=2, start=START, trips=3, reload_minutes=RELOAD)],
        minutes=rng.integers(1, 20, (7, 7)),
        opens=opens,
        closes=opens + rng.integers(100, 300, 6),
        service_minutes=rng.integers(0, 10, 6),
    )
    parts = np.split(np.arange(6), sorted(rng.choice(range(1, 6), seed % 3, replace=False)))
    trips = [Route(tuple(part), rng.random((len(part), 1)) < 0.8, number=1) for part in parts]
    days = filter(None, (day_from(chain, trips, minute) for minute in range(START, 1500)))
    departures, back = min(days, key=lambda day: day[1] - day[0][0])

    other = Route((0,), [[0]], number=2)
    first, between, *rest = with_departures(chain, [trips[0], other, *trips[1:]])
    assert [trip.departure for trip in (first, *rest)] == departures
    assert itinerary(chain, [first, *rest][-1]).back == back
    assert between.departure == START


def test_routes_get_no_departure_where_time_plays_no_part():
    (route,) = with_departures(random_instance(0, 2, 1, rules=()).chain, [Route((0,), [[1]])])
    assert route.departure is None


def test_a_route_on_a_closed_road_is_left_as_it_is():
    chain = replace(random_instance(0, 1, 1, rules=()).chain, distance=[[0, np.inf], [1, 0]], speed=60)
    route = Route((0,), [[1]])
    assert with_departures(chain, [route]) == (route,)
