"""The yearly profile, pooled from the whole chain down to the product and the shop.

    demand[t, s] = level[t, s] × weekday[t, s] × (1 + Σ profile of each pool that s is in[t])

The level is the mean of the year around t. Each pool is fitted to what the wider ones have left.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dsirp.forecast.feasts import Almanac, Phases
from dsirp.forecast.periods import fold
from dsirp.forecast.repeats import Folded, peaks, repeating, waves
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK

LOWEST_FACTOR = 0.01
CLEARLY_CLOSER = 0.8
"""Weeks are matched in another way than by their ISO numbers if that leaves this share of the scatter."""
BACKGROUND = 0.25
"""Peaks stand out from the median or the mean of this share of the year around them."""
LEAST_PEAK_DOUBT = 0.15
"""A peak's height has at least this relative standard deviation from year to year."""


class Year(NamedTuple):
    factor: Floats
    """(history + horizon, series)."""
    peak_doubt: float
    """The relative standard deviation of what a peak adds."""


def fit_year(sales: Floats, almanac: Almanac, pools: Sequence[Ints]) -> Year | None:
    """None if nothing repeats. `pools` label the series in one way each, from the widest to the narrowest."""
    year = _Fit(sales, almanac, None).year(pools)
    # A series that was not on sale all year has a level that only the profile can tell.
    return year and _Fit(sales, almanac, year.factor[: len(sales)]).year(pools)


def pools_of(customer: Ints, product: Ints, shops: Sequence[str], goods: Sequence[str]) -> list[Ints]:
    """`shops` and `goods` hold the group of each customer and product, with / between its levels."""
    found = [np.zeros_like(product)]
    for own, groups in ((product, goods), (customer, shops)):
        wider = 1
        for labels in (*_levels(groups), np.arange(len(groups))):
            labels = np.unique(labels[own], return_inverse=True)[1]
            if labels.max() + 1 > wider:
                found.append(labels)
                wider = labels.max() + 1
    return found


def _levels(groups: Sequence[str]) -> Iterator[Ints]:
    paths = [[part.strip() for part in group.split("/")] for group in groups]
    for depth in range(max(map(len, paths))):
        yield np.unique(["/".join(path[: depth + 1]) for path in paths], return_inverse=True)[1]


class _Fit:
    def __init__(self, sales: Floats, almanac: Almanac, factor: Floats | None) -> None:
        known = ~np.isnan(sales) & np.logical_or.accumulate(sales > 0, axis=0)
        sold = np.where(known, sales, 0.0)
        exposure = known * (_weekdays(sold, known) if almanac.length == "day" else 1.0)
        seasonal, year = np.asarray(exposure if factor is None else exposure * factor), almanac.periods_a_year
        expected = ratio(_year_around(sold, year), _year_around(seasonal, year)) * exposure
        # Series count by their precision, but no quiet one may speak for all.
        size = ratio(expected.sum(axis=0), known.sum(axis=0) * 1.0)
        noise = ratio(_noise(sold - expected, known), size**2)
        vote = ratio(np.ones(1), (noise + np.median(noise) + 1e-9) * size)
        self._rest, self._weight = (sold - expected) * vote, expected * vote
        self._almanac, self._feasts, self._festive = almanac, almanac.by_feast(), almanac.festive()
        self._profile = np.zeros((len(self._festive), sales.shape[1]))

    def year(self, pools: Sequence[Ints]) -> Year | None:
        dates = self._matched_dates(pools[0])
        for labels in pools:
            if self._profile.any():
                self._add(self._profile * self._amplitude(labels, dates)[labels])
            if (found := self._repeats(*self._pooled(labels), dates)).any():
                self._add(found[:, labels])
        if not self._profile.any():
            return None
        return Year(np.maximum(1 + self._profile, LOWEST_FACTOR), self._peak_doubt(pools[0]))

    def _add(self, profile: Floats) -> None:
        self._rest -= self._weight * profile[: len(self._rest)]
        self._profile += profile

    def _pooled(self, labels: Ints) -> tuple[Floats, Floats]:
        """What is left of each pool's demand, relative to its level, and the weight of that."""
        weight = _sums(self._weight, labels)
        return ratio(_sums(self._rest, labels), weight), weight

    def _matched_dates(self, everyone: Ints) -> Phases:
        """A peak may keep to a week's number, or to the week that holds a date."""
        if self._almanac.length != "week":
            return self._almanac.by_date()
        ways, pooled = (
            [self._almanac.by_date(shift) for shift in (0, 1, -1, 2, -2, 3, -3)],
            self._pooled(everyone),
        )
        folds = (Folded.of(*pooled, way) for way in ways)
        scatter = np.array([own.scatter.sum() / max((own.years > 1.01).sum(), 1) for own in folds])
        return ways[np.argmax(CLEARLY_CLOSER * scatter <= scatter.min())]

    def _amplitude(self, labels: Ints, dates: Phases) -> Floats:
        """By how much each pool follows the profile so far more than the others."""
        past = self._profile[: len(self._rest)]
        weight = _sums(self._weight * past**2, labels)
        slopes = ratio(_sums(self._rest * past, labels), weight)
        years = Phases(dates.turn, np.zeros_like(dates.phase), 1)
        return np.asarray(repeating(Folded.of(slopes, weight, years), 1)[0].clip(-1))

    def _repeats(self, values: Floats, weight: Floats, dates: Phases) -> Floats:
        """(history + horizon, pools): first around the feasts that move, then by date."""
        from scipy.ndimage import median_filter, uniform_filter1d

        past, feasts, width = len(values), self._feasts, int(BACKGROUND * dates.size) | 1
        ordinary = (feasts.phase[:past] < 0)[:, None]
        noise = _noise(values, (weight > 0) & ordinary & ~self._festive[:past, None])
        found = np.zeros((len(dates.phase), values.shape[1]))
        if feasts.size:
            total, mass = uniform_filter1d(
                [values * weight * ordinary, weight * ordinary], width, axis=1
            ).round(12)
            folded = Folded.of(values - ratio(total, mass), weight, feasts)
            profile = peaks(folded, noise, np.ones(feasts.size, np.bool_))
            profile += repeating(folded.less(profile), feasts.size / 2)
            found = profile[feasts.phase] * (feasts.phase >= 0)[:, None]
        folded = Folded.of(values - found[:past], weight, dates)
        background = np.column_stack([median_filter(own, width, mode="wrap") for own in folded.mean.T])
        profile = peaks(folded.less(background), noise, np.bincount(dates.phase, self._festive) > 0)
        return np.asarray(found + (profile + waves(folded.less(profile)))[dates.phase])

    def _peak_doubt(self, everyone: Ints) -> float:
        """The slope of the chain's squared error in its squared profile, allowing for few years."""
        errors, weight = self._pooled(everyone)
        height = ratio(_sums(self._weight * self._profile[: len(errors)], everyone), weight).clip(0) ** 2
        slope = (height * (errors**2 - np.median(errors**2))).sum() / max((height**2).sum(), 1e-12)
        years = max(len(errors) / self._almanac.periods_a_year, 2)
        return float(np.sqrt(np.clip(slope * (years + 1) / (years - 1), LEAST_PEAK_DOUBT**2, 1)))


def _sums(values: Floats, labels: Ints) -> Floats:
    return np.array([np.bincount(labels, row) for row in values])


def _noise(values: Floats, known: Bools) -> Floats:
    """Each column's variance, from the steps between neighbours, which a slow season hardly adds to."""
    pairs = known[1:] & known[:-1]
    return ratio((np.diff(values, axis=0) ** 2 * pairs).sum(axis=0), 2.0 * pairs.sum(axis=0))


def _weekdays(sold: Floats, known: Bools) -> Floats:
    means = ratio(fold(sold, WEEK), fold(known * 1.0, WEEK))
    return ratio(means, means.mean(axis=0))[np.arange(len(sold)) % WEEK]


def _year_around(values: Floats, periods: int) -> Floats:
    """Sums over a whole year, which at the history's ends is its first or its last."""
    totals = np.pad(values, ((1, 0), (0, 0))).cumsum(axis=0)
    start = np.clip(np.arange(len(values)) - periods // 2, 0, len(values) - periods)
    return np.asarray(totals[start + periods] - totals[start])
