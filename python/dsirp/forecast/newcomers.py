"""New shops and products, which start from the history of one like them."""

from dataclasses import dataclass

import numpy as np

from dsirp.forecast.censoring import STEADY_SHARE
from dsirp.forecast.shapes import ratio
from dsirp.model import Signals, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import stocks_of
from dsirp.model.problem import whole_products

SHORT = 14
"""A series with fewer periods of its own leans on a like one that has at least twice as many."""
GUESS_WEIGHT = 2
"""What is expected of a newcomer counts as much as this many of its own periods."""
SLOW_SELLERS = 0.1
"""Zeros are judged by the like series that sell least often, this share of them."""
TOO_UNLIKELY = 1e-3
FEWEST_PRODUCTS = 3
"""A shop that has sold none of so many is new, however slow they are."""


@dataclass(frozen=True, eq=False)
class Newcomers:
    """`history` is (periods, stocks), with NaN before a newcomer's first sale."""

    chain: SupplyChain
    history: Floats
    expected: Floats
    """(customers, products): what the user expects, or NaN."""

    @classmethod
    def among(cls, chain: SupplyChain, history: Floats, signals: Signals) -> "Newcomers":
        """No row means no demand, so the time before a shop or product existed reads as a run of zeros."""
        told = signals.expected_demand
        expected = np.broadcast_to(np.nan if told is None else told, chain.shape)
        stocks, before = stocks_of(chain), ~np.logical_or.accumulate(history > 0, axis=0)
        run, sales = (stocks.spread(flags.sum(axis=0)) for flags in (before & (history == 0), history > 0))
        if signals.zeros_are_reported:  # only the user's word can then make a newcomer of zeros
            return cls(chain, np.where(stocks.take((sales == 0) & (expected > 0)), np.nan, history), expected)
        if not run.any():
            return cls(chain, history, expected)
        since = stocks.spread((history >= 0).sum(axis=0)) - run
        selling = np.where(sales > 0, sales / (since + 1), np.nan)
        of_product, of_shop = _slow(selling, axis=0), _slow(selling, axis=1)
        alike = np.where(np.isnan(of_product), of_shop, of_product)
        alike = np.where(alike >= STEADY_SHARE, alike, 0.0)
        alike = np.where(expected > 0, np.maximum(alike, -np.expm1(-expected)), alike)
        chance = (sales + GUESS_WEIGHT * alike) / (since + GUESS_WEIGHT + 1e-3)
        late = (chance >= STEADY_SHARE) & ((1 - chance) ** run < TOO_UNLIKELY)
        unopened = (
            ~sales.any(axis=1) & (chain.carried.sum(axis=1) >= FEWEST_PRODUCTS) & ~np.isnan(of_product).all()
        )
        late |= (sales == 0) & ((expected > 0) | unopened[:, None])
        before &= stocks.take(late)
        return cls(chain, np.where(before, np.nan, history) if before.any() else history, expected)

    @property
    def periods(self) -> Floats:
        return stocks_of(self.chain).spread(np.asarray((self.history >= 0).sum(axis=0), np.float64))

    @property
    def unseen(self) -> Bools:
        """The stocks of which neither the history nor the user tells anything."""
        return np.asarray(self.chain.carried & (self.periods == 0) & np.isnan(self.expected))

    def filled_in(self) -> tuple[Floats, Floats]:
        """The history, in which each newcomer has a like stock's past at its own size.

        Also, per stock, the mean demand of a newcomer that has only the user's word to go by, or NaN.
        """
        periods = self.periods
        short = self.chain.carried & (periods < SHORT)
        if not short.any():
            return self.history, np.full(self.chain.shape, np.nan)
        stocks = stocks_of(self.chain)
        totals = stocks.spread(np.nansum(self.history, axis=0))
        means, history = ratio(totals, periods), self.history.copy()
        alone = np.where(short, (totals + GUESS_WEIGHT * self.expected) / (periods + GUESS_WEIGHT), np.nan)
        for customer, product in np.argwhere(short).tolist():
            if donor := self._donor(customer, product, periods, means):
                stock = stocks.position[customer, product]
                history[:, stock] = _extended(self.history[:, stock], *donor)
                alone[customer, product] = np.nan
        return history, alone

    def _donor(
        self, customer: int, product: int, periods: Floats, means: Floats
    ) -> tuple[Floats, float] | None:
        """The history to copy, and the mean demand to expect.

        Like ones are the same product elsewhere, or else its substitutes here, or else all products here.
        """
        cost, capacity = self.chain.substitution_cost, self.chain.capacity
        fewest, kin = (
            max(2 * periods[customer, product], 1),
            np.isfinite(cost[product]) | np.isfinite(cost[:, product]),
        )
        here, elsewhere = ((periods[at] >= fewest) & (means[at] > 0) for at in (customer, np.s_[:, product]))
        if elsewhere.any():
            customers = np.flatnonzero(elsewhere)
            products = np.full(len(customers), product)
        elif here.any():
            products = np.flatnonzero(here & kin if (here & kin).any() else here)
            customers = np.full(len(products), customer)
        else:
            return None
        sizes, shelves = means[customers, products], capacity[customers, products]
        if np.isnan(size := self.expected[customer, product]):
            # Shelves are sized by sales, but a nominal capacity must not set the forecast.
            known = np.where(np.isfinite(capacity[customer, product] + shelves), shelves, 0.0)
            size = np.clip(
                np.median(sizes * ratio(capacity[customer, product], known, 1.0)), sizes.min(), sizes.max()
            )
        nearest = np.abs(sizes - size).argmin()
        return self.history[:, stocks_of(self.chain).position[customers[nearest], products[nearest]]], float(
            size
        )


def _extended(own: Floats, lent: Floats, expected: float) -> Floats:
    """A series with its gaps filled from another, scaled to its own sales and to what is expected."""
    seen, shape = ~np.isnan(own), lent / np.nanmean(lent)
    size = (own[seen].sum() + GUESS_WEIGHT * expected) / (
        np.nan_to_num(shape[seen], nan=1).sum() + GUESS_WEIGHT
    )
    scaled = shape * size
    if whole_products(lent).all():  # rounding the running total keeps the rate of a slow mover
        scaled = np.where(np.isnan(lent), np.nan, np.diff(np.rint(np.nancumsum(scaled)), prepend=0))
    return np.where(seen, own, scaled)


def _slow(selling: Floats, axis: int) -> Floats:
    """The share of periods with a sale among the slowest sellers along the axis, or NaN if there are none."""
    count = np.count_nonzero(~np.isnan(selling), axis=axis, keepdims=True)
    return np.take_along_axis(np.sort(selling, axis=axis), (SLOW_SELLERS * count).astype(np.int64), axis=axis)
