"""The yearly profile, pooled from the whole chain down to the product and the shop.

    demand[t, s] = level[t, s] × weekday[t, s] × (1 + Σ profile of each pool that s is in[t])

The level is the mean of the year around t. Each pool is fitted to what the wider ones have left.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dsirp.forecast.feasts import Almanac
from dsirp.forecast.periods import fold
from dsirp.forecast.pooling import sums_by
from dsirp.forecast.profiles import Profile, step_noise
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK
from dsirp.model.series import running, since_first_sale

LOWEST_FACTOR = 0.01


class Year(NamedTuple):
    factor: Floats
    """(history + horizon, series)."""
    peak_doubt: float
    """The relative standard deviation of what a peak adds."""


class Pools(NamedTuple):
    """The products, or the customers, of the series."""

    member: Ints
    """By series, from 0."""
    labels: list[Ints]
    """By member, its pool in each way of pooling them, from the widest to the narrowest."""

    @classmethod
    def of(cls, own: Ints, groups: Sequence[str]) -> "Pools":
        """`own` is by series, and `groups` hold the group of each, with / between its levels."""
        present, member = np.unique(own, return_inverse=True)
        found, wider = [], 1
        for labels in (*_levels(groups), np.arange(len(groups))):
            labels = np.unique(labels[present], return_inverse=True)[1]
            if labels.max() + 1 > wider:
                found.append(labels)
                wider = labels.max() + 1
        return cls(member, found)


def fit_year(sales: Floats, almanac: Almanac, goods: Pools, shops: Pools) -> Year | None:
    """None if nothing repeats."""
    levels = _Levels(sales, almanac)
    year, shops_differ = _fit(*levels.misfit(None), almanac, goods, shops)
    if year is None:
        return None
    # Only the profile can tell how far a level is lifted by peaks, or by being on sale for a season alone.
    return _fit(*levels.misfit(year.factor[: len(sales)]), almanac, goods, shops if shops_differ else None)[0]


def _levels(groups: Sequence[str]) -> Iterator[Ints]:
    paths = [[part.strip() for part in group.split("/")] for group in groups]
    for depth in range(max(map(len, paths))):
        yield np.unique(["/".join(path[: depth + 1]) for path in paths], return_inverse=True)[1]


class _Levels:
    def __init__(self, sales: Floats, almanac: Almanac) -> None:
        self._known = known = since_first_sale(sales) & (sales >= 0)
        self._sold, self._year = np.fmax(sales, 0.0), almanac.periods_a_year
        self._exposure = known * (_weekdays(self._sold, known) if almanac.length == "day" else 1.0)
        self._yearly = _yearly_sums(self._sold, self._year)

    def misfit(self, factor: Floats | None) -> tuple[Floats, Floats]:
        """The demand less what its level expects, and that, both times each series' vote."""
        seasonal = np.asarray(self._exposure if factor is None else self._exposure * factor)
        # The year around a period is the history's first or its last at the ends.
        start = np.clip(np.arange(len(seasonal)) - self._year // 2, 0, len(self._yearly) - 1)
        expected = ratio(self._yearly, _yearly_sums(seasonal, self._year))[start]
        expected *= self._exposure
        rest = self._sold - expected
        # Series count by their precision, but no quiet one may speak for all.
        size = ratio(expected.sum(axis=0), self._known.sum(axis=0, dtype=np.int32) * 1.0)
        noise = ratio(step_noise(rest, self._known), size**2)
        vote = ratio(np.ones(1), (noise + np.median(noise) + 1e-9) * size)
        rest *= vote
        expected *= vote
        return rest, expected


def _fit(
    rest: Floats, weight: Floats, almanac: Almanac, goods: Pools, shops: Pools | None
) -> tuple[Year | None, bool]:
    """Also tells whether the shops added anything."""
    last = Profile(almanac, *(sums_by(goods.member, own) for own in (rest, weight)))
    last.fit([np.zeros(goods.member.max() + 1, np.int64), *goods.labels])
    profile, shops_differ = last.added.take(goods.member, axis=1), False
    if shops and shops.labels:
        lifted = weight * (past := profile[: len(rest)])
        sums = (sums_by(shops.member, own) for own in (rest, weight, lifted, lifted * past, rest * past))
        (last := Profile(almanac, *sums, dates=last.dates)).fit(shops.labels)
        if shops_differ := bool(last.added.any() or (last.scale != 1).any()):
            profile = profile * last.scale[shops.member] + last.added.take(shops.member, axis=1)
    if not profile.any():
        return None, False
    profile += 1
    return Year(np.maximum(profile, LOWEST_FACTOR, out=profile), last.peak_doubt()), shops_differ


def _weekdays(sold: Floats, known: Bools) -> Floats:
    means = ratio(fold(sold, WEEK), fold(known * 1.0, WEEK))
    return ratio(means, means.mean(axis=0))[np.arange(len(sold)) % WEEK]


def _yearly_sums(values: Floats, periods: int) -> Floats:
    """Over each stretch of so many periods."""
    totals = running(np.add, values)
    sums = totals[periods - 1 :].copy()
    sums[1:] -= totals[: len(values) - periods]
    return sums
