"""Stock over the coming periods if demand is its mean, worked out as the planner does."""

from typing import NamedTuple

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.model.state import available_stock
from dsirp.model.warehouses import place_stock


class Timeline(NamedTuple):
    """Both are (periods, places, products), from the state's period on."""

    due: Floats
    """What is on its way, by the period of its arrival."""
    expiring: Floats
    """That and what is on hand, by its last period."""


def timeline(state: State, periods: int) -> Timeline:
    chain, now = state.chain, len(state.history)
    due, expiring = np.zeros((2, periods + 1, len(chain.places), len(chain.products)))
    if state.coming_supply is not None:
        for period, supply in enumerate(state.coming_supply[: periods - 1], 1):
            due[period] = place_stock(np.zeros(chain.shape), supply)
            last = np.minimum(period + chain.shelf_life - 1, periods).astype(np.int64)
            expiring[last, :, np.arange(len(last))] += due[period].T
    lots = state.lots + state.arrivals
    arrives = np.maximum(lots.arrives - now, 0)
    expires = np.where(
        np.isnan(lots.expires), arrives + chain.shelf_life[lots.product] - 1, lots.expires - now
    )
    first, last = (np.minimum(at, periods).astype(np.int64) for at in (arrives, np.maximum(expires, arrives)))
    np.add.at(due, (first, lots.place, lots.product), lots.quantity * np.isfinite(lots.arrives))
    np.add.at(expiring, (last, lots.place, lots.product), lots.quantity)
    return Timeline(due[:periods], expiring[:periods])  # the last row took all that is later


def limited_stock(state: State) -> Floats:
    """(places, products), with 0 where a warehouse has no limit."""
    return place_stock(state.stock, np.nan_to_num(available_stock(state), posinf=0.0))


class MeanStock:
    """`held` is (places, products), and moves on by one period with each `close`."""

    def __init__(self, state: State, periods: int) -> None:
        self._timeline, self._period = timeline(state, periods + 1), 0
        self.held = limited_stock(state) + self._timeline.due[0]
        self._unexpired = self.held.copy()
        self._freshest_first = place_stock(
            np.broadcast_to(state.chain.freshest_first, state.chain.shape),
            np.zeros_like(available_stock(state)),
        )

    def add(self, units: Floats) -> None:
        """Goods that outlast these periods."""
        self.held, self._unexpired = self.held + units, self._unexpired + units

    def close(self, demand: Floats) -> tuple[Floats, Floats]:
        """Returns the units that were lacking, and those that expired."""
        lacking, left = np.maximum(demand - self.held, 0.0), np.maximum(self.held - demand, 0.0)
        self._unexpired -= self._timeline.expiring[self._period]
        self.held = kept = np.clip(self._unexpired - self._freshest_first * demand, 0.0, left)
        self._period += 1
        self.add(self._timeline.due[self._period])
        return lacking, left - kept


def at_places(state: State, by_stock: Floats) -> Floats:
    """From (..., customers, products) to (..., places, products), with 0 for the warehouses."""
    return np.pad(by_stock, [(0, 0)] * (by_stock.ndim - 2) + [(1, len(state.chain.other_warehouses)), (0, 0)])


def running_total(by_period: Floats) -> Floats:
    """Row k is the sum of the periods before k."""
    return np.concatenate([np.zeros_like(by_period[:1]), by_period.cumsum(axis=0)])


class Losses(NamedTuple):
    """Running totals, (periods + 1, places, products)."""

    lacking: Floats
    expired: Floats


def mean_losses(state: State, demand: Floats) -> Losses:
    """Of the shelves, if nothing more is sent. `demand` is (periods, customers, products)."""
    stock = MeanStock(state, len(demand))
    lacking, expired = np.zeros((2, len(demand) + 1, *stock.held.shape))
    for period, asked in enumerate(demand):
        short, wasted = stock.close(at_places(state, asked))
        lacking[period + 1], expired[period + 1] = lacking[period] + short, expired[period] + wasted
    return Losses(lacking, expired)
