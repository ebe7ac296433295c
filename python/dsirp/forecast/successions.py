"""Products that end, and those that take over another's sales."""

from dataclasses import dataclass

import numpy as np

from dsirp.forecast.shapes import ratio
from dsirp.model import Signals, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import stocks_of
from dsirp.model.signals import ancestors

LATEST_PERIODS = 4
"""These tell how an old and a new product share their sales while both are on sale."""


@dataclass(frozen=True, eq=False)
class Successions:
    heir: Ints
    """By series, the one that is forecast for it: its latest successor that the customer carries."""
    last: Floats
    """By series, its last period on sale. A replaced product without `ends` has had it."""

    @classmethod
    def of(cls, chain: SupplyChain, signals: Signals) -> "Successions":
        stocks, at = stocks_of(chain), chain.products.index
        heir, lines = (
            np.arange(len(stocks)),
            {new: ancestors(new, signals.replaces) for new in signals.replaces},
        )
        for new in sorted(lines, key=lambda new: len(lines[new])):
            for old in lines[new]:
                both = chain.carried[:, at(new)] & chain.carried[:, at(old)]
                heir[stocks.position[both, at(old)]] = stocks.position[both, at(new)]
        last = np.where(heir == np.arange(len(stocks)), np.inf, -np.inf)
        for product, period in signals.ends.items():
            last[stocks.product == at(product)] = period
        return cls(heir, last)

    @property
    def replaced(self) -> Ints:
        return np.flatnonzero(self.heir != np.arange(len(self.heir)))

    def merged(self, history: Floats, sold_out: Bools) -> tuple[Floats, Bools]:
        """With all of a line's sales under its heir. Either's empty shelf is none while the other sells."""
        if not len(self.replaced):
            return history, sold_out
        history, sold_out = history.copy(), sold_out.copy()
        for old, new in zip(self.replaced, self.heir[self.replaced], strict=True):
            sales, marks = history[:, [old, new]], sold_out[:, [old, new]]
            total = np.nansum(sales, axis=1)
            history[:, new] = np.where((total == 0) & np.isnan(sales).any(axis=1), np.nan, total)
            sold_out[:, new] = marks.any(axis=1) & ~((sales > 0) & ~marks).any(axis=1)
            history[:, old], sold_out[:, old] = 0.0, False
        return history, sold_out

    def shares(self, history: Floats, horizon: int) -> Floats:
        """(horizon, series): each one's part of its heir's forecast. `history` is not merged."""
        on_sale = len(history) + np.arange(horizon)[:, None] <= self.last
        old, shares = self.replaced, on_sale.astype(np.float64)
        lately = np.nansum(history[-LATEST_PERIODS:], axis=0)
        lines = np.bincount(self.heir, lately, len(lately)).astype(np.float64)
        shares[:, old] *= ratio(lately, lines[self.heir])[old]
        np.subtract.at(shares.T, self.heir[old], shares.T[old])
        return shares.clip(0)
