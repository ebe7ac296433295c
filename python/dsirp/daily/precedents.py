"""What one plan leaves for the next: its outlook to start from, or all of it to keep."""

import os
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dsirp.atomic import PathLike
from dsirp.daily.next_plan import NextPlan
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import warn
from dsirp.io.formats.handover import levels_json, prices_json, read_levels, read_stops, stops_json
from dsirp.io.formats.plan_stamp import PlanStamp
from dsirp.io.formats.result_reader import DecisionReader, read_document
from dsirp.io.formats.result_writer import Json
from dsirp.model import Plan, State
from dsirp.model.overrides import Instructions, PlannedStop
from dsirp.model.plan import visited
from dsirp.model.settings import LONGEST_WINDOW
from dsirp.policies.schedule import Schedule
from dsirp.policies.workings import workings_of
from dsirp.routing.task import Trip, trips_of


class Precedent(NamedTuple):
    stops: Sequence[PlannedStop]
    kept: Instructions | None = None


def plan_document(plan: NextPlan | PathLike, argument: str) -> tuple[str, Json]:
    """Its name for messages, and its contents."""
    if isinstance(plan, NextPlan):
        return "the plan", plan.as_json()
    if isinstance(plan, str | os.PathLike):
        return os.fspath(plan), read_document(plan)
    raise InputError(
        f"{argument} is a {type(plan).__name__}, but must be a NextPlan or the path of its JSON file"
    )


def to_keep(earlier: NextPlan | PathLike, tables: Tables) -> Precedent:
    """A plan for the tables' next period, or one from before whose outlook reaches it."""
    name, document = plan_document(earlier, "keep")
    chain, label = tables.chain, PlanStamp.of(name, document).planned_period
    try:
        planned = tables.calendar.locate(label, tables.options)
    except ValueError as error:
        raise InputError(f"{name}: was not made from {tables.name}: {error}") from None
    stops, age = read_stops(name, document, chain, planned), tables.end - planned
    if age < 0 or (age and not any(stop.period >= tables.end for stop in stops)):
        raise InputError(f"{name}: is for period {label}, and has no routes for {tables.next_period} to keep")
    levels = {link: own[age:] for link, own in read_levels(name, document, chain).items()}
    if age:
        today = [stop.customer for stop in stops if stop.period == tables.end]
        announced = np.isin(np.arange(len(chain.customers)), today)
        return Precedent(stops, Instructions(announced=announced, order_levels=levels))
    reader = DecisionReader(name, chain)
    plan = reader.read(1, document["periods"][0])[0]
    if reader.faults:
        warn(f"{name}: what no longer fits {tables.name} is not kept: {reader.faults[0]}")
    return Precedent(
        [*_stops(trips_of(plan), planned), *stops],
        Instructions(announced=visited(plan), earlier=plan, order_levels=levels),
    )


def start_from(stops: Sequence[PlannedStop], now: int, state: State) -> None:
    """Leaves them in the state's notes, as the plan of the period before would have."""
    coming = [stop for stop in stops if now <= stop.period < now + LONGEST_WINDOW]
    if not coming:
        return
    trips: list[list[Trip]] = [[] for _ in range(max(stop.period for stop in coming) - now + 2)]
    for (period, _, vehicle, number), own in groupby(coming, key=lambda stop: stop[:4]):
        loads = {stop.customer: stop.load for stop in own}
        trips[period - now + 1].append(Trip(vehicle, number, list(loads.items())))
    workings_of(state).schedule = Schedule.of_trips(trips)


def handover(state: State, plan: Plan, now: int) -> Json:
    """For the plan's file."""
    chain, schedule, lanes = state.chain, workings_of(state).schedule, workings_of(state).lanes
    later = schedule.trips[1:] if schedule else []
    stops = [stop for period, trips in enumerate(later, now + 1) for stop in _stops(trips, period)]
    return {
        **prices_json(chain, plan.lost_sale_prices),
        **stops_json(chain, stops, now),
        **(levels_json(chain, lanes.links, lanes.levels) if lanes else {}),
    }


def _stops(trips: Sequence[Trip], period: int) -> list[PlannedStop]:
    return [
        PlannedStop(period, route, trip.vehicle, trip.number, customer, float(f"{load:.4g}"))
        for route, trip in enumerate(trips, 1)
        for customer, load in trip.stops
    ]
