"""Describes the coming periods to the planner in the core, which reads these fields by their names."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK
from dsirp.model.problem import Problem
from dsirp.policies.demand import Demand
from dsirp.policies.prices import Prices, supplied, warehouse_holding
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.task import Task

Sources = list[list[tuple[int, float]]]

NEIGHBOURS, SUBSTITUTES = 20, 6
FAR = 2
"""A customer beyond the neighbours is taken to be this many times as dear as the last of them."""
LOOKED_AT = 5 * WEEK
"""The periods in which gaps between deliveries and between arrivals are looked for."""
USUAL_KEEP = 50
"""Periods of demand that leftover stock is credited for, unless deliveries are rarer."""
LEFTOVER_SHARED, LEFTOVER_ALONE = 1.1, 1.6
"""Times the delivery that it spares. Where no neighbour can help, a leftover unit also wards off shortage."""
MOST_OF_A_SALE = 0.9
MOST_CUSTOMERS_FOR_TOURS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    """Prices are per unit, in the routing problem's unit of cost. cpp/planning/window.h explains the rest."""

    # (customers, products)
    on_hand: Floats
    capacity: Floats
    carried: Bools
    holding: Floats
    lost_sale: Floats
    direct: Floats
    leftover_price: Floats
    leftover_decay: Floats
    leftover_limit: Floats
    # Per product
    sizes: Floats
    space: Floats
    lots: Floats
    substitution_rate: Floats
    warehouse_holding: Floats
    substitutes: Sources
    # Per customer
    storage: Floats
    neighbours: Sources
    far_carriage: Floats
    must_visit: Bools
    # By period first
    is_open: Bools
    takes_delivery: Bools
    demands: Floats
    supplied: Floats
    scarcity: Floats

    weights: Floats
    scenarios: Floats
    loadings: Floats
    shocks: Floats
    homes: Ints
    tour_lengths: Floats
    usual_delivery: float
    space_price: float


def window_length(state: State, least: int) -> int:
    """At least `least`, and past the longest gap between deliveries, or between arrivals of scarce goods."""
    horizon = state.periods_left or max(least, LOOKED_AT)
    reach = min(horizon, LOOKED_AT)
    chances = state.takes_delivery(reach)
    if len(state.history) and state.coming_supply is not None:
        available = supplied(state, reach).sum(axis=1)
        sales = np.nansum(state.history[-LOOKED_AT:], axis=(0, 1)) / len(state.history[-LOOKED_AT:])
        short = (available < sales * np.arange(1, reach + 1)[:, None] + state.room.sum(axis=0)).any(axis=0)
        chances = np.hstack([chances, np.diff(available[:, short], axis=0, prepend=-1) > 0])
    column, period = np.nonzero(chances.T)
    gap = np.diff(period)[np.diff(column) == 0].max(initial=0)
    return int(min(max(least, gap + 2 * (gap > 1)), horizon))


class Geography(NamedTuple):
    """The fields of a window that are the same in every period."""

    neighbours: Sources
    far_carriage: Floats
    substitutes: Sources
    tour_lengths: Floats


def survey(problem: Problem, dispatcher: Dispatcher) -> Geography:
    everyone, unit = np.arange(len(problem.chain.customers)), dispatcher.on_roads.cost_unit
    neighbours, far = [], np.full(len(everyone), np.inf)
    for customer in everyone.tolist():
        cost = problem.transshipment_cost(everyone, np.array(customer)) / unit
        neighbours.append(_cheapest(cost, customer, NEIGHBOURS))
        if neighbours[-1] and np.isfinite(cost).all():
            far[customer] = FAR * neighbours[-1][-1][1]
    swaps = [
        _cheapest(row, product, SUBSTITUTES) for product, row in enumerate(problem.substitution_cost / unit)
    ]
    return Geography(neighbours, far, swaps, _tour_lengths(dispatcher))


def _tour_lengths(dispatcher: Dispatcher) -> Floats:
    fleet, paths = dispatcher.on_roads, dispatcher.paths
    if not paths.has_shortcuts or len(dispatcher.chain.customers) > MOST_CUSTOMERS_FOR_TOURS:
        return np.zeros(0)
    by_home = {home: paths.tour_lengths(home) for home in set(fleet.homes.tolist())}
    lengths = np.array([by_home[home] for home in fleet.homes])
    longest = np.array([[vehicle.max_distance * (1 + 1e-12)] for vehicle in fleet.types])
    return np.where(lengths <= longest, lengths, np.inf)


def _priced_out(lengths: Floats, dispatcher: Dispatcher, all_sales: float) -> Floats:
    """A tour that cannot be driven costs more than it could ever earn."""
    longest = lengths.max(initial=0.0, where=np.isfinite(lengths))
    return np.minimum(
        lengths, min(2 * (longest + all_sales / dispatcher.on_roads.distance_costs.min()), 1e100)
    )


def _cheapest(cost: Floats, own: int, count: int) -> list[tuple[int, float]]:
    nearest = np.argpartition(cost, min(count, len(cost) - 1))[: count + 1]
    ranked = sorted(zip(cost[nearest].tolist(), nearest.tolist(), strict=True))
    return [(index, price) for price, index in ranked if index != own and price < np.inf][:count]


def make_window(
    state: State,
    dispatcher: Dispatcher,
    demand: Demand,
    prices: Prices,
    lots: Floats,
    geography: Geography,
) -> Window:
    chain, unit, periods = state.chain, dispatcher.on_roads.cost_unit, len(demand.outcomes)
    worth, decay, limit = _leftover_value(state, demand, prices, dispatcher.engine.settings.leftover_value)
    return Window(
        on_hand=state.stock,
        capacity=chain.capacity,
        carried=chain.carried,
        holding=chain.holding_cost / unit,
        lost_sale=prices.lost_sale / unit,
        direct=prices.direct / unit,
        leftover_price=worth / unit,
        leftover_decay=np.minimum(decay / unit, 1e100),
        leftover_limit=limit,
        sizes=dispatcher.problem.sizes,
        space=prices.space,
        lots=lots,
        substitution_rate=chain.substitution_rate,
        warehouse_holding=warehouse_holding(state) / unit,
        substitutes=geography.substitutes,
        storage=chain.storage,
        neighbours=geography.neighbours,
        far_carriage=geography.far_carriage,
        must_visit=np.zeros(len(chain.customers), np.bool_)
        if state._must_visit is None
        else state._must_visit,
        is_open=state.is_open(periods),
        takes_delivery=state.takes_delivery(periods),
        demands=demand.outcomes,
        supplied=supplied(state, periods),
        scarcity=prices.scarcity / unit,
        weights=demand.weights,
        scenarios=demand.scenarios,
        loadings=demand.loadings,
        shocks=demand.shocks,
        homes=chain._homes,
        tour_lengths=_priced_out(geography.tour_lengths, dispatcher, (prices.lost_sale * demand.mean).sum()),
        usual_delivery=prices.usual_delivery / unit,
        space_price=prices.room / unit,
    )


def _leftover_value(
    state: State, demand: Demand, prices: Prices, scale: float
) -> tuple[Floats, Floats, Floats]:
    """The x units left at the window's end are worth x × (worth − decay × x / 2), up to a limit.

    A unit spares a later delivery, and the holding until that one would have been sold: half a cycle.
    The x-th unit itself waits x / rate periods to be sold.
    """
    net_holding = np.maximum(state.chain.holding_cost - warehouse_holding(state), 0)
    rate = np.maximum(demand.mean.mean(axis=0), 1e-15)
    scale *= LEFTOVER_SHARED if state.variant.transshipment else LEFTOVER_ALONE
    by_vehicle = (scale * prices.by_vehicle + prices.room)[:, None] * prices.space if scale else prices.room
    delivery = np.minimum(by_vehicle, prices.direct) + prices.scarcity[-1]
    worth = np.minimum(delivery + net_holding * prices.cycle[:, None] / 2, MOST_OF_A_SALE * prices.lost_sale)
    decay = net_holding / rate
    keep = np.maximum(2 * prices.cycle[:, None], USUAL_KEEP)
    periods_after = np.minimum(keep, (state.periods_left or np.inf) - len(demand.outcomes))
    return worth, decay, np.minimum(periods_after * rate, worth / np.maximum(decay, 1e-100))


def window_task(dispatcher: Dispatcher, demand: Demand, space: Floats) -> Task:
    """The routing side of a window. Each order is all the space that a customer has, in its usual mix."""
    chain = dispatcher.chain
    mix = demand.mean.sum(axis=0)
    mix = np.where(
        mix.any(axis=1, keepdims=True), mix, chain.capacity + ~chain.capacity.any(axis=1, keepdims=True)
    )
    return Task(
        fleet=dispatcher.on_shortest_paths,
        places=np.arange(1, len(mix) + 1),
        quantity=chain.capacity @ space,
        price=np.zeros(len(mix)),
        size=mix @ dispatcher.problem.sizes / (mix @ space)[:, None],
        opens=chain.opens,
        closes=chain.closes,
        service_minutes=chain.service_minutes,
        allowed=chain.allowed_vehicles & ~dispatcher.paths.dead_ends[:, None],
        split=chain.split_deliveries,
    )
