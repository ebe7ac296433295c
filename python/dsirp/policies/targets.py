"""From fill-rate targets to the prices of a lost sale that meet them, by the newsvendor's formula."""

from typing import NamedTuple

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.model.by_stock import evolve
from dsirp.model.chain import at_prices, stocks_of
from dsirp.model.links import is_customer
from dsirp.model.service import allowed_shares
from dsirp.model.state import LONGEST_WAIT, recent_demand
from dsirp.policies.demand import Demand
from dsirp.policies.timing import purchase_prices
from dsirp.policies.waits import waits_of
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.shipping import supply_links

LEAST_CHANCE = 1e-4
CARRIAGE_MARKUP = 1.5
"""At the bare cost of bringing it, a unit would as well be left out."""


class Aim(NamedTuple):
    """Per stock. One without a target may lose all, at no further price."""

    lost_share: Floats
    service_level: Floats
    """The chance of no shortage before the next delivery that loses so much. It is at least half."""
    price: Floats


def aim_for(state: State, dispatcher: Dispatcher, demand: Demand | None = None) -> Aim:
    """Each stock on its own. Without a forecast it goes by the recent demand.

    The level S has E[(demand until the next delivery has come − S)⁺] = allowed share × the demand that one
    delivery covers. If demand passes S with chance q, a newsvendor would choose S at the price

        carriage + overage × (1 − q) / q
    """
    chain, recent = state.chain, recent_demand(state)
    stocks = stocks_of(chain)
    demand = demand or Demand.normal(*(stocks.take(figure)[None] for figure in recent))
    allowed, waits = allowed_shares(chain, state.shortfall, *recent), waits_of(state, dispatcher.problem)
    selling = np.maximum((demand.mean > 0).sum(axis=0), 1)
    outcomes = demand.outcomes.sum(axis=0) / selling[:, None]
    mean = stocks.spread(demand.mean.sum(axis=0) / selling)
    carriage, interval = _carriage(state, dispatcher, mean)
    loss = allowed * mean * np.maximum(waits.cover, interval) / np.sqrt(waits.arrival + waits.cover)
    chance = stocks.spread(_shortage_chance(outcomes, demand.weights, stocks.take(loss)), 0.5)
    spoiling = np.minimum(waits.cover / chain.shelf_life, 1.0) ** 2
    overage = chain.holding_cost * waits.cover + chain.waste_cost * spoiling
    price = CARRIAGE_MARKUP * carriage + overage * (1 - chance) / chance
    # Where all is free any price will do, so long as there is one.
    price = np.where(price > 0, price, price.max() or 1.0)
    return Aim(allowed, np.maximum(1 - chance, 0.5) * (allowed < 1), price * (allowed < 1))


def priced(state: State, prices: Floats | None) -> State:
    return state if prices is None else evolve(state, chain=at_prices(state.chain, prices))


def _shortage_chance(outcomes: Floats, weights: Floats, allowed_loss: Floats) -> Floats:
    """Between two outcomes, the expected loss falls by their distance × the chance above the lower."""
    passing = np.maximum(1 - weights.cumsum(), LEAST_CHANCE)
    falls = np.diff(outcomes, axis=-1) * passing[:-1]
    if not falls.shape[-1]:
        return np.full(allowed_loss.shape, 0.5)
    beyond = falls[..., ::-1].cumsum(axis=-1)[..., ::-1]
    steps = np.divide(beyond - allowed_loss[..., None], falls, out=np.zeros_like(falls), where=falls > 0)
    position = np.where(falls > 0, steps.clip(0, 1), beyond > allowed_loss[..., None]).sum(axis=-1)
    return np.asarray(np.exp(np.interp(position, np.arange(len(passing)), np.log(passing))))


def _carriage(state: State, dispatcher: Dispatcher, mean: Floats) -> tuple[Floats, Floats]:
    """Roughly what it costs to buy a unit, bring it and hold it, and the periods between its deliveries."""
    chain, problem = state.chain, dispatcher.problem
    cost, interval = np.zeros((2, *chain.shape))
    cost[:] = dispatcher.direct_cost.min(axis=0)[:, None]

    def offer(price: Floats, periods: Floats) -> None:
        np.copyto(interval, periods, where=price < cost)
        np.minimum(cost, price, out=cost)

    load = mean @ problem.sizes
    for trip, limits in zip(dispatcher.trip_cost.T, problem.vehicle_limits, strict=True):
        if limits.all():
            fits = (limits / np.maximum(load, 1e-100)).min(axis=1)
            price, periods = _in_batches(state, mean, np.nan_to_num(trip, posinf=0.0), fits)
            offer(np.where(np.isfinite(trip)[:, None], price, np.inf), periods)
    if chain.lanes:
        links, fixed, unit_cost = supply_links(state), np.zeros(len(cost)), np.full(chain.shape, np.inf)
        links = links[is_customer(links.destination, len(cost))]
        np.maximum.at(fixed, links.destination - 1, links.fixed_cost)
        np.minimum.at(unit_cost, (links.destination - 1, links.product), links.unit_cost)
        price, periods = _in_batches(state, mean, fixed, np.full(len(cost), np.inf))
        offer(unit_cost + price, periods)
        cost += np.nan_to_num(purchase_prices(state), posinf=0.0)
    # What nothing reaches may still be served by a neighbour.
    return np.where(np.isfinite(cost), cost, cost.max(initial=0.0, where=np.isfinite(cost))), interval


def _in_batches(state: State, mean: Floats, fixed: Floats, longest: Floats) -> tuple[Floats, Floats]:
    """Per customer: a unit's cost at the economic interval √(2 × fixed / holding of a period's demand)."""
    chain, sold = state.chain, np.maximum(mean.sum(axis=1), 1e-100)
    holding = np.maximum((chain.holding_cost * mean).sum(axis=1), 1e-100)
    lasting = np.minimum(chain.shelf_life, state.periods_left or LONGEST_WAIT)
    stored = np.minimum(chain.capacity, mean * lasting).sum(axis=1) / sold
    periods = np.minimum.reduce([np.sqrt(2 * fixed / holding), stored, longest]).clip(1e-100)
    price = np.where(mean.any(axis=1), (fixed / periods + holding * periods) / sold, 0.0)
    return price[:, None], periods[:, None]
