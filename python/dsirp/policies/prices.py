"""What deliveries, vehicle room and scarce goods are worth, estimated from the instance itself.

The search holds every limit itself. These prices stand for what it cannot see: the periods after its window,
and the other customers while it plans one.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.policies.demand import Demand
from dsirp.routing.dispatcher import Dispatcher

TOUR_SHARE = 0.75
"""Of the spacing around a customer, this much is what a good tour pays for it."""
SPACING_NEIGHBOURS = 3
SHORTEST_HORIZON = 8
"""Near the end, delivery cycles are still priced as if this many periods were left."""
SALE_CHANCES = np.array([0.99, 0.9, 0.7, 0.5, 0.3, 0.1, 0.02])
SCARCITY_SHARE = 0.8
"""Of the clearing price, so that the last customer who should be served still pays for its visit."""
SUPPLY_DOUBT = 0.05
"""Supply and demand are estimates, so a clearing price is the mean of those for this much more and less."""
WINDOWS_OF_SUPPLY = 3
"""Goods are held back for shortages up to this many windows ahead."""
RECENT_ARRIVALS = 50
LEAST_SPACE = 1e-3


@dataclass(frozen=True)
class Prices:
    """In money. Space is what products share a vehicle by: the mean unit takes 1."""

    space: Floats
    """Per product, the space of a unit."""
    by_vehicle: Floats
    """Per customer, what a unit of space costs to bring, the worth of room aside."""
    cycle: Floats
    """Per customer, the usual number of periods between deliveries."""
    usual_delivery: float
    room: float
    """The worth of a unit of space on a fleet that is too small."""
    scarcity: Floats
    """(periods + 1, products): a unit's worth at the warehouses."""
    lost_sale: Floats
    direct: Floats
    """Both per stock."""


def visit_costs(dispatcher: Dispatcher) -> Floats:
    """Per customer, its share of a tour through all of them."""
    chain, fleet = dispatcher.chain, dispatcher.on_shortest_paths
    rows = fleet.distance[1 : len(chain.customers) + 1]
    count = min(SPACING_NEIGHBOURS + 1, len(fleet.distance))  # the place itself is among them
    spacing = np.array([np.partition(row, count - 1)[:count].sum() for row in rows]) / (count - 1)
    service = np.mean([vehicle.cost_per_hour for vehicle in fleet.types]) * chain.service_minutes / 60
    return np.asarray(np.minimum(fleet.cost_unit * spacing + service, dispatcher.trip_cost.min(axis=1)))


def warehouse_holding(state: State) -> Floats:
    """Per product, what a unit that leaves a warehouse saves there in a period."""
    held = state._available + (0 if state.coming_supply is None else state.coming_supply.sum(axis=0))
    weights = np.where(np.isfinite(held), held, 0.0)
    costs: Floats = (weights * state.chain._warehouse_holding).sum(axis=0) / np.maximum(
        weights.sum(axis=0), 1e-300
    )
    return costs * np.isfinite(held).all(axis=0)


def supplied(state: State, periods: int) -> Floats:
    """(periods, warehouses, products): the stock and all arrivals so far.

    Past its schedule, supply is expected to go on as it has.
    """
    available = state._available
    scheduled = np.zeros((0, *available.shape)) if state.coming_supply is None else state.coming_supply
    recent = np.concatenate([state.past_supply[-RECENT_ARRIVALS:], scheduled[:RECENT_ARRIVALS].sum(axis=1)])
    weights = np.where(np.isfinite(available), available + scheduled.sum(axis=0) + 1e-300, 1e-300)
    usual = recent.sum(axis=0) / max(len(recent), 1) * weights / weights.sum(axis=0)
    arrivals = np.broadcast_to(usual, (periods, *available.shape)).copy()
    arrivals[0], arrivals[1 : len(scheduled) + 1] = available, scheduled[: periods - 1]
    return arrivals.cumsum(axis=0)


def estimate_prices(state: State, dispatcher: Dispatcher, visit_cost: Floats, demand: Demand) -> Prices:
    chain, mean, variance = dispatcher.chain, demand.mean, demand.variance
    periods, rate = len(mean), mean.mean(axis=0)
    space, loads = _space(dispatcher, rate)
    flow = rate @ space
    flow = np.maximum(flow, 1e-12 * (flow.sum() or 1))
    # A unit that is not sold also stays on the warehouse's books until the end.
    lost_sale = chain.lost_sale_cost + (state.periods_left or 0) * warehouse_holding(state) * chain.carried
    in_stock = supplied(state, periods)[-1] > 0
    direct = np.where(in_stock[:, None], dispatcher.direct_cost[..., None], np.inf).min(axis=0)

    # The economic order interval, √(2 × visit / holding), as far as the storage and the horizon allow.
    trips = np.array([vehicle.count * vehicle.trips for vehicle in chain.vehicle_types])
    holding = np.maximum((chain.holding_cost * rate).sum(axis=1), 1e-100)
    visit = visit_cost + dispatcher.trip_cost.min(axis=1) * flow / flow.sum()
    storable = np.where(rate > 0, chain.capacity, 0) @ space / flow
    storable = np.minimum(storable, chain.storage / np.maximum(rate @ chain.volume, 1e-300))
    longest = max(state.periods_left or np.inf, SHORTEST_HORIZON)
    cycle = np.clip(np.minimum(np.sqrt(2 * visit / holding), storable), 1, longest)

    full = np.minimum(loads, flow @ cycle)
    share_of_trip = np.where(full > 0, dispatcher.trip_cost / np.where(full > 0, full, 1), np.inf).min(axis=1)
    by_vehicle = TOUR_SHARE * visit_cost / (cycle * flow) + share_of_trip
    # Unless the horizon ends within the window, what is sold must be replaced.
    worth, units = _demand_curve(lost_sale, mean, variance, state.stock * (state.periods_left == periods))
    bids = np.minimum(worth, direct[..., None]) / space[:, None] - by_vehicle[:, None, None]
    working = state.takes_delivery(periods).any(axis=1).sum()
    fleet = float(loads[trips > 0] @ trips[trips > 0])
    room = _clearing_price(bids, units * space[:, None], working * fleet) if working and fleet else 0.0

    otherwise = np.where(np.isfinite(direct), direct, lost_sale)
    otherwise = np.maximum((otherwise * rate).sum(axis=1) / flow, otherwise.max(axis=1) * ~rate.any(axis=1))
    usual_delivery = float(np.average(np.minimum(by_vehicle, otherwise), weights=flow))
    # Tours serve whole regions, so a customer's own figure tells only part of what its units cost.
    by_vehicle = (by_vehicle + usual_delivery) / 2
    delivery = np.minimum((by_vehicle + room)[:, None] * space, np.minimum(direct, lost_sale))
    scarcity = _scarcity(state, lost_sale, delivery, mean, variance)
    cycle = np.where(by_vehicle + room < otherwise, cycle, 0)
    return Prices(space, by_vehicle, cycle, usual_delivery, room, scarcity, lost_sale, direct)


def _space(dispatcher: Dispatcher, rate: Floats) -> tuple[Floats, Floats]:
    """Each product's space, and each vehicle type's, by the limit that the usual mix meets first."""
    problem, types = dispatcher.problem, dispatcher.chain.vehicle_types
    mix = rate.sum(axis=0) if rate.any() else np.ones(rate.shape[1])
    usual = np.maximum(mix @ problem.sizes / mix.sum(), 1e-300)
    with np.errstate(over="ignore"):
        units = problem.vehicle_limits / usual
    loads = units.min(axis=1)
    weights = np.where(np.isfinite(loads), loads, 0) * [vehicle.count * vehicle.trips for vehicle in types]
    if not weights.any():
        return np.ones(len(mix)), loads
    space = (problem.sizes / usual)[:, units.argmin(axis=1)] @ (weights / weights.sum())
    return np.clip(space, LEAST_SPACE, 1 / LEAST_SPACE), loads


def _demand_curve(
    lost_sale: Floats, mean: Floats, variance: Floats, on_hand: Floats
) -> tuple[Floats, Floats]:
    """Per stock, slices of further units and their worth a unit, by their chance to sell in these periods."""
    scores = np.array([-NormalDist().inv_cdf(chance) for chance in SALE_CHANCES])
    levels = (mean.sum(axis=0) - on_hand)[..., None] + np.sqrt(variance.sum(axis=0))[..., None] * scores
    return lost_sale[..., None] * SALE_CHANCES, np.diff(np.maximum(levels, 0), prepend=0)


def _scarcity(state: State, lost_sale: Floats, delivery: Floats, mean: Floats, variance: Floats) -> Floats:
    """A unit can always wait, so its worth in a period is the highest clearing price from then on."""
    periods = len(mean)
    horizon = min(state.periods_left or np.inf, WINDOWS_OF_SUPPLY * periods)
    repeated = np.arange(int(horizon)) % periods
    available = supplied(state, len(repeated)).sum(axis=1)
    mean, variance = mean[repeated].cumsum(axis=0), variance[repeated].cumsum(axis=0)
    highest = np.maximum(mean + 3 * np.sqrt(variance) - state.stock, 0).sum(axis=1)
    clearing = np.zeros((max(len(repeated), periods + 1), mean.shape[2]))
    # Only the periods just before an arrival, and the last, can be the tightest.
    tightest = np.diff(np.minimum(available, 1e300), axis=0, append=np.inf) > 0
    for period, product in np.argwhere((highest > available) & tightest):
        stocks = np.s_[..., product]
        worth, units = _demand_curve(
            lost_sale[stocks], mean[period, None][stocks], variance[period, None][stocks], state.stock[stocks]
        )
        clearing[period, product] = _clearing_price(
            worth - delivery[stocks][:, None], units, available[period, product]
        )
    return SCARCITY_SHARE * np.maximum.accumulate(clearing[::-1], axis=0)[::-1][: periods + 1]


def _clearing_price(bids: Floats, quantities: Floats, supply: float) -> float:
    """The bid at which the supply runs out."""
    order = np.argsort(-bids, axis=None, kind="stable")
    wanted = np.cumsum(quantities.ravel()[order])
    if wanted[-1] <= supply:
        return 0.0
    doubted = np.minimum(supply * np.array([1 - SUPPLY_DOUBT, 1 + SUPPLY_DOUBT]), wanted[-1])
    return float(
        np.maximum(bids.ravel()[order][np.searchsorted(wanted, np.maximum(doubted, 1e-300))], 0).mean()
    )
