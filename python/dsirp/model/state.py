"""What a policy may know when it plans."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK, Calendar
from dsirp.model.chain import SupplyChain
from dsirp.model.signals import Signals

LONGEST_WAIT = 366
"""Periods for which a calendar is searched for the next delivery."""


@dataclass(frozen=True, kw_only=True)
class Variant:
    """Which ways of moving stock are allowed, beside the fleet's routes."""

    transshipment: bool = True
    substitution: bool = True
    direct: bool = True

    @property
    def name(self) -> str:
        """The paper's name for it: DSIRP, DSIRPT, DSIRPS or DSIRPTS."""
        name = "DSIRP" + "T" * self.transshipment + "S" * self.substitution
        return name if self.direct else f"{name}-no-direct"

    def _on(self, chain: SupplyChain) -> "Variant":
        """What is left of it under the chain's own rules."""
        return Variant(transshipment=False, substitution=False, direct=False) if chain.routes_only else self


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """The start of a period. It holds no demand of this period or a later one.

    `stock` is (customers, products) and `history` (periods, customers, products), NaN where unknown.
    `warehouse_stock` includes this period's arrivals; `past_supply` (periods, products) lists the
    arrivals so far. Both are summed over the warehouses.
    `periods_left` counts this period, and is None when the horizon has no end.
    `notes` is the policy's own: the same dict comes back in every period of one run.
    """

    chain: SupplyChain
    stock: Floats
    warehouse_stock: Floats
    history: Floats
    past_supply: Floats
    periods_left: int | None = None
    variant: Variant = field(default_factory=Variant)
    notes: dict[str, Any] = field(default_factory=dict)
    stock_by_warehouse: Floats | None = None
    """(warehouses, products), where there are several."""
    coming_supply: Floats | None = None
    """(periods, warehouses, products): what is scheduled from the next period on. None is no schedule."""
    calendar: Calendar = field(default_factory=Calendar)
    signals: Signals = field(default_factory=Signals)
    """In both, this period is number `len(history)`."""
    sold_out: Bools | None = None
    """As `history`: where the shelf ran empty, so that demand may have been more. None is nowhere."""
    _must_visit: Bools | None = field(default=None, repr=False)

    @property
    def room(self) -> Floats:
        """How much each stock can still take, by its own capacity."""
        return np.maximum(self.chain.capacity - self.stock, 0.0)

    def is_open(self, periods: int = 1) -> Bools:
        """(periods, customers), from this period on."""
        now = len(self.history)
        return self.calendar.is_open(now, now + periods, len(self.stock))

    def takes_delivery(self, periods: int = 1) -> Bools:
        """(periods, customers), from this period on."""
        now = len(self.history)
        return self.calendar.takes_delivery(now, now + periods, len(self.stock))


def periods_to_cover(state: State) -> Ints:
    """Per customer, its open periods from this one until a later delivery can come. At least 1."""
    reach = min(max(state.calendar._repeats_from - len(state.history), 0), LONGEST_WAIT) + WEEK + 1
    later = state.takes_delivery(reach)
    later[0] = False
    waiting = ~np.logical_or.accumulate(later, axis=0)
    return np.asarray(np.maximum((state.is_open(reach) & waiting).sum(axis=0), 1))


def available_stock(state: State) -> Floats:
    """(warehouses, products). A total that is not broken down lies at the first warehouse."""
    if state.stock_by_warehouse is not None:
        return state.stock_by_warehouse
    return np.pad(state.warehouse_stock[None], ((0, len(state.chain.other_warehouses)), (0, 0)))


def required_visits(state: State) -> Bools:
    """The customers that an override wants visited in this period."""
    return np.zeros(len(state.stock), np.bool_) if state._must_visit is None else state._must_visit
