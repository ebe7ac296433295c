"""What deliveries, vehicle space and scarce goods are worth, estimated from the instance itself.

All prices are per unit and in units of distance, as the core counts them.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.model.settings import LONGEST_WINDOW
from dsirp.routing.dispatcher import Dispatcher

TOUR_SHARE = 0.75
"""Of the spacing around a customer, this much is what a good tour pays for it."""
SALE_CHANCES = np.array([0.99, 0.9, 0.7, 0.5, 0.3, 0.1, 0.02])
SCARCITY_SHARE = 0.8
"""Of the clearing price, so that the last customer who should be served still pays for its visit."""


@dataclass(frozen=True)
class Geography:
    """Per customer: its share of a tour through all of them, and a vehicle's trip there and back."""

    tour_share: Floats
    trip: Floats


@dataclass(frozen=True)
class Prices:
    by_vehicle: Floats
    """Per customer, the price of vehicle space aside."""
    cycle: Floats
    """Per customer, the usual number of periods between deliveries."""
    usual_delivery: float
    space: float
    scarcity: Floats
    """Per product."""
    lost_sale: Floats
    """Per stock."""
    spill: Floats
    """Per customer: direct shipment or, where there is none, the sale that is lost."""


def survey(dispatcher: Dispatcher) -> Geography:
    distance, chain = dispatcher.roads.shortest, dispatcher.chain
    trip = distance[0, 1:] + distance[1:, 0]
    trip = np.where(
        np.isfinite(trip) & (trip <= chain.max_route_distance), trip + dispatcher.fleet.fixed_cost, np.inf
    )
    nearest = min(4, len(distance))  # the place itself is among them
    spacing = np.array([np.partition(row, nearest - 1)[:nearest].sum() for row in distance[1:]]) / (
        nearest - 1
    )
    return Geography(np.minimum(spacing, trip), trip)


def estimate_prices(
    state: State, dispatcher: Dispatcher, geography: Geography, mean: Floats, variance: Floats
) -> Prices:
    """`mean` and `variance` are of the demand, (periods, customers, products)."""
    chain, direct = dispatcher.chain, dispatcher.direct_price
    rate = mean.mean(axis=0)
    flow = np.maximum(rate.sum(axis=1), 1e-12 * (rate.sum() or 1))
    # A unit that is not sold also stays on the warehouse's books until the end.
    idle_cost = (state.periods_left or 0) * warehouse_holding(state)
    lost_sale = (chain.lost_sale_cost + idle_cost * chain.carried) / dispatcher.cost_unit
    usual_loss = (lost_sale * rate).sum(axis=1) / flow
    spill = np.where(np.isfinite(direct), direct, np.where(usual_loss > 0, usual_loss, lost_sale.max(axis=1)))

    # The economic order interval, as far as the storage and the horizon allow.
    holding = np.maximum((chain.holding_cost * rate).sum(axis=1) / dispatcher.cost_unit, 1e-100)
    visit = geography.tour_share + geography.trip * flow / flow.sum()
    storable = np.minimum(
        np.where(rate > 0, chain.capacity, 0).sum(axis=1) / flow,
        max(state.periods_left or np.inf, LONGEST_WINDOW),
    )
    cycle = np.maximum(np.minimum(np.sqrt(2 * visit / holding), storable), 1)

    fleet, space = chain.vehicles * chain.vehicle_capacity, 0.0
    by_vehicle = np.full(len(flow), np.inf)
    if fleet > 0:
        full_load = min(chain.vehicle_capacity, float(flow @ cycle))
        by_vehicle = TOUR_SHARE * geography.tour_share / (cycle * flow) + geography.trip / full_load
        # Unless the horizon ends within the window, what is sold must be replaced.
        on_hand = state.stock * (state.periods_left == len(mean))
        worth, units = _demand_curve(lost_sale, mean, variance, on_hand)
        bids = np.minimum(worth, direct[:, None, None]) - by_vehicle[:, None, None]
        space = _clearing_price(bids.ravel(), units.ravel(), len(mean) * fleet)
    usual_delivery = float(np.average(np.minimum(by_vehicle, spill), weights=flow))
    # Tours serve whole regions, so a customer's own figure tells only part of what its units cost.
    by_vehicle = (by_vehicle + usual_delivery) / 2
    worth, units = _demand_curve(lost_sale, mean, variance, state.stock)
    scarcity = _scarcity(
        state, worth - np.minimum(by_vehicle + space, spill)[:, None, None], units, len(mean)
    )
    cycle = np.where(by_vehicle + space < spill, cycle, 0)
    return Prices(by_vehicle, cycle, usual_delivery, space, scarcity, lost_sale, spill)


def _demand_curve(
    lost_sale: Floats, mean: Floats, variance: Floats, on_hand: Floats
) -> tuple[Floats, Floats]:
    """Per stock, slices of further units and their worth a unit, by their chance to sell in the window."""
    scores = np.array([-NormalDist().inv_cdf(chance) for chance in SALE_CHANCES])
    levels = (mean.sum(axis=0) - on_hand)[..., None] + np.sqrt(variance.sum(axis=0))[..., None] * scores
    return lost_sale[..., None] * SALE_CHANCES, np.diff(np.maximum(levels, 0), prepend=0)


def warehouse_holding(state: State) -> Floats:
    return np.where(np.isfinite(state.warehouse_stock), state.chain.warehouse_holding_cost, 0.0)


def _scarcity(state: State, bids: Floats, units: Floats, periods: int) -> Floats:
    """Arrivals are expected to go on as they have so far."""
    arrivals = state.past_supply[-50:].mean(axis=0) if len(state.past_supply) else 0.0
    available = state.warehouse_stock + (periods - 1) * arrivals
    clearing = np.zeros(len(available))
    for product in np.flatnonzero(units.sum(axis=(0, 2)) > available):
        clearing[product] = _clearing_price(
            bids[:, product].ravel(), units[:, product].ravel(), available[product]
        )
    return np.where(available > 0, SCARCITY_SHARE * clearing, 1e15)


def _clearing_price(bids: Floats, quantities: Floats, supply: float) -> float:
    """The bid at which the supply runs out, smoothed since both sides are estimates."""
    order = np.argsort(-bids, kind="stable")
    wanted = np.cumsum(quantities[order])
    if wanted[-1] <= supply:
        return 0.0
    marginal = np.searchsorted(wanted, np.minimum([0.95 * supply, 1.05 * supply], wanted[-1]))
    return float(np.maximum(bids[order][marginal], 0).mean())
