"""What the warehouses will have, as a window counts it."""

from dataclasses import replace

import numpy as np

from dsirp.model import Lots, State
from dsirp.model.arrays import Floats, Ints
from dsirp.model.calendar import WEEK
from dsirp.model.links import is_customer
from dsirp.model.lots import NO_LOTS
from dsirp.model.state import available_stock
from dsirp.routing.shipping import supply_links

LOOKED_AT = 5 * WEEK
"""The periods in which gaps between deliveries and between arrivals are looked for."""


def supplied(state: State, periods: int) -> Floats:
    """(periods, warehouses, products): the stock and all arrivals so far.

    Past its schedule, supply is expected to go on as it has, but not where it is ordered on lanes.
    """
    available = available_stock(state)
    scheduled = np.zeros((0, *available.shape)) if state.coming_supply is None else state.coming_supply
    ordered = _by_period(state, state.arrivals, periods) if state.arrivals else 0.0
    recent = np.concatenate([state.past_supply[-LOOKED_AT:], scheduled[:LOOKED_AT].sum(axis=1)])
    weights = np.where(np.isfinite(available), available + scheduled.sum(axis=0) + 1e-300, 1e-300)
    usual = recent.sum(axis=0) / max(len(recent), 1) * weights / weights.sum(axis=0)
    if state.chain.lanes:
        links = supply_links(state)
        inbound = links[~is_customer(links.destination, len(state.stock))]
        usual[_warehouse_of(state, inbound.destination), inbound.product] = 0.0
    arrivals = np.broadcast_to(usual, (periods, *available.shape)).copy()
    arrivals[0], arrivals[1 : len(scheduled) + 1] = available, scheduled[: periods - 1]
    return np.asarray((arrivals + ordered).cumsum(axis=0))


def for_the_fleet(state: State, periods: int, leaving: Lots = NO_LOTS) -> tuple[Floats, Lots]:
    """`supplied` and all lots, without what is set aside for the shipments that are `leaving` later.

    Their `arrives` is the period in which they do.
    """
    totals, lots = supplied(state, periods), state.lots + state.arrivals
    if not leaving:
        return totals, lots
    left = np.maximum(totals - _by_period(state, leaving, periods).cumsum(axis=0), 0.0)
    left = np.minimum.accumulate(left[::-1], axis=0)[::-1]
    before, after = (np.diff(np.nan_to_num(sums, posinf=0.0), axis=0, prepend=0.0) for sums in (totals, left))
    kept = np.divide(after, before, out=np.ones_like(before), where=before > 0)
    period = np.clip(lots.arrives - state.now, 0, periods - 1).astype(np.int64)
    share = kept[period, _warehouse_of(state, lots.place), lots.product].clip(0, 1)
    return left, replace(
        lots, quantity=lots.quantity * np.where(is_customer(lots.place, len(state.stock)), 1, share)
    )


def _warehouse_of(state: State, places: Ints) -> Ints:
    return np.maximum(places - len(state.stock), 0)


def _by_period(state: State, lots: Lots, periods: int) -> Floats:
    """(periods, warehouses, products)."""
    lots = lots[~is_customer(lots.place, len(state.stock)) & (lots.arrives < state.now + periods)]
    sums = np.zeros((periods, *available_stock(state).shape))
    period = lots.arrives.astype(np.int64) - state.now
    np.add.at(sums, (period, _warehouse_of(state, lots.place), lots.product), lots.quantity)
    return sums
