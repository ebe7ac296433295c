"""Each vehicle's day on a line of time."""

import math
from typing import NamedTuple

import numpy as np

from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.chain import geography_of
from dsirp.model.fleet_ledger import trips_by_vehicle
from dsirp.model.itinerary import itinerary
from dsirp.model.timetable import numbered
from dsirp.phrases import time_of_day

HOUR, MOST_TICKS = 60, 8


class Span(NamedTuple):
    """In percent of the line."""

    left: float
    width: float
    text: str = ""


class TripBar(NamedTuple):
    number: int
    route: Route
    away: Span | None
    stops: list[Span]
    waits: list[Span]


class Shifts(NamedTuple):
    ticks: list[Span]
    days: list[list[TripBar]]
    """For each vehicle."""


def shifts(chain: SupplyChain, plan: Plan) -> Shifts:
    """Where time plays no part, there are no ticks and no spans."""
    days = list(trips_by_vehicle(numbered(plan.routes)))
    if not geography_of(chain).is_timed or not days:
        return Shifts([], [[TripBar(number, route, None, [], []) for number, route in day] for day in days])
    times = {number: itinerary(chain, route) for day in days for number, route in day}
    first = HOUR * math.floor(min(trip.departure for trip in times.values()) / HOUR)
    hours = max(math.ceil((max(trip.back for trip in times.values()) - first) / HOUR), 1)

    def span(start: float, end: float, text: str = "") -> Span:
        left, width = (
            round(100 * float(minutes) / (HOUR * hours), 2) for minutes in (start - first, end - start)
        )
        return Span(left, width, text)

    def trip(number: int, route: Route) -> TripBar:
        own, stops, waits = times[number], [], []
        for stop in np.flatnonzero(route.delivers).tolist():
            customer, arrives, begins = route.customers[stop], own.arrives[stop], own.begins[stop]
            name = f"{time_of_day(math.floor(begins))} {chain.customers[customer]}"
            stops.append(span(begins, begins + chain.service_minutes[customer], name))
            waits += [span(arrives, begins)] * bool(begins > arrives + 1)
        return TripBar(number, route, span(own.departure, own.back), stops, waits)

    ticks = range(first, first + HOUR * hours, HOUR * math.ceil(hours / MOST_TICKS))
    return Shifts(
        [span(tick, tick, time_of_day(tick)) for tick in ticks],
        [[trip(*each) for each in day] for day in days],
    )
