"""New shops and products, which start from the history of one like them."""

from dataclasses import dataclass

import numpy as np

from dsirp.forecast.censoring import STEADY_SHARE
from dsirp.forecast.shapes import ratio
from dsirp.model import Signals, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import stocks_of
from dsirp.model.problem import whole_products
from dsirp.model.series import since_first_sale, total_of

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
    chain: SupplyChain
    history: Floats
    """(periods, stocks). One that can be written is changed in place."""
    expected: Floats
    """(customers, products): what the user expects, or NaN."""
    unborn: Ints
    """By stock, the first periods, in which a newcomer did not exist."""
    periods: Floats
    """(customers, products): the known ones after those."""

    @classmethod
    def among(cls, chain: SupplyChain, history: Floats, signals: Signals) -> "Newcomers":
        """No row means no demand, so the time before a shop or product existed reads as a run of zeros."""
        told = signals.expected_demand
        expected = np.broadcast_to(np.nan if told is None else told, chain.shape)
        stocks, (leading, *counts) = stocks_of(chain), _counts(history)
        run, sales, known = map(stocks.spread, counts)
        late = (sales == 0) & (expected > 0)
        # Where zeros are reported, only the user's word can make a newcomer of them.
        if run.any() and not signals.zeros_are_reported:
            late |= _began_late(chain, run, sales, known - run, expected)
        return cls(chain, history, expected, leading * stocks.take(late), 1.0 * (known - run * late))

    @property
    def unseen(self) -> Bools:
        """The stocks of which neither the history nor the user tells anything."""
        return np.asarray(self.chain.carried & (self.periods == 0) & np.isnan(self.expected))

    def filled_in(self) -> tuple[Floats, Floats]:
        """The history, in which each newcomer has a like stock's past at its own size.

        Also, per stock, the mean demand of a newcomer that has only the user's word to go by, or NaN.
        """
        periods, history, stocks = self.periods, self.history, stocks_of(self.chain)
        short = self.chain.carried & (periods < SHORT)
        if short.any() or self.unborn.any():
            history = history if history.flags.writeable else history.copy()
        for stock in np.flatnonzero(self.unborn):
            history[: self.unborn[stock], stock] = np.nan
        if not short.any():
            return history, np.full(self.chain.shape, np.nan)
        totals = stocks.spread(total_of(history))
        means, extended = ratio(totals, periods), {}
        alone = np.where(short, (totals + GUESS_WEIGHT * self.expected) / (periods + GUESS_WEIGHT), np.nan)
        for customer, product in np.argwhere(short).tolist():
            if donor := self._donor(customer, product, periods, means):
                stock = stocks.position[customer, product]
                extended[stock] = _extended(history[:, stock], history[:, donor[0]], donor[1])
                alone[customer, product] = np.nan
        for stock, own in extended.items():
            history[:, stock] = own
        return history, alone

    def _donor(self, customer: int, product: int, periods: Floats, means: Floats) -> tuple[int, float] | None:
        """The stock whose history to copy, and the mean demand to expect.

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
        return int(stocks_of(self.chain).position[customers[nearest], products[nearest]]), float(size)


def _began_late(chain: SupplyChain, run: Ints, sales: Ints, since: Ints, expected: Floats) -> Bools:
    """Whether the `run` of zeros before its first sale is too long for a stock that existed."""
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
    return np.asarray(late | ((sales == 0) & unopened[:, None]))


def _counts(history: Floats) -> tuple[Ints, Ints, Ints, Ints]:
    """By series: the periods before its first sale, the zeros among them, its sales and its known periods."""

    def count(flags: Bools) -> Ints:
        return np.asarray(flags.sum(axis=0, dtype=np.int32), np.int64)

    before, known = ~since_first_sale(history), history >= 0
    return count(before), count(before & known), count(history > 0), count(known)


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
