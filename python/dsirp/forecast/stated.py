"""The user's own figures, in place of the forecaster's."""

from functools import partial

import numpy as np

from dsirp.forecast.forecast import Forecast, law_of
from dsirp.forecast.moments import GUESSED_VARIATION, HIGHEST_SKEW, LARGEST_SMALL_COUNT
from dsirp.forecast.shapes import Moments, ratio
from dsirp.model.arrays import Bools, Floats
from dsirp.model.problem import whole_products

FORECASTER_WEIGHT = 4
"""The forecaster's relative spread counts as much as this many of the user's past errors."""
KNOWN_VARIANCE_FREEDOM = 1e6
ONE_DEVIATION = np.array([0.1587, 0.8413])


def with_stated(forecast: Forecast, mean: Floats, deviation: Floats, history: Floats) -> Forecast:
    """`mean` and `deviation` are (history + horizon, series), with NaN where the user gives none."""
    past = len(history)
    stated = ~np.isnan(mean[past:])
    if not stated.any():
        return forecast
    whole = whole_products(history) & (history > 0).any(axis=0)
    variance = np.where(
        np.isnan(deviation[past:]), _estimated_variance(forecast, mean, history, whole), deviation[past:] ** 2
    )[stated]
    means, counts = mean[past:][stated], np.broadcast_to(whole, stated.shape)[stated] & (variance > 0)
    gamma = Moments(
        mean=means[None],
        variance=variance[None],
        chance=np.ones((1, len(means))),
        skew=np.minimum(2 * ratio(np.sqrt(variance), means), HIGHEST_SKEW),
        freedom=np.full(len(means), KNOWN_VARIANCE_FREEDOM),
        whole=counts,
        counted=counts & (means < LARGEST_SMALL_COUNT) & (variance >= means),
    )
    merged = Forecast(
        np.where(stated, mean[past:], forecast.mean), partial(_replaced, forecast, stated, gamma)
    )
    law, given = law_of(merged), law_of(forecast)
    law.dependence, law.traits = given.dependence, given.traits.copy()
    law.traits[:2, stated] = 1
    if count := len(given.samples):
        drawn = gamma.quantiles((np.arange(count) + 0.5) / count)[0].T.clip(0)
        law.samples = given.samples.copy()
        law.samples[:, stated] = np.random.default_rng(0).permuted(drawn, axis=0)
    return merged


def _estimated_variance(forecast: Forecast, mean: Floats, history: Floats, whole: Bools) -> Floats:
    """From the errors of the user's past figures, and from the forecaster's spread relative to its mean."""
    past = len(history)
    own = np.diff(forecast.quantiles(ONE_DEVIATION))[..., 0] / 2
    counting = np.minimum(own**2, whole * forecast.mean)
    relative = ratio(own**2 - counting, forecast.mean**2, otherwise=GUESSED_VARIATION**2)
    errors = history - mean[:past]
    count = np.count_nonzero(~np.isnan(errors), axis=0)
    judged = np.where(np.isnan(errors), 0.0, mean[:past])
    seen = ratio(np.nansum(errors**2, axis=0), (judged**2).sum(axis=0), otherwise=GUESSED_VARIATION**2)
    guessed = (
        relative * mean[past:] ** 2
        + np.where(forecast.mean > 0, ratio(counting, forecast.mean), whole) * mean[past:]
    )
    return np.asarray(
        (count * seen * mean[past:] ** 2 + FORECASTER_WEIGHT * guessed) / (count + FORECASTER_WEIGHT)
    )


def _replaced(forecast: Forecast, stated: Bools, law: Moments, levels: Floats) -> Floats:
    found = forecast.quantiles(levels)
    found[stated] = law.quantiles(levels)[0]
    return found
