"""Demand up or down: the history, the user's forecasts and the played demand alike."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dsirp.comparison.scenarios.ids import stocks_named
from dsirp.forecast.censoring import GOLDEN_RATIO
from dsirp.io import Tables
from dsirp.model import Signals
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import ByStock, demand_of, evolve
from dsirp.model.chain import stocks_of
from dsirp.model.problem import whole_by_product

"""Its multiples spread evenly between 0 and 1, however few are taken."""


def with_demand(tables: Tables, factors: Mapping[str, float]) -> Tables:
    """Factors for a product and for a customer multiply where they meet."""
    factor = np.ones(tables.chain.shape)
    for name, own in factors.items():
        factor[stocks_named(tables.chain, name)] *= own
    stocks, sales = stocks_of(tables.chain), demand_of(tables)
    whole = whole_by_product(stocks, sales)[stocks.product]
    demand = ByStock(stocks, rounded(sales * stocks.take(factor), whole))
    return evolve(tables, demand=demand, signals=_signals(tables, factor, demand))


def rounded(quantities: Floats, whole: Bools) -> Floats:
    """By period first, in whole units where the last axis is `whole`.

    Each stock carries its remainder into the next period, so that a slow mover's total is kept too. The
    stocks start from different remainders, so that they do not all round up at once.
    """
    known, stocks = np.nan_to_num(quantities), quantities.shape[1:]
    start = (0.5 + GOLDEN_RATIO * np.arange(np.prod(stocks)).reshape(stocks[::-1]).T) % 1
    units = np.diff(np.floor(start + known.cumsum(axis=0)), axis=0, prepend=0.0)
    return np.where(whole & (known > 0), units, quantities)


def _signals(tables: Tables, factor: Floats, demand: ByStock) -> Signals:
    signals = tables.signals
    mean, deviation, expected = (
        None if given is None else given * factor
        for given in (signals.forecast_mean, signals.forecast_sd, signals.expected_demand)
    )
    if mean is not None and deviation is not None and signals.forecast_mean is not None:
        # A firm order that came true has to stay true, and so takes the demand's rounding.
        both = np.s_[: min(len(mean), len(deviation), len(demand))]
        before = demand.stocks.spread(demand_of(tables)[both])
        firm = (deviation[both] == 0) & (signals.forecast_mean[both] == before)
        mean[both] = np.where(firm, demand[both].dense, mean[both])
    return replace(signals, forecast_mean=mean, forecast_sd=deviation, expected_demand=expected)
