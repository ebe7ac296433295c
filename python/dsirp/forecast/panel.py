"""The series that are forecast together."""

from dataclasses import dataclass

import numpy as np

from dsirp.forecast.baseline import offset_of
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.problem import whole_products


@dataclass(frozen=True, eq=False)
class Panel:
    """By series, each of which has sold something."""

    customer: Ints
    product: Ints
    whole: Bools
    offset: Floats
    """What is added to demand before its logarithm is taken."""
    horizon: int

    @classmethod
    def of(cls, sales: Floats, series: Ints, stocks: Assortment, horizon: int) -> "Panel":
        whole = whole_products(sales)
        offset = offset_of(np.nanmean(sales, axis=0), whole)
        return cls(stocks.customer[series], stocks.product[series], whole, offset, horizon)

    def only(self, series: Ints) -> "Panel":
        return Panel(
            self.customer[series], self.product[series], self.whole[series], self.offset[series], self.horizon
        )

    def by_product(self) -> list[Ints]:
        return groups_of(self.product)


def groups_of(labels: Ints) -> list[Ints]:
    """The positions of each label that occurs."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []
