"""Many series are fitted in batches of whole products. That bounds the memory, and shares the work."""

from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any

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

SERIES_IN_A_BATCH, SERIES_OF_A_CUSTOMER = 3000, 8
"""So many have little to learn from more, but each customer's pool needs a few of its own."""


class BatchedDemand:
    """As LongRunDemand. `history` has all of the context's series, and `selling` are those with any sale."""

    def __init__(self, method: Method, history: Floats, selling: Ints, context: FitContext) -> None:
        self._stocks, self._threads = context.stocks, context.threads
        self._series = batches = _batches(selling, context)
        tasks = [_Task(method, history, batch, context, len(batches) > 1) for batch in batches]
        if context.cluster and len(batches) > 1:
            from dsirp.pools import make_on_cluster

            self._fitted = make_on_cluster(tasks, context.cluster)
        else:
            self._fitted = map_on_threads(call, tasks, context.threads)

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


@dataclass(frozen=True)
class _Task:
    """The fit of one batch. Its data are copied only when its turn comes."""

    method: Method
    history: Floats
    series: Ints
    context: FitContext
    among_others: bool

    def arguments(self) -> tuple[Method, Floats, Ints, FitContext]:
        history, series = self.history, self.series
        sales = history if len(series) == history.shape[1] else history.take(series, axis=1)
        if self.among_others:
            return self.method, sales, np.arange(len(series)), self.context.only(series)
        return self.method, sales, series, self.context

    def __call__(self) -> LongRunDemand:
        return LongRunDemand(*self.arguments())

    def __reduce__(self) -> str | tuple[Any, ...]:
        """A worker gets no more data than it needs."""
        return partial(LongRunDemand, *self.arguments()).__reduce__()


def _batches(series: Ints, context: FitContext) -> list[Ints]:
    """The products of a group stay together, since they may share a season."""
    least = max(SERIES_IN_A_BATCH, SERIES_OF_A_CUSTOMER * len(context.customers))
    if (batches := len(series) // least) <= 1:
        return [series]
    groups = [context.signals.product_groups.get(name, "") for name in context.products]
    rank = np.argsort(np.argsort(groups, kind="stable"))[context.stocks.product[series]]
    counts = np.bincount(rank)
    return [series[own] for own in groups_of(((counts.cumsum() - counts) * batches // len(series))[rank])]
