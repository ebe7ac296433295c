"""What happened before now: closing stock, receipts and waste. Arrays are by place, as in `chain.places`."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.links import links_of


@dataclass(frozen=True, eq=False)
class Entries:
    """A table in columns. Periods go by their positions."""

    period: Ints
    place: Ints
    product: Ints
    quantity: Floats

    @classmethod
    def of(cls, period: int, quantities: Floats, listed: Bools) -> Self:
        place, product = np.nonzero(listed)
        return cls(np.full(len(place), period), place, product, quantities[listed])

    def __add__(self, other: Self) -> Self:
        names = (column.name for column in fields(self))
        return type(self)(*(np.r_[getattr(self, name), getattr(other, name)] for name in names))

    def laid_out(self, start: int, stop: int, shape: tuple[int, ...], empty: float = 0.0) -> Floats:
        """(periods, places, products), for a range of positions. Entries of one cell add up."""
        rows = (self.period >= start) & (self.period < stop)
        cells = self.period[rows] - start, self.place[rows], self.product[rows]
        array = np.full((stop - start, *shape), empty)
        array[cells] = 0.0
        np.add.at(array, cells, self.quantity[rows])
        return array


@dataclass(frozen=True, eq=False)
class Past:
    """Each is None where it is not on record."""

    stock: Entries | None = None
    """At the close of the period."""
    receipts: Entries | None = None
    waste: Entries | None = None

    def __bool__(self) -> bool:
        return self.stock is not None or self.receipts is not None

    def closing_stock(self, first: int, demand: Floats, held: Floats) -> Floats:
        """(periods + 1, places, products): before the `first` period of the demand, and then after each.

        `held` is the stock now, and stands in for a missing last count. Where receipts are on record,
        they and the sales and waste carry a customer's stock from one count to the periods around it.
        """
        stop, change = first + len(demand), np.zeros((len(demand), *held.shape))
        if self.receipts is not None:
            shops = np.s_[:, 1 : demand.shape[1] + 1]
            change[shops] = self.receipts.laid_out(first, stop, held.shape)[shops] - np.nan_to_num(demand)
            if self.waste is not None:
                change[shops] -= self.waste.laid_out(first, stop, held.shape)[shops]
        stock = np.full((len(demand) + 1, *held.shape), np.nan)
        if self.stock is not None:
            stock = self.stock.laid_out(first - 1, stop, held.shape, np.nan).clip(0)
        for period in range(1, len(stock)):
            carried = (stock[period - 1] + change[period - 1]).clip(0)
            np.copyto(stock[period], carried, where=np.isnan(stock[period]))
        np.copyto(stock[-1], held, where=np.isnan(stock[-1]))
        for period in range(len(stock) - 1, 0, -1):
            carried = (stock[period] - change[period - 1]).clip(0)
            np.copyto(stock[period - 1], carried, where=np.isnan(stock[period - 1]))
        return np.where(np.isinf(held), np.inf, stock)


def shortest_lead_times(chain: SupplyChain, warehouse_stock: Floats) -> Floats:
    """(places, products). What arrives sooner than that after a run begins was sent before it."""
    leads = np.full((len(chain.places), len(chain.products)), np.inf)
    if chain.vehicles or not chain.lanes:
        leads[1 : len(chain.customers) + 1] = chain.lead_time
    links = links_of(chain, np.atleast_2d(warehouse_stock))
    np.minimum.at(leads, (links.destination, links.product), links.lead_time)
    return np.where(np.isinf(leads), 0.0, leads)
