"""The default policy: plan several periods under uncertain demand, and carry out the first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast import Auto, Forecaster
from dsirp.model import Instance, Plan, State
from dsirp.model.arrays import Floats
from dsirp.model.rationing import ration, ration_products
from dsirp.policies.convoys import in_convoys
from dsirp.policies.outlook import LEVELS, WEIGHTS, forecast_outcomes, make_outlook, moves_whole_units
from dsirp.policies.prices import estimate_prices, survey
from dsirp.routing import Router
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.native import core

WORK_PER_CUSTOMER, WORK_PER_STOCK = 180e3, 9e3
FEWEST_CUSTOMERS = 25  # smaller problems get this many customers' work, which costs little
COLD_START_EFFORT = 2
ROUTING_EFFORT = 0.1
PLANNING_TIME_SHARE = 0.85


@dataclass(frozen=True)
class Lookahead:
    """Weighs detours, vehicle space, direct shipment, holding and shortage over a window of periods."""

    forecaster: Forecaster = field(default_factory=Auto)
    name: ClassVar[str] = "lookahead"

    def plan(self, state: State, router: Router) -> Plan:
        if not state.room.any():
            state.notes.pop("planned_routes", None)
            return router.route(state.room)
        outcomes = forecast_outcomes(self.forecaster, state, _window(state, router))
        return _plan_for(outcomes, state, router._dispatcher)


@dataclass(frozen=True)
class Hindsight:
    """The same planner, told the instance's true demand. A yardstick: neither a policy nor a bound."""

    instance: Instance
    name: ClassVar[str] = "hindsight"

    def plan(self, state: State, router: Router) -> Plan:
        left, known = state.periods_left, self.instance
        if left is None or left > known.periods or state.chain.shape != known.chain.shape:
            raise InputError(f"hindsight knows the demand of {known!r}, and is asked about another")
        if not state.room.any():
            return router.route(state.room)
        demand = np.nan_to_num(known.demand[-left:][: _window(state, router)])
        return _plan_for(np.repeat(demand[..., None], len(LEVELS), axis=-1), state, router._dispatcher)


def _window(state: State, router: Router) -> int:
    return min(router.settings.window, state.periods_left or router.settings.window)


def _plan_for(outcomes: Floats, state: State, today: Dispatcher) -> Plan:
    variant, engine, notes = state.variant, today.engine, state.notes
    settings, mean = engine.settings, outcomes @ WEIGHTS
    if "geography" not in notes:
        notes["convoys"] = in_convoys(today, state, mean)
        notes["geography"] = survey(notes["convoys"])
    dispatcher: Dispatcher = notes["convoys"]
    chain = dispatcher.chain
    variance = np.maximum(np.einsum("...k,...k,k", outcomes, outcomes, WEIGHTS) - mean**2, 0)
    prices = estimate_prices(state, dispatcher, notes["geography"], mean, variance)
    swaps = np.where(variant.substitution, chain.substitution_cost / dispatcher.cost_unit, np.inf)
    carrier_rate = chain.outsourcing_rate * chain.cost_per_distance / dispatcher.cost_unit
    work = WORK_PER_CUSTOMER * max(len(chain.customers), FEWEST_CUSTOMERS) + WORK_PER_STOCK * state.stock.size
    work *= len(outcomes) / settings.window * (1 if "planned_routes" in notes else COLD_START_EFFORT)
    orders, allowances, routes = core.plan_window(
        make_outlook(state, dispatcher, outcomes, prices),
        distance=dispatcher.roads.shortest,
        fleet=dispatcher.fleet,
        transshipment_rate=carrier_rate if variant.transshipment else np.inf,
        substitution=swaps,
        earlier=notes.get("planned_routes", []),
        work=settings.effort * work,
        seconds=PLANNING_TIME_SHARE * engine.seconds_left,
        seed=engine.next_seed(),
        threads=engine.threads,
        temperature=settings.planning_temperature,
        overload_price=settings.overload_price,
        sharing_price=settings.sharing_price,
    )
    notes["planned_routes"] = routes[1:]
    feasible = _within_limits(orders.astype(np.float64), allowances, state)
    unit_value = prices.spill * dispatcher.cost_unit / today.cost_unit
    if dispatcher is not today:
        return today.dispatch(feasible, unit_value)
    return today.dispatch(feasible, unit_value, routes[0], ROUTING_EFFORT)


def _within_limits(orders: Floats, allowances: Sequence[tuple[list[int], float]], state: State) -> Floats:
    whole = moves_whole_units(state)
    orders = np.minimum(
        np.rint(orders) if whole else np.where(orders > 1e-5 * state.stock, orders, 0), state.room
    )
    orders = ration_products(orders, state.warehouse_stock)
    for customers, quantity in allowances:
        fitted = ration(orders[customers].ravel(), np.floor(quantity) if whole else quantity)
        orders[customers] = fitted.reshape(len(customers), -1)
    return orders
