"""Finding each series' season length, if it has one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsirp.forecast.pooling import blocks, posterior
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats, Ints

LONGEST_PERIOD = 64
PRIOR_OF_A_SEASON = 0.05
SIGNAL_TO_NOISE = (0.15, 1.5, 30.0)

Reals = NDArray[np.floating[Any]]


def detect_periods(values: Floats, known: Bools, votes: Floats | float = 1.0) -> Ints:
    """Per series, a period of which it has seen two cycles, or 0. `values` is 0 where unknown."""
    periods = np.arange(2, min(len(values) // 2, LONGEST_PERIOD) + 1)
    if len(values) < 6:
        return np.zeros(values.shape[1], np.int64)
    waves = _waves(len(values), periods)
    parts = [_evidence(values[:, part], known[:, part], periods, waves) for part in blocks(values.shape[1])]
    evidence = np.vstack([np.zeros(values.shape[1]), np.hstack(parts)])
    prior = np.r_[1 / periods, 4 / periods**2]
    belief = posterior(evidence, np.r_[1.0, PRIOR_OF_A_SEASON * prior / prior.sum()], votes)
    by_period = belief[1:].reshape(2, len(periods), -1).sum(axis=0)
    seasonal = by_period.max(axis=0) > belief[0]
    return np.where(seasonal, periods[by_period.argmax(axis=0)], 0)


def _evidence(values: Floats, known: Bools, periods: Ints, waves: Reals) -> Floats:
    """Log Bayes factors against no season, for a wave of each period and then a free profile of each.

    A wandering level looks like a long wave, so a season must beat an autoregression. It may do so
    alone or on top of it.
    """
    plain = _detrended(np.sqrt(values), known)  # the root evens out noise that grows with the level
    memory = np.clip(ratio(_dot(plain[1:], plain[:-1]), _dot(plain, plain)), 0.0, 1.0)
    whitened = plain.copy()
    whitened[1:] -= memory * plain[:-1] * known[1:]
    both = np.hstack([plain, whitened], dtype=np.float32)  # twice as fast, and precise enough to rank
    total = _dot(both, both)
    seen = known[:, :1] if known.all() else np.tile(known, 2)
    # Not a matrix product, whose BLAS threads would go on spinning on the router's cores.
    by_wave = (np.einsum("kpt,ts->kps", waves, both) ** 2).sum(axis=0) / np.maximum(seen.mean(axis=0), 1e-9)
    by_profile, present = np.empty(by_wave.shape, np.float32), seen.astype(np.float32)
    folded: dict[int, tuple[Reals, Reals]] = {}
    for row, period in zip(by_profile[::-1], periods[::-1].tolist(), strict=True):
        longer = folded.pop(2 * period, (both, present))  # twice the period has done most of the sums
        sums, cycles = folded[period] = fold(longer[0], period), fold(longer[1], period)
        row[:] = _dot(sums, sums / np.maximum(cycles, 1))
    explained = np.minimum(np.vstack([by_wave, by_profile], dtype=np.float32) / (total + 1e-30), 1.0)

    # A few sales line up with some period by chance, however many zeros lie between them.
    count = np.maximum(np.minimum(known.sum(axis=0) - 2, 3 * np.count_nonzero(values, axis=0)), 0)
    counts = np.tile(count, 2).astype(np.float32)
    terms = np.r_[np.minimum(periods - 1, 2), periods - 1][:, None].astype(np.float32)
    factor = np.full_like(explained, -np.inf)
    for strength in SIGNAL_TO_NOISE:  # Zellner's g-prior
        shrink = terms / (terms + strength * counts)
        np.maximum(
            factor, (terms * np.log(shrink) - counts * np.log(1 - explained * (1 - shrink))) / 2, out=factor
        )
    alone, on_top = np.hsplit(factor, 2)
    handicap = count / 2 * np.log(np.maximum(ratio(total[: len(count)], total[len(count) :]), 1.0))
    enough = (known.sum(axis=0) >= 2 * np.tile(periods, 2)[:, None]) & (total[: len(count)] > 1e-18)
    return np.where(enough, np.maximum(alone - handicap, on_top) - 0.5, -50.0)


def _waves(length: int, periods: Ints) -> Reals:
    """(2, periods, time): each period's cosine and sine, orthonormal and free of level and slope."""
    angle = 2 * np.pi * np.arange(length)[:, None] / periods
    basis: list[Floats] = []
    for wave in (np.cos(angle), np.sin(angle) * (periods > 2)):
        rest = _detrended(wave, np.ones(wave.shape, np.bool_))
        for earlier in basis:
            rest -= earlier * _dot(earlier, rest)
        basis.append(ratio(rest, np.sqrt(_dot(rest, rest))))
    return np.stack([wave.T for wave in basis]).astype(np.float32, order="C")


def _detrended(values: Floats, known: Bools) -> Floats:
    count = np.maximum(known.sum(axis=0), 1)
    time = np.arange(len(values), dtype=np.float64)[:, None] * known
    time, centred = ((array - array.sum(axis=0) / count) * known for array in (time, values))
    residual: Floats = centred - time * ratio(_dot(time, centred), _dot(time, time))
    return residual


def _dot(one: Reals, other: Reals) -> Floats:
    products: Floats = np.einsum("ts,ts->s", one, other)
    return products


def fold(values: Reals, period: int) -> Floats:
    """Sums by phase: (period, series)."""
    cycles, rest = divmod(len(values), period)
    sums: Floats = values[: cycles * period].reshape(cycles, period, values.shape[1]).sum(axis=0)
    sums[:rest] += values[cycles * period :]
    return sums
