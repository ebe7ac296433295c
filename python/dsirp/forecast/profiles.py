"""The peaks and waves that each pool of products or shops repeats every year."""

from collections.abc import Sequence

import numpy as np

from dsirp.forecast.feasts import Almanac, Phases
from dsirp.forecast.pooling import sums_by
from dsirp.forecast.repeats import Folded, peaks, repeating, waves
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats, Ints

CLEARLY_CLOSER = 0.8
"""Weeks are matched in another way than by their ISO numbers if that leaves this share of the scatter."""
BACKGROUND = 0.25
"""Peaks stand out from the median or the mean of this share of the year around them."""
LEAST_PEAK_DOUBT = 0.15
"""A peak's height has at least this relative standard deviation from year to year."""


class Profile:
    """Of products or of shops: a series gets `scale` × the profile p that it had, plus what is `added`.

    It needs only each member's sums of r, w, w p, w p² and r p, where r is the misfit and w its weight.
    """

    def __init__(self, almanac: Almanac, *sums: Floats, dates: Phases | None = None) -> None:
        self._r, self._w, self._wp, self._wpp, self._rp = (*sums, *[np.zeros_like(sums[0])] * 3)[:5]
        self._almanac, self._feasts, self._festive = almanac, almanac.by_feast(), almanac.festive()
        self._everyone = np.zeros(self._r.shape[1], np.int64)
        self.scale, self.added = (
            np.ones(len(self._everyone)),
            np.zeros((len(self._festive), len(self._everyone))),
        )
        self.dates = dates or self._matched_dates()

    def fit(self, pools: Sequence[Ints]) -> None:
        for labels in pools:
            if self.added.any() or self._wpp.any():
                gain = 1 + self._amplitude(labels)[labels]
                self.scale, self.added = self.scale * gain, self.added * gain
            self.added += self._repeats(*self._pooled(labels), self.dates)[:, labels]

    def _fitted(self) -> Floats:
        """The sums of w × the whole profile."""
        return np.asarray(self.scale * self._wp + self.added[: len(self._w)] * self._w)

    def _pooled(self, labels: Ints) -> tuple[Floats, Floats]:
        """What is left of each pool's demand, relative to its level, and the weight of that."""
        weight = sums_by(labels, self._w)
        return ratio(sums_by(labels, self._r - self._fitted()), weight), weight

    def _matched_dates(self) -> Phases:
        """A peak may keep to a week's number, or to the week that holds a date."""
        if self._almanac.length != "week":
            return self._almanac.by_date()
        ways = [self._almanac.by_date(shift) for shift in (0, 1, -1, 2, -2, 3, -3)]
        folds = (Folded.of(*self._pooled(self._everyone), way) for way in ways)
        scatter = np.array([own.scatter.sum() / max((own.years > 1.01).sum(), 1) for own in folds])
        return ways[np.argmax(CLEARLY_CLOSER * scatter <= scatter.min())]

    def _amplitude(self, labels: Ints) -> Floats:
        """By how much each pool follows the profile so far more than the others."""
        scale, added = self.scale, self.added[: len(self._w)]
        squares = np.maximum(scale**2 * self._wpp + added * (2 * scale * self._wp + added * self._w), 0.0)
        weight = sums_by(labels, squares)
        slopes = ratio(sums_by(labels, scale * self._rp + added * self._r - squares), weight)
        years = Phases(self.dates.turn, np.zeros_like(self.dates.phase), 1)
        return np.asarray(repeating(Folded.of(slopes, weight, years), 1)[0].clip(-1))

    def _repeats(self, values: Floats, weight: Floats, dates: Phases) -> Floats:
        """(history + horizon, pools): first around the feasts that move, then by date."""
        from scipy.ndimage import median_filter, uniform_filter1d

        past, feasts, width = len(values), self._feasts, int(BACKGROUND * dates.size) | 1
        ordinary = (feasts.phase[:past] < 0)[:, None]
        noise = step_noise(values, (weight > 0) & ordinary & ~self._festive[:past, None])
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

    def peak_doubt(self) -> float:
        """The slope of the chain's squared error in its squared profile, allowing for few years."""
        errors, weight = self._pooled(self._everyone)
        height = ratio(sums_by(self._everyone, self._fitted()), weight).clip(0) ** 2
        slope = (height * (errors**2 - np.median(errors**2))).sum() / max((height**2).sum(), 1e-12)
        years = max(len(errors) / self._almanac.periods_a_year, 2)
        return float(np.sqrt(np.clip(slope * (years + 1) / (years - 1), LEAST_PEAK_DOUBT**2, 1)))


def step_noise(values: Floats, known: Bools) -> Floats:
    """Each column's variance, from the steps between neighbours, which a slow season hardly adds to."""
    pairs, steps = known[1:] & known[:-1], np.diff(values, axis=0)
    np.copyto(steps, 0.0, where=~pairs)
    return ratio(np.einsum("ts,ts->s", steps, steps), 2.0 * pairs.sum(axis=0, dtype=np.int32))
