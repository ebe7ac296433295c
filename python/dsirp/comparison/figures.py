"""What a run, or the past itself, did with the stock."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from dsirp.model import Costs, Instance, Result
from dsirp.model.arrays import Floats
from dsirp.model.limits import TOLERANCE
from dsirp.model.lots import at_customers
from dsirp.model.plan import sent_to_customers


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Of the customers, but for the costs and the waste. NaN is not on record."""

    costs: Costs
    mean_stock: float
    """At the close of a period, in all."""
    periods_of_cover: float
    """That stock over a period's mean demand."""
    stockouts: int
    """How often a stock that sells closed a period empty, other than by waste."""
    wasted: float
    deliveries: int
    """How often a customer got anything in a period."""

    @classmethod
    def of(
        cls,
        played: Instance,
        costs: Costs,
        stock: Floats,
        thrown_out: Floats,
        delivered: Floats,
        wasted: float,
    ) -> Self:
        """The arrays are (periods, customers, products). A period of unknown demand has no stock-out."""
        mean_stock, demand = float(stock.sum()) / len(stock), float(np.nansum(played.demand)) / len(stock)
        watched = (played.demand > 0).any(axis=0) & ~np.isnan(played.demand)
        return cls(
            costs=costs,
            mean_stock=mean_stock,
            periods_of_cover=mean_stock / demand if demand else math.nan,
            stockouts=int((watched & (stock + thrown_out <= TOLERANCE)).sum()),
            wasted=wasted,
            deliveries=int((delivered > TOLERANCE).any(axis=2).sum()),
        )

    @classmethod
    def of_run(cls, result: Result) -> Self:
        shape, periods = result.instance.chain.shape, result.periods
        return cls.of(
            result.instance,
            result.costs,
            np.array([period.stock for period in periods]),
            np.array([at_customers(period.wasted, shape) for period in periods]),
            np.array([sent_to_customers(period.plan) for period in periods]),
            result.wasted,
        )
