"""What a policy may know when it plans."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.by_stock import DenseOnDemand, history_of, stored
from dsirp.model.calendar import WEEK, Calendar, repeats_from
from dsirp.model.chain import SupplyChain, stocks_of
from dsirp.model.lots import NO_LOTS, Lots, at_customers, at_warehouses
from dsirp.model.overrides import Instructions
from dsirp.model.signals import Signals

LONGEST_WAIT = 366
"""Periods for which a calendar is searched for the next delivery."""
RECENT_PERIODS = 56


@dataclass(frozen=True, kw_only=True)
class Variant:
    """Which ways of moving stock are allowed, beside the fleet's routes."""

    transshipment: bool = True
    substitution: bool = True
    direct: bool = True
    rebalancing: bool = True
    """It matters only where the chain has a `rebalancing_lead_time`."""

    @property
    def name(self) -> str:
        """The paper's name for it: DSIRP, DSIRPT, DSIRPS or DSIRPTS."""
        name = "DSIRP" + "T" * self.transshipment + "S" * self.substitution
        return name + "-no-direct" * (not self.direct) + "-no-rebalancing" * (not self.rebalancing)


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
    history: DenseOnDemand[Floats] = DenseOnDemand()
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
    """In both, this period is number `now`."""
    sold_out: DenseOnDemand[Bools | None] = DenseOnDemand(None)
    """As `history`: where the shelf ran empty, so that demand may have been more. None is nowhere."""
    lots: Lots = NO_LOTS
    """The part of the stock that expires, the warehouses' included."""
    arrivals: Lots = NO_LOTS
    """What is on its way, beside `coming_supply`."""
    shortfall: Floats | None = None
    """Per stock: the units lost so far beyond what its fill-rate target allows. None is no record."""
    _instructions: Instructions | None = field(default=None, repr=False)

    @property
    def now(self) -> int:
        """This period's number, which is the length of the history."""
        return len(stored(self, "history"))

    @property
    def on_order(self) -> Floats:
        """(customers, products): all that is on its way to each stock."""
        return at_customers(self.arrivals, self.chain.shape)

    @property
    def room(self) -> Floats:
        """How much each stock can still take, by its own capacity and what is on its way."""
        return np.maximum(self.chain.capacity - self.stock - (self.on_order if self.arrivals else 0.0), 0.0)

    def is_open(self, periods: int = 1) -> Bools:
        """(periods, customers), from this period on."""
        now = self.now
        return self.calendar.is_open(now, now + periods, len(self.stock))

    def takes_delivery(self, periods: int = 1) -> Bools:
        """(periods, customers), from this period on: whether what the fleet sends is welcome on arrival."""
        now = self.now + self.chain.lead_time
        return self.calendar.takes_delivery(now, now + periods, len(self.stock))


def periods_to_cover(state: State) -> Ints:
    """Per customer, its open periods from this one until a later delivery can come. At least 1.

    With a lead time, they count from the arrival of what is sent now.
    """
    reach = min(max(repeats_from(state.calendar) - state.now, 0), LONGEST_WAIT) + WEEK + 1
    later = state.takes_delivery(reach)
    later[0] = False
    waiting = ~np.logical_or.accumulate(later, axis=0)
    is_open = state.is_open(state.chain.lead_time + reach)[-reach:]
    return np.asarray(np.maximum((is_open & waiting).sum(axis=0), 1))


def available_stock(state: State) -> Floats:
    """(warehouses, products). A total that is not broken down lies at the first warehouse."""
    if state.stock_by_warehouse is not None:
        return state.stock_by_warehouse
    return np.pad(state.warehouse_stock[None], ((0, len(state.chain.other_warehouses)), (0, 0)))


def sendable_stock(state: State, lead_time: int) -> Floats:
    """As `available_stock`, without what would be too old for a customer after this lead time."""
    chain, available = state.chain, available_stock(state)
    needed = lead_time + chain.min_life
    available = np.where(np.isinf(available) & (chain.shelf_life < needed), 0.0, available)
    if not (stale := state.lots[state.lots.expires < state.now + needed[state.lots.product] - 1]):
        return available
    return np.maximum(available - at_warehouses(stale, chain.shape, len(available)), 0.0)


def recent_demand(state: State) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of an open period's, for those who have no forecast."""
    return recent_moments(history_of(state), stocks_of(state.chain), state.calendar)


def recent_moments(history: Floats, stocks: Assortment, calendar: Calendar) -> tuple[Floats, Floats]:
    """(customers, products), from a history by stock."""
    first = max(len(history) - RECENT_PERIODS, 0)
    is_open = calendar.is_open(first, len(history), stocks.shape[0])
    known = ~np.isnan(history[first:]) & is_open[:, stocks.customer]
    count, sales = np.maximum(known.sum(axis=0), 1), np.where(known, history[first:], 0.0)
    mean = sales.sum(axis=0) / count
    variance = np.einsum("ts,ts->s", sales, sales) / count - mean**2
    return stocks.spread(mean), stocks.spread(np.sqrt(np.maximum(variance, 0.0)))


def stock_on_arrival(state: State) -> Floats:
    """Roughly what the fleet's next delivery will find, by the recent demand."""
    if not state.chain.lead_time:
        return state.stock
    periods = state.is_open(state.chain.lead_time).sum(axis=0)[:, None]
    return np.asarray(np.maximum(state.stock + state.on_order - periods * recent_demand(state)[0], 0.0))


def instructions_of(state: State) -> Instructions | None:
    return state._instructions


def variant_on(variant: Variant, chain: SupplyChain) -> "Variant":
    """What is left of it under the chain's own rules."""
    return Variant(transshipment=False, substitution=False, direct=False) if chain.routes_only else variant
