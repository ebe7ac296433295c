"""The dispatcher's instructions, as the planner in the core takes them. See cpp/planning/instructions.h."""

from dataclasses import dataclass, replace

import numpy as np

from dsirp.model import Lots, State
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import stocks_of, with_counts
from dsirp.model.lots import NO_LOTS
from dsirp.model.problem import Problem
from dsirp.model.state import available_stock, instructions_of
from dsirp.routing.dispatcher import Dispatcher

CHANGE_FEE = 0.25
"""Of the usual trip to a single customer, which is about what a stop costs. A change must save that."""


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowInstructions:
    must_visit: Bools
    in_service: Ints
    is_settled: Bools
    settled: Floats
    announced: Bools
    change_fee: float


def window_instructions(
    state: State, planned: Dispatcher, periods: int, unit: float
) -> WindowInstructions | None:
    if not (told := instructions_of(state)):
        return None
    chain, whole = state.chain, np.array(told.fleet)
    must_visit, counts = np.zeros((periods, len(chain.customers)), np.bool_), np.tile(whole, (periods, 1))
    for period, customer in told.visits:
        must_visit[period : period + 1, customer] = True
    for period, vehicle in told.vehicles_out:
        counts[period : period + 1, vehicle] -= 1
    convoys = np.array([vehicle.count for vehicle in planned.chain.vehicle_types])
    fixed = settled_quantities(state, periods)
    return WindowInstructions(
        must_visit=must_visit,
        in_service=counts.clip(0) * convoys // whole.clip(1),
        is_settled=~np.isnan(fixed),
        settled=np.nan_to_num(fixed),
        announced=np.zeros(len(chain.customers), np.bool_) if told.announced is None else told.announced,
        change_fee=0.0 if told.announced is None else change_fee(planned) / unit,
    )


def change_fee(dispatcher: Dispatcher) -> float:
    """What it must save to visit a customer otherwise than was announced."""
    trips = dispatcher.trip_cost.min(axis=1)
    return CHANGE_FEE * float(np.median(trips[np.isfinite(trips)])) if np.isfinite(trips).any() else 0.0


def settled_quantities(state: State, periods: int) -> Floats:
    """(periods, stocks that are carried): the later deliveries that are fixed, and NaN elsewhere."""
    stocks, told = stocks_of(state.chain), instructions_of(state)
    fixed = np.full((periods, len(stocks)), np.nan)
    for period, customer, product, units in told.quantities if told else ():
        if stocks.carried[customer, product]:
            fixed[period : period + 1, stocks.position[customer, product]] = units
    return fixed


def settled_lots(state: State, periods: int) -> tuple[Lots, Lots]:
    """Those deliveries as they will arrive, and as they will leave the warehouse that has most."""
    told, chain = instructions_of(state), state.chain
    if not told or not (rows := [row for row in told.quantities if row[3] and row[0] < periods]):
        return NO_LOTS, NO_LOTS
    period, customer, product, units = map(np.array, zip(*rows, strict=True))
    sent = state.now + period
    sources = Problem(chain, state.variant).warehouse_places[available_stock(state).argmax(axis=0)]
    return (
        Lots(place=customer + 1, product=product, quantity=units, arrives=sent + chain.lead_time),
        Lots(place=sources[product], product=product, quantity=units, arrives=sent),
    )


def with_whole_fleet(state: State, today: Dispatcher) -> Dispatcher:
    """A vehicle that is out today is back tomorrow."""
    told = instructions_of(state)
    if not told or told.fleet == tuple(vehicle.count for vehicle in today.chain.vehicle_types):
        return today
    return Dispatcher(replace(today.problem, chain=with_counts(today.chain, told.fleet)), today.engine)
