"""Many series are fitted in batches of whole products. That bounds the memory, and shares the work."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dsirp.forecast.dependence import joined
from dsirp.forecast.fit_context import FitContext
from dsirp.forecast.fitting import Fit, side_by_side
from dsirp.forecast.forecast import plain_traits
from dsirp.forecast.long_run import LongRunDemand
from dsirp.forecast.panel import groups_of
from dsirp.forecast.series_models import Method
from dsirp.model.arrays import Floats, Ints
from dsirp.threads import map_on_threads

SERIES_IN_A_BATCH = 3000
"""So many have little to learn from more."""


class BatchedDemand:
    """As LongRunDemand. `history` has all of the context's series, and `selling` are those with any sale."""

    def __init__(self, method: Method, history: Floats, selling: Ints, context: FitContext) -> None:
        self._stocks, self._threads = context.stocks, context.threads
        self._series = batches = _batches(selling, context)
        tasks = [partial(_task, method, history, batch, context, len(batches) > 1) for batch in batches]
        self._fitted: Sequence[LongRunDemand] = (
            context.elsewhere(tasks)
            if context.elsewhere and len(batches) > 1
            else map_on_threads(lambda task: task()(), tasks, context.threads)
        )

    def can_add(self, demand: Floats) -> bool:
        return all(own.can_add(demand[:, at]) for own, at in zip(self._fitted, self._series, strict=True))

    def add(self, demand: Floats) -> None:
        for own, series in zip(self._fitted, self._series, strict=True):
            own.add(demand[series])

    def fit(self, horizon: int) -> Fit:
        fits = map_on_threads(lambda own: own.fit(horizon), self._fitted, self._threads)
        if len(fits) == 1:
            return fits[0].among(self._series[0], len(self._stocks))
        mean = np.zeros((horizon, len(self._stocks)))
        traits, parts = plain_traits(mean.shape).copy(), list(zip(self._series, fits, strict=True))
        for series, fit in parts:
            mean[:, series] = fit.mean
            if fit.traits is not None:
                traits[..., series] = fit.traits
        quantiles = [(series, fit.quantiles) for series, fit in parts]
        return Fit(
            mean,
            partial(side_by_side, quantiles, mean.shape, threads=self._threads),
            joined([(series, fit.dependence) for series, fit in parts if fit.dependence], self._stocks),
            traits=traits,
        )


def _task(
    method: Method, history: Floats, series: Ints, context: FitContext, alone: bool
) -> Callable[[], LongRunDemand]:
    """The fit of one batch, with no more data than it needs."""
    sales = history if len(series) == history.shape[1] else history.take(series, axis=1)
    if alone:
        series, context = np.arange(len(series)), context.only(series)
    return partial(LongRunDemand, method, sales, series, context)


def _batches(series: Ints, context: FitContext) -> list[Ints]:
    """The products of a group stay together, since they may share a season."""
    if (batches := len(series) // SERIES_IN_A_BATCH) <= 1:
        return [series]
    groups = [context.signals.product_groups.get(name, "") for name in context.products]
    rank = np.argsort(np.argsort(groups, kind="stable"))[context.stocks.product[series]]
    counts = np.bincount(rank)
    return [series[own] for own in groups_of(((counts.cumsum() - counts) * batches // len(series))[rank])]
