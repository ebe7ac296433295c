"""Stock over the coming periods if demand is its mean, worked out as the planner does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsirp.model import Lots, State
from dsirp.model.arrays import Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.chain import stocks_of
from dsirp.model.lots import periods_until
from dsirp.model.problem import Problem
from dsirp.model.state import available_stock
from dsirp.model.warehouses import place_stock


@dataclass(frozen=True, eq=False)
class ByPlace:
    """Stands for (periods, places, products), but holds only the `cells` where stock can be.

    `values` has a last column of zeros, for all others.
    """

    cells: Assortment
    values: Floats

    @classmethod
    def zeros(cls, state: State, periods: int) -> "ByPlace":
        cells = Assortment(
            place_stock(state.chain.carried.astype(np.float64), np.ones_like(available_stock(state))) > 0
        )
        return cls(cells, np.zeros((periods, len(cells) + 1)))

    def __getitem__(self, at: tuple[Ints | slice, Ints | int, Ints | int]) -> Floats:
        return self.values[at[0], self.cells.position[at[1:]]]

    def period(self, number: int) -> Floats:
        return self.cells.spread(self.values[number, :-1])

    def add(self, period: Ints, place: Ints, product: Ints, units: Floats) -> None:
        np.add.at(self.values, (period, self.cells.position[place, product]), units)

    def add_to_period(self, number: int, units: Floats) -> None:
        self.values[number, :-1] += self.cells.take(units)

    def summed(self) -> "ByPlace":
        """Up to each period."""
        return ByPlace(self.cells, self.values.cumsum(axis=0))


class Timeline(NamedTuple):
    """From the state's period on. A last period takes all that is later."""

    due: ByPlace
    """What is on its way, by the period of its arrival."""
    expiring: ByPlace
    """That and what is on hand, by its last period."""


def timeline(state: State, periods: int) -> Timeline:
    chain, lots = state.chain, state.lots + state.arrivals
    if state.coming_supply is not None:
        period, warehouse, product = at = np.nonzero(state.coming_supply[: periods - 1])
        place = Problem(chain, state.variant).warehouse_places[warehouse]
        lots += Lots(
            place=place,
            product=product,
            quantity=state.coming_supply[at],
            arrives=state.now + 1 + period.astype(np.float64),
        )
    arrives, expires = periods_until(lots, state.now, chain.shelf_life)
    first, last = (np.minimum(at, periods).astype(np.int64) for at in (arrives, np.maximum(expires, arrives)))
    due, expiring = ByPlace.zeros(state, periods + 1), ByPlace.zeros(state, periods + 1)
    due.add(first, lots.place, lots.product, lots.quantity * np.isfinite(lots.arrives))
    expiring.add(last, lots.place, lots.product, lots.quantity)
    return Timeline(due, expiring)


def limited_stock(state: State) -> Floats:
    """(places, products), with 0 where a warehouse has no limit."""
    return place_stock(state.stock, np.nan_to_num(available_stock(state), posinf=0.0))


class MeanStock:
    """`held` is (places, products), and moves on by one period with each `close`."""

    def __init__(self, state: State, periods: int) -> None:
        self._timeline, self._period = timeline(state, periods + 1), 0
        self.held = limited_stock(state) + self._timeline.due.period(0)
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
        self._unexpired -= self._timeline.expiring.period(self._period)
        self.held = kept = np.clip(self._unexpired - self._freshest_first * demand, 0.0, left)
        self._period += 1
        self.add(self._timeline.due.period(self._period))
        return lacking, left - kept


def at_places(state: State, by_stock: Floats) -> Floats:
    """From (..., customers, products) to (..., places, products), with 0 for the warehouses."""
    return np.pad(by_stock, [(0, 0)] * (by_stock.ndim - 2) + [(1, len(state.chain.other_warehouses)), (0, 0)])


def running_total(state: State, by_stock: Floats) -> ByPlace:
    """From (periods, stocks). Period k has the sum of those before it."""
    total, stocks = ByPlace.zeros(state, len(by_stock) + 1), stocks_of(state.chain)
    total.values[1:, total.cells.position[stocks.customer + 1, stocks.product]] = by_stock.cumsum(axis=0)
    return total


class Losses(NamedTuple):
    """Running totals."""

    lacking: ByPlace
    expired: ByPlace


def mean_losses(state: State, demand: Floats) -> Losses:
    """Of the shelves, if nothing more is sent. `demand` is (periods, stocks)."""
    stock, stocks = MeanStock(state, len(demand)), stocks_of(state.chain)
    lacking, expired = (ByPlace.zeros(state, len(demand) + 1) for _ in range(2))
    for period, asked in enumerate(demand, 1):
        short, wasted = stock.close(at_places(state, stocks.spread(asked)))
        lacking.add_to_period(period, short)
        expired.add_to_period(period, wasted)
    return Losses(lacking.summed(), expired.summed())
