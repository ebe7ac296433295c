"""What the years have in common, told from what happened in only one of them.

Each column is a pool of series: value[year, phase] = signal[phase] + noise. The years' covariance is the
variance of the signal, and their mean is shrunk by signal / (signal + noise / years).
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from dsirp.forecast.feasts import Phases
from dsirp.forecast.seasons import signal_share
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats

FALSE_ALARMS = 0.01
"""The chance that a test finds a pattern in any of the pools where there is none."""
BANDS = ((1, 3, 4), (4, 12, 14), (13, 26, 26), (27, 182, 200))
"""Harmonics of the year that are judged together, and their degrees of freedom. Noise that wanders has
fewer than two a harmonic."""
PEAK_MARGIN = 6
"""In squared standard errors, beyond the largest that chance would give."""


@dataclass(frozen=True, eq=False)
class Folded:
    """Both are (years, phases, pools). A value is 0 where its weight is."""

    values: Floats
    weight: Floats

    @classmethod
    def of(cls, values: Floats, weight: Floats, phases: Phases) -> "Folded":
        """From (periods, pools). The phases may go on for longer."""
        from scipy.sparse import csr_array

        used = np.flatnonzero(phases.phase[: len(values)] >= 0)
        shape, cell = (phases.turn.max() + 1, phases.size), (phases.turn * phases.size + phases.phase)[used]
        adding = csr_array((np.ones(len(used)), (cell, used)), (shape[0] * shape[1], len(values)))
        sums, weights = (np.asarray(adding @ own).reshape(*shape, -1) for own in (values * weight, weight))
        return cls(ratio(sums, weights), weights)

    @cached_property
    def mean(self) -> Floats:
        return ratio((self.values * self.weight).sum(axis=0), self.weight.sum(axis=0))

    @cached_property
    def years(self) -> Floats:
        """Effective ones, (phases, pools)."""
        return ratio(self.weight.sum(axis=0) ** 2, (self.weight**2).sum(axis=0))

    @cached_property
    def scatter(self) -> Floats:
        """The variance between the years, (phases, pools)."""
        squares = ratio((self.weight * (self.values - self.mean) ** 2).sum(axis=0), self.weight.sum(axis=0))
        return ratio(squares * self.years, self.years - 1 - 1e-6)

    def less(self, profile: Floats) -> "Folded":
        return Folded((self.values - profile) * (self.weight > 0), self.weight)


def peaks(folded: Folded, noise: Floats, likely: Bools) -> Floats:
    """The phases that stand far out in every year. One year is enough only where a peak is `likely`.

    `noise` is each pool's variance in ordinary periods.
    """
    mean, seen = folded.mean, np.count_nonzero(folded.weight, axis=0)
    power = mean**2 * folded.years / np.maximum(np.maximum(folded.scatter, noise), 1e-12)
    kept = signal_share(power, 2 * np.log(max(mean.size, 1)) + PEAK_MARGIN)
    return np.asarray(mean * kept * ((seen > 1) | likely[:, None]))


def waves(folded: Folded) -> Floats:
    """The profile of a round year, (phases, pools), of which each band counts as far as it repeats."""
    if np.count_nonzero(folded.weight, axis=0).max() < 2:
        return np.zeros(folded.values.shape[1:])
    size, spectrum = folded.values.shape[1], np.fft.rfft(folded.values, axis=1)
    harmonic, profile = np.arange(spectrum.shape[1])[:, None], np.zeros(folded.values.shape[1:])
    for first, last, freedom in BANDS:
        if first <= size // 2:
            band = np.fft.irfft(spectrum * ((harmonic >= first) & (harmonic <= last)), size, axis=1)
            profile += repeating(Folded(band, folded.weight), min(freedom, size - 2 * first + 1))
    return profile


def repeating(folded: Folded, freedom: float) -> Floats:
    """The shrunk mean of the years, (phases, pools). `freedom` counts a year's independent values.

    A pool's signal is believed on its own evidence, or as far as the pools' differences repeat in general.
    """
    seen = np.count_nonzero(folded.weight, axis=0)
    comparisons = freedom * (seen * (seen - 1) / 2).mean(axis=0)
    signal, total = _covariances(folded.values, folded.weight)
    score = np.arctanh(ratio(signal, total).clip(0, 0.999)) * np.sqrt(comparisons)  # Fisher's z
    own = signal * (score > NormalDist().inv_cdf(1 - FALSE_ALARMS / len(score)))

    common = ratio((folded.values * folded.weight).sum(axis=2), folded.weight.sum(axis=2))[..., None]
    shared, spread = _covariances(folded.values - common, folded.weight)
    precision = ratio(comparisons, (spread + np.median(spread)) ** 2)
    error = np.sqrt((precision**2 * ratio(spread**2, comparisons)).sum())
    pooled = 0.0
    if len(score) > 2 and precision @ shared > NormalDist().inv_cdf(1 - FALSE_ALARMS) * error > 0:
        pooled = float(precision @ shared / precision.sum())

    believed = np.maximum(own, np.minimum(pooled, total / 2))
    return folded.mean * ratio(folded.years * believed, folded.years * believed + total - believed)


def _covariances(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Per pool, the mean product of two years' values in one phase, and their mean square."""
    weighted, others = values * weight, weight.sum(axis=0) - weight
    pairs = (weight * others).sum(axis=(0, 1))
    products = (weighted * (weighted.sum(axis=0) - weighted)).sum(axis=(0, 1))
    return ratio(products, pairs), ratio((weighted * values * others).sum(axis=(0, 1)), pairs)
