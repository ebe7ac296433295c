"""What deliveries, vehicle space and scarce goods are worth, estimated from the instance itself.

All prices are per unit and in units of distance, as the core counts them.
"""

from dataclasses import dataclass

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.routing.dispatcher import Dispatcher

VEHICLE_COST_SHARE = 0.8
"""Of a customer's spacing, and of a trip out and back, this much is what a good route pays."""
SCARCITY_SHARE = 0.8
"""Of the clearing price, so that the last customer who should be served still pays for its visit."""


@dataclass(frozen=True)
class Geography:
    """Per customer: its share of a tour through all of them, and a vehicle's trip there and back."""

    tour_share: Floats
    trip: Floats


@dataclass(frozen=True)
class Prices:
    delivery: Floats
    """Per customer, by the cheaper of vehicle and direct shipment."""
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


def estimate_prices(state: State, dispatcher: Dispatcher, geography: Geography, mean: Floats) -> Prices:
    """`mean` is the expected demand, (periods, customers, products)."""
    chain, direct = state.chain, dispatcher.direct_price
    rate = mean.mean(axis=0)
    flow = np.maximum(rate.sum(axis=1), 1e-12 * (rate.sum() or 1))
    # A unit that is not sold also stays on the warehouse's books until the end.
    idle_cost = (state.periods_left or 0) * warehouse_holding(state)
    lost_sale = (chain.lost_sale_cost + idle_cost * chain.carried) / dispatcher.cost_unit
    usual_loss = (lost_sale * rate).sum(axis=1) / flow
    spill = np.where(np.isfinite(direct), direct, np.where(usual_loss > 0, usual_loss, lost_sale.max(axis=1)))

    # The economic order interval, as far as the storage allows.
    holding = np.maximum((chain.holding_cost * rate).sum(axis=1) / dispatcher.cost_unit, 1e-100)
    storable = np.where(rate > 0, chain.capacity, 0).sum(axis=1) / flow
    cycle = np.maximum(np.minimum(np.sqrt(2 * geography.tour_share / holding), storable), 1)
    fleet = chain.vehicles * chain.vehicle_capacity
    by_vehicle = np.full(len(flow), np.inf)
    if fleet > 0:
        full_load = min(chain.vehicle_capacity, float(flow @ cycle))
        by_vehicle = VEHICLE_COST_SHARE * (geography.tour_share / (cycle * flow) + geography.trip / full_load)
    # Unless the horizon ends within the window, what is sold must be replaced.
    need = np.maximum(mean.sum(axis=0) - state.stock, 0)
    steady_need = np.maximum(need, len(mean) * rate * (state.periods_left != len(mean)))
    space = (
        _clearing_price(spill - by_vehicle, steady_need.sum(axis=1), len(mean) * fleet) if fleet > 0 else 0.0
    )
    usual_delivery = float(np.average(np.minimum(by_vehicle, spill), weights=flow))
    # Tours serve whole regions, so a customer's own figure tells only part of what its units cost.
    delivery = np.minimum((by_vehicle + usual_delivery) / 2 + space, spill)
    scarcity = _scarcity(state, lost_sale - delivery[:, None], mean)
    return Prices(
        delivery, np.where(delivery < spill, cycle, 0), usual_delivery, space, scarcity, lost_sale, spill
    )


def warehouse_holding(state: State) -> Floats:
    return np.where(np.isfinite(state.warehouse_stock), state.chain.warehouse_holding_cost, 0.0)


def _scarcity(state: State, margin: Floats, mean: Floats) -> Floats:
    """Arrivals are expected to go on as they have so far."""
    arrivals = state.past_supply[-50:].mean(axis=0) if len(state.past_supply) else 0.0
    available = state.warehouse_stock + (len(mean) - 1) * arrivals
    need = np.maximum(mean.sum(axis=0) - state.stock, 0)
    scarcity = np.zeros(len(available))
    for product in np.flatnonzero(need.sum(axis=0) > available):
        scarcity[product] = SCARCITY_SHARE * _clearing_price(
            margin[:, product], need[:, product], available[product]
        )
    return np.where(available > 0, scarcity, 1e15)


def _clearing_price(bids: Floats, quantities: Floats, supply: float) -> float:
    """The bid at which the supply runs out, smoothed since both sides are estimates."""
    order = np.argsort(-bids, kind="stable")
    wanted = np.cumsum(quantities[order])
    if wanted[-1] <= supply:
        return 0.0
    marginal = np.searchsorted(wanted, np.minimum([0.95 * supply, 1.05 * supply], wanted[-1]))
    return float(np.maximum(bids[order][marginal], 0).mean())
