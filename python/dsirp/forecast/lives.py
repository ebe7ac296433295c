"""When a product is off sale in all shops: out of season, or for good."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from dsirp.forecast.feasts import PERIODS_A_YEAR
from dsirp.forecast.shapes import ratio
from dsirp.model import Calendar
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.series import since_first_sale, total_of

NEXT_TO_NONE = 0.1
"""A product is quiet in a period in which it sells less than this share of its usual."""
SHORTEST_PAUSE = {"day": 7, "week": 3, "month": 3, None: 5}
"""By the length of a period. Fewer quiet ones are a holiday or a late delivery."""
TOO_UNLIKELY = 3e-5
"""The chance of so many quiet periods in a row, had the product gone on as before."""
SHORTEST_OFF_SEASON = 1 / 8
"""Of a year. A shorter pause is not expected to come again."""


def dated_length(calendar: Calendar) -> str | None:
    return calendar.period_length if isinstance(calendar.start, date) else None


@dataclass(frozen=True, eq=False)
class Lives:
    """Arrays are (history, products)."""

    paused: Bools
    """Quiet for longer than chance allows, which it may also be before its first sale."""
    off_season: Bools
    """Before its first sale, and in long pauses."""
    trickle: Floats
    """Per product that is paused now, the share of its usual that it still sells."""
    length: str | None

    @classmethod
    def of(cls, sales: Floats, product: Ints, products: int, length: str | None) -> "Lives":
        """`sales` is (history, series), with NaN where unknown, and `product` is each series'."""
        sold, usual = _by_product(sales, product, products)
        share = ratio(sold, usual)
        # The median, since a few promotions may make up most of the mean.
        typical = np.take_along_axis(
            np.sort(share, axis=0), len(share) - 1 - (share > 0).sum(axis=0)[None] // 2, axis=0
        )
        quiet = (usual > 0) & (share < NEXT_TO_NONE * typical)
        selling = (usual > 0) & ~quiet
        run = run_totals(quiet.astype(np.float64), selling)
        shortest = SHORTEST_PAUSE[length]
        # No run speaks for more than a short one, or a long pause would make itself likely. But where sales
        # seldom come in a row, long runs are the rule.
        in_a_row = ((selling[1:] & selling[:-1]).sum(axis=0) + 1) / (selling.sum(axis=0) + 1)
        counted = np.minimum(run, shortest / in_a_row)
        by_chance = (quiet * ratio(counted, run)).sum(axis=0) - counted
        if (paused := run >= shortest).any():
            sales_seen = np.broadcast_to(selling.sum(axis=0), run.shape)[paused]
            paused[paused] = _chance_of_run(run[paused], by_chance[paused].clip(0), sales_seen) < TOO_UNLIKELY
        unborn = ~np.logical_or.accumulate(selling, axis=0)
        usually = ((quiet & ~paused).sum(axis=0) + 0.5) / (((usual > 0) & ~paused).sum(axis=0) + 1)
        paused |= unborn & selling.any(axis=0) & (usually ** unborn.sum(axis=0) < TOO_UNLIKELY)
        long = run >= SHORTEST_OFF_SEASON * PERIODS_A_YEAR[length] if length else False
        latest = np.arange(len(sales))[::-1, None] < np.ceil(run[-1] / 2)
        return cls(
            paused,
            (paused & long) | unborn,
            ratio((sold * latest).sum(axis=0), (usual * latest).sum(axis=0)),
            length,
        )

    def on_sale(self, horizon: int) -> Floats:
        """(horizon, products), from 0 to 1. It goes on as in the years in which it stood as it does now."""
        past, now = len(self.paused), self.paused[-1]
        votes, years = np.zeros((2, horizon, len(now)))
        lags = (
            range(year, past + horizon, year) if self.length and (year := PERIODS_A_YEAR[self.length]) else ()
        )
        for lag in lags:
            then = np.arange(past - 1 - lag, past - lag + horizon)
            state = self.off_season[then.clip(0, past - 1)]
            alike = (state[0] == now) & ((then >= 0) & (then < past))[1:, None] & (then[0] >= 0)
            votes, years = votes + (alike & ~state[1:]), years + alike
        # A product that sold at this time last year and does not now has stopped, whatever it did before.
        if lags and past > lags[0]:
            years = years * ~(now & ~self.off_season[past - 1 - lags[0]])
        share = np.where(years > 0, ratio(votes, years), ~now)
        return np.asarray(np.maximum(share, self.trickle * now))


def _chance_of_run(run: Floats, quiet: Floats, selling: Ints) -> Floats:
    """Of so many quiet periods in a row, after those seen. Few sales say little about their rate.

    Under Jeffreys' prior it is B(quiet + ½ + run, selling + ½) / B(quiet + ½, selling + ½).
    """
    from scipy.special import betaln

    return np.asarray(np.exp(betaln(quiet + 0.5 + run, selling + 0.5) - betaln(quiet + 0.5, selling + 0.5)))


def _by_product(sales: Floats, product: Ints, products: int) -> tuple[Floats, Floats]:
    """Each period's sales, and those that its known series have on average from their first sale on."""
    known = since_first_sale(sales)
    if has_gaps := bool(np.isnan(sales.sum())):
        known &= sales >= 0
    mean = ratio(total_of(sales), known.sum(axis=0, dtype=np.int32) * 1.0)
    sold, usual = np.empty((2, len(sales), products))
    for period, (row, seen) in enumerate(zip(sales, known, strict=True)):
        sold[period] = np.bincount(product, np.fmax(row, 0.0) if has_gaps else row, products)
        same = period and np.array_equal(seen, known[period - 1])
        usual[period] = usual[period - 1] if same else np.bincount(product, seen * mean, products)
    return sold, usual


def run_totals(values: Floats, breaks: Bools) -> Floats:
    """For each period, the sum over its stretch between two breaks. It is 0 at a break."""
    run = breaks.cumsum(axis=0) + np.arange(breaks.shape[1]) * (len(breaks) + 1)
    return np.asarray(np.bincount(run.ravel(), values.ravel())[run] * ~breaks)
