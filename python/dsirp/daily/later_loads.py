"""The planner's mean deliveries of the later periods, as loads that could be driven."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsirp.daily.mean_stock import MeanStock, at_places, timeline
from dsirp.daily.packs import cut_to_room, cut_to_stock, round_together
from dsirp.forecast.run_record import record_of
from dsirp.model import Plan, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import stocks_of
from dsirp.model.ledger import after_sending
from dsirp.model.problem import Problem, whole_in
from dsirp.model.state import available_stock, instructions_of
from dsirp.model.warehouses import place_stock, split_stock
from dsirp.policies.first_period import by_product
from dsirp.policies.schedule import Schedule
from dsirp.policies.supply import supplied
from dsirp.policies.workings import workings_of
from dsirp.routing.allocation import in_lots
from dsirp.routing.task import Trip

SMALLEST_SHARE, USUAL_PERIODS = 0.02, 10
"""Of a stock's capacity, or of so many periods' demand. A smaller mean is a seldom needed shipment."""


class Loads(NamedTuple):
    """One period's. `routed` and `direct` are (customers, products)."""

    trips: list[Trip]
    routed: Floats
    direct: Floats
    shipped: Floats
    """(warehouses, products)."""


def later_loads(state: State, schedule: Schedule, plan: Plan) -> Iterator[Loads]:
    """In whole packs, within the shelves at mean demand, the vehicles and the warehouses' supply.

    What a stock does not get in one period, or gets too much, counts in the next. So does the difference
    between today's `plan` and the schedule's first period.
    """
    chain, problem, periods = state.chain, Problem(state.chain, state.variant), len(schedule.trips)
    forecast = record_of(state).forecast
    assert forecast, "a schedule comes with its forecast"
    lots, stocks, demand = problem.lots(whole_in(state)), stocks_of(chain), forecast.mean
    seldom = SMALLEST_SHARE * np.minimum(chain.capacity, USUAL_PERIODS * stocks.spread(demand.mean(axis=0)))
    visits = visited(schedule, len(chain.customers))
    may_go_direct = np.isfinite(problem.direct_cost.min(axis=0))[:, None]

    forced = told.visits if (told := instructions_of(state)) else ()

    after = after_sending(state, plan)
    shelves = MeanStock(after, chain.lead_time + periods)
    owed = by_product(chain, schedule.quantities[0]) - plan.delivered
    for asked in demand[: chain.lead_time]:
        shelves.close(at_places(state, stocks.spread(asked)))
    # Lanes order what the fleet needs. Without them, the supply is given.
    supply = supplied(after, periods) + (np.inf if chain.lanes else 0.0)
    for ahead in range(1, periods):
        shelves.close(at_places(state, stocks.spread(demand[chain.lead_time + ahead - 1])))
        mean = by_product(chain, schedule.quantities[ahead])
        held, owed = split_stock(shelves.held, len(owed))[0], owed + mean
        can_wait = visits[ahead:, :, None].any(axis=0) & (owed < lots / 2)
        goes_direct = may_go_direct & (mean > 0) & (owed > seldom) & ~can_wait
        room = np.where(visits[ahead, :, None] | goes_direct, chain.capacity - held, 0.0)
        wanted = _on_shelves(problem, owed, room, held, lots)
        for customer in (customer for period, customer in forced if period == ahead):
            if not wanted[customer].any():  # a visit brings something, if only a pack
                least = np.maximum(lots, 1.0)
                product = (room[customer] - least).argmax()
                wanted[customer, product] = least[product] * (room[customer, product] >= least[product])
        trips = _real_trips(state, schedule.trips[ahead])
        stock = supply[ahead]
        routed, driven = _on_trips(problem, trips, wanted, lots, stock)
        # A single pack that rounding has left over waits for the next visit.
        rest = wanted - routed
        rest *= goes_direct & (~visits[ahead, :, None] | (rest > np.maximum(lots, seldom)))
        direct, outsourced = _directly(problem, rest, lots, stock - driven)
        owed, supply = owed - routed - direct, supply - driven - outsourced
        shelves.add(at_places(state, routed + direct))
        yield Loads(trips, routed, direct, driven + outsourced)


def later_stock(state: State, schedule: Schedule, plan: Plan) -> Floats:
    """(periods, warehouses, products) at the close, in a chain without lanes. Infinite where unlimited."""
    after, periods, nothing = after_sending(state, plan), len(schedule.trips), np.zeros(state.chain.shape)
    limited = np.isfinite(available_stock(state))
    closing = np.full((periods, *limited.shape), np.inf)
    if not limited.any():
        return closing
    stock = MeanStock(after, periods)
    totals = np.where(limited, supplied(after, periods), 0.0)
    # Past its schedule, the planner expects the supply to go on as it has.
    places = Problem(state.chain, state.variant).warehouse_places[:, None]
    scheduled = timeline(after, periods).due[:periods, places, np.arange(limited.shape[1])]
    unscheduled = np.diff(totals, axis=0, prepend=totals[:1]) - scheduled
    sent = [np.zeros(limited.shape), *(loads.shipped for loads in later_loads(state, schedule, plan))]
    for period, shipped in enumerate(sent):
        stock.add(place_stock(nothing, unscheduled[period]))
        left = np.maximum(stock.held - place_stock(nothing, shipped), 0.0)
        _, expired = stock.close(place_stock(nothing, shipped))
        closing[period, limited] = split_stock(left - expired, len(nothing))[1][limited]
    return closing


def visited(schedule: Schedule, customers: int) -> Bools:
    """(periods, customers)."""
    visits = np.zeros((len(schedule.trips), customers), np.bool_)
    for period, trips in enumerate(schedule.trips):
        visits[period, [customer for trip in trips for customer, _ in trip.stops]] = True
    return visits


def _on_shelves(problem: Problem, owed: Floats, room: Floats, held: Floats, lots: Floats) -> Floats:
    product = np.tile(np.arange(len(lots)), len(owed))
    wanted = round_together(owed.ravel(), room.ravel(), lots[product], product).reshape(owed.shape)
    volume, storage = problem.chain.volume, problem.storage_room(held)
    for customer in np.flatnonzero(wanted @ volume > storage).tolist():
        wanted[customer] = cut_to_room(wanted[customer, None], lots, volume[:, None], storage[customer, None])
    return wanted


def _real_trips(state: State, trips: list[Trip]) -> list[Trip]:
    """The planner may have joined several vehicles into a convoy."""
    if (planner := workings_of(state).planner) is None:
        return trips
    real, planned = Problem(state.chain, state.variant), planner.describer.dispatcher.problem
    measured = np.isfinite(real.vehicle_limits) & (real.vehicle_limits > 0)
    sizes = np.divide(
        planned.vehicle_limits, real.vehicle_limits, out=np.ones(measured.shape), where=measured
    )
    return [trip for trip in trips for _ in range(round(sizes[trip.vehicle].max()))]


def _on_trips(
    problem: Problem, trips: list[Trip], wanted: Floats, lots: Floats, stock: Floats
) -> tuple[Floats, Floats]:
    """What each stock gets, and what each warehouse ships."""
    left, shipped = wanted.copy(), np.zeros(stock.shape)
    room = problem.vehicle_limits[[trip.vehicle for trip in trips]]
    stops = [np.array([customer for customer, _ in trip.stops], np.int64) for trip in trips]
    calls = np.bincount(np.concatenate([np.zeros(0, np.int64), *stops]), minlength=len(wanted))
    # A customer that only one vehicle calls at has no other way, and so goes first.
    for shared in (False, True):
        for number, (trip, customers) in enumerate(zip(trips, stops, strict=True)):
            own, home = np.unique(customers[(calls[customers] > 1) == shared]), problem.homes[trip.vehicle]
            load = cut_to_stock(left[own], lots, stock[home] - shipped[home])
            load = cut_to_room(load, lots, problem.sizes, room[number])
            left[own] = in_lots(np.maximum(left[own] - load, 0.0), lots)
            shipped[home] += load.sum(axis=0)
            room[number] -= load.sum(axis=0) @ problem.sizes
    return wanted - left, shipped


def _directly(problem: Problem, wanted: Floats, lots: Floats, stock: Floats) -> tuple[Floats, Floats]:
    """Likewise, each from the cheapest warehouse that has it."""
    left, shipped = wanted.copy(), np.zeros(stock.shape)
    for choice in np.argsort(problem.direct_cost, axis=0, kind="stable"):
        for home, cost in enumerate(problem.direct_cost):
            own = (choice == home) & np.isfinite(cost)
            load = cut_to_stock(left[own], lots, stock[home] - shipped[home])
            left[own] -= load
            shipped[home] += load.sum(axis=0)
    return wanted - left, shipped
