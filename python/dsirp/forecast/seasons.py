"""Seasonal factors. Few cycles give noisy ones, so each series borrows what it shares with the others."""

from typing import NamedTuple

import numpy as np

from dsirp.forecast.periods import fold
from dsirp.forecast.pooling import noise_power
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats, Ints


class Seasons(NamedTuple):
    """Multipliers of the mean and the variance, (history + horizon, series), and the parameters spent."""

    factor: Floats
    noise: Floats
    parameters: Floats


def fit_seasons(values: Floats, known: Bools, periods: Ints, horizon: int) -> Seasons:
    """`values` has mean 1 in each series and is 0 where unknown. A period of 0 is no season."""
    time = np.arange(len(values) + horizon)
    factors, noises = np.ones((2, len(time), len(periods)))
    spent = np.zeros(len(periods))
    for period in np.unique(periods[periods > 0]):
        group = np.flatnonzero(periods == period)
        factor, noise, spent[group] = _fit_group(
            values.take(group, axis=1), known.take(group, axis=1), period
        )
        factors[:, group], noises[:, group] = factor[time % period], noise[time % period]
    return Seasons(factors, noises, spent)


def _fit_group(values: Floats, known: Bools, period: int) -> Seasons:
    phase, counts = np.arange(len(values)) % period, fold(known.astype(np.float64), period)
    line = _line(values, known, counts, phase)
    raw = ratio(fold(values, period), fold(line, period), otherwise=1.0)
    squares = fold((values - raw[phase] * line) ** 2, period)
    repeats = np.maximum(counts - 1, 0)
    variance = np.maximum(ratio(squares.sum(axis=0), repeats.sum(axis=0), otherwise=1.0), 1e-12)
    # How the noise differs by phase, for the group as a whole, held towards no difference.
    by_phase = ((squares / variance).sum(axis=1) + 20) / (repeats.sum(axis=1) + 20)
    error = by_phase[:, None] * variance / np.maximum(counts, 0.5)
    deviation, parameters = _shrunk(ratio(raw, raw.mean(axis=0), otherwise=1.0) - 1, error, counts > 0)

    idle = (raw == 0) & (counts > 0)
    selling = ratio(np.count_nonzero(values, axis=0).astype(np.float64), (counts * ~idle).sum(axis=0))
    closed = idle & ((1 - selling) ** counts < 0.005)  # too many zeros for chance, as on a day of rest
    factor = np.where(closed, 0.0, np.maximum(1 + deviation, 0.02))
    level = np.maximum(factor, 0.1)
    return Seasons(factor, level ** noise_power(level, squares, repeats * ~closed) * ~closed, parameters)


def _line(values: Floats, known: Bools, counts: Floats, phase: Ints) -> Floats:
    """The trend, judged within phases so that the season does not pass for one. It is 0 in gaps."""
    time = np.arange(len(values), dtype=np.float64)[:, None] * known
    x, y = ((array - ratio(fold(array, len(counts)), counts)[phase]) * known for array in (time, values))
    cross, spread = (x * y).sum(axis=0), (x * x).sum(axis=0)
    chance = 4 * spread * ratio((y * y).sum(axis=0), np.maximum(counts - 1, 0).sum(axis=0))
    slope = ratio(cross, spread) * np.maximum(1 - ratio(chance, cross**2), 0.0)
    line: Floats = np.maximum(1 + slope * (time - ratio(time.sum(axis=0), counts.sum(axis=0))), 0.1) * known
    return line


def _shrunk(raw: Floats, error: Floats, seen: Bools) -> tuple[Floats, Floats]:
    """Denoise (phases, series) profiles: the common one, then shared patterns, then own harmonics."""
    phases, series = raw.shape
    precision = seen / (error.mean(axis=0) + np.median(error))  # no quiet series may speak for all
    share = ratio(precision, precision.sum(axis=1, keepdims=True))
    common, spent = np.zeros((phases, 1)), np.zeros(1)
    if series > 2:
        common, spent = _harmonics(
            (share * raw).sum(axis=1, keepdims=True), (share**2 * error).sum(axis=1).mean()
        )

    scale = np.sqrt(error)
    by_series = scale.mean(axis=0)
    scale = (scale / by_series).mean(axis=1, keepdims=True) * by_series
    rest = (raw - common) * seen / scale
    # Patterns count only above the largest eigenvalue that noise would give (Marchenko and Pastur).
    power, patterns = np.linalg.eigh(rest @ rest.T / series)
    strong = (power > 1.3 * (1 + np.sqrt(phases / series)) ** 2) & (series > phases)
    scores = patterns[:, strong].T @ rest
    typical = np.minimum(scores**2, 20).mean(axis=1, keepdims=True)  # one odd series is not a shared pattern
    trust = np.maximum(signal_share(scores**2, 8), signal_share(typical, 1 + phases / series))
    shared = patterns[:, strong] @ (trust * scores) * scale

    own, parameters = _harmonics(rest * scale - shared, error.mean(axis=0))
    parameters += trust.sum(axis=0) * (1 + phases / series) + spent / series
    return common + shared + own, np.minimum(parameters, phases - 1)


def _harmonics(profiles: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Keep of each harmonic the share that is not noise. Gives the profiles and the parameters spent."""
    phases, series = profiles.shape
    spectrum = np.fft.rfft(profiles, axis=0)[1:]
    power = ratio(np.abs(spectrum) ** 2, phases * error)
    # A harmonic may stand out in this series, in the group, or as part of a profile that is rough all over.
    typical = np.minimum(power, 10).mean(axis=1, keepdims=True)
    rough = np.median(power, axis=0) / np.log(2)
    keep = np.maximum(
        signal_share(power, 2 + np.log(series * len(power)) / 2),
        signal_share(typical, 1 + 1.5 / np.sqrt(series)),
    )
    keep = np.maximum(keep, signal_share(rough, 1 + (2 + np.log(series)) / np.sqrt(len(power))))
    return np.fft.irfft(np.vstack([np.zeros(series), keep * spectrum]), phases, axis=0), 2 * keep.sum(axis=0)


def signal_share(power: Floats, threshold: float) -> Floats:
    """The share of a power, in units of noise, to keep: none up to the threshold, and soon nearly all."""
    above = np.maximum(power, threshold)
    kept: Floats = (1 - 1 / above) * (1 - (threshold / above) ** 3)
    return kept
