"""What the built-in forecasters know beside the history."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial

import numpy as np

from dsirp.forecast.event_features import rivals_of
from dsirp.forecast.run_record import record_of
from dsirp.model import Calendar, Signals, State
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.calendar import WEEK, holidays_of, start_of
from dsirp.model.chain import swaps_of
from dsirp.model.signals import ancestors, between


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FitContext:
    """All that the built-in forecasters are told. Its arrays are as a Context's."""

    customers: tuple[str, ...]
    products: tuple[str, ...]
    sold_out: Bools
    stocks: Assortment
    """Which the series are. Only the built-in forecasters get fewer than all."""
    horizon: int
    first: int = 0
    calendar: Calendar = field(default_factory=Calendar)
    signals: Signals = field(default_factory=Signals)
    rivals: Ints = field(default_factory=lambda: np.zeros((1, 0), np.int64))
    """As `rivals_of` gives them."""
    threads: int = 1
    cluster: str | None = None
    periods_to_come: int = 0
    """In this run, after the one that is planned."""
    notes: dict[str, object] = field(default_factory=dict)
    """The built-in forecasters' own, which last for the run."""

    @classmethod
    def of(
        cls, state: State, stocks: Assortment, sold_out: Bools, horizon: int, threads: int
    ) -> "FitContext":
        swaps = swaps_of(state.chain)
        return cls(
            customers=state.chain.customers,
            products=state.chain.products,
            sold_out=sold_out,
            stocks=stocks,
            horizon=horizon,
            calendar=state.calendar,
            signals=state.signals,
            rivals=rivals_of(*swaps, state.chain.substitution_cost[swaps], len(state.chain.products)),
            threads=threads,
            cluster=record_of(state).cluster,
            periods_to_come=(state.periods_left or 1) - 1,
            notes=record_of(state).fits,
        )

    @classmethod
    def bare(cls, periods: int, series: int, horizon: int) -> "FitContext":
        """With nothing known of them, the series are one product's."""
        sold_out = np.broadcast_to(False, (periods, series))
        return cls(
            customers=("",) * series,
            products=("",),
            sold_out=sold_out,
            stocks=Assortment.full(series, 1),
            horizon=horizon,
        )

    def latest(self, periods: int) -> "FitContext":
        skipped = len(self.sold_out) - periods
        return replace(self, sold_out=self.sold_out[skipped:], first=self.first + skipped)

    def only(self, series: Ints) -> "FitContext":
        """With the products of these series, and those whose events bear on them."""
        own, signals = np.unique(self.stocks.product[series]), self.signals
        products = np.setdiff1d(np.union1d(own, self.rivals[own]), [-1]) if signals.events else own
        lines = (ancestors(self.products[at], signals.replaces) for at in products if signals.events)
        products = np.union1d(products, [self.products.index(old) for line in lines for old in line]).astype(
            np.int64
        )
        names = tuple(self.products[at] for at in products)
        position = np.full(len(self.products) + 1, -1)
        position[products] = np.arange(len(products))
        carried = np.zeros((len(self.customers), len(products)), np.bool_)
        carried[self.stocks.customer[series], position[self.stocks.product[series]]] = True
        told = Signals(
            events={
                name: own[..., products] if own.shape[2] > 1 else own for name, own in signals.events.items()
            },
            product_groups={name: signals.product_groups.get(name, "") for name in names},
            customer_groups=signals.customer_groups,
            replaces={new: old for new, old in signals.replaces.items() if new in names and old in names},
            country=signals.country,
        )
        return replace(
            self,
            products=names,
            sold_out=self.sold_out.take(series, axis=1)
            if self._has_marks
            else np.zeros((len(self.sold_out), len(series)), np.bool_),
            stocks=Assortment(carried),
            signals=told,
            rivals=position[self.rivals[products]],
            cluster=None,
            notes={},
        )

    @cached_property
    def _has_marks(self) -> bool:
        return bool(self.sold_out.any())

    @property
    def now(self) -> int:
        return self.first + len(self.sold_out)

    @property
    def stop(self) -> int:
        return self.now + self.horizon

    def tells_the_same_as(self, other: "FitContext") -> bool:
        """Of the calendar and the events."""
        return self.calendar is other.calendar and self.signals is other.signals

    @cached_property
    def dates(self) -> tuple[date | int, ...]:
        return tuple(map(partial(start_of, self.calendar), range(self.first, self.stop)))

    @cached_property
    def is_open(self) -> Bools:
        flags = self.calendar.is_open(self.first, self.stop, len(self.customers))
        return flags[:, self.stocks.customer]

    @cached_property
    def events(self) -> dict[str, Floats]:
        return {
            name: self.stocks.take(values)
            for name, values in zip(self.signals.events, self.event_columns(), strict=True)
        }

    def event_columns(self) -> list[Floats]:
        """(periods, customers or 1, products or 1)."""
        columns = (between(values, self.first, self.stop) for values in self.signals.events.values())
        return [
            self._inherited(own) if self.signals.replaces and own.shape[2] > 1 else own for own in columns
        ]

    def _inherited(self, column: Floats) -> Floats:
        """Before its own first figure, a product has those of the one whose sales it takes over."""
        column, at = column.copy(), self.products.index
        for new in self.signals.replaces:
            before = ~np.logical_or.accumulate(~np.isnan(own := column[..., at(new)]), axis=0)
            for old in ancestors(new, self.signals.replaces):
                np.copyto(own, column[..., at(old)], where=before & np.isnan(own))
        return column

    def holiday_columns(self) -> list[Floats]:
        """Flags for the last open period before a holiday, and for the first one after it."""
        if self.calendar.closed is None:
            return []
        span = self.first, self.stop + WEEK, len(self.customers)
        is_open, holidays = self.calendar.is_open(*span), holidays_of(self.calendar, *span)
        eves = _first_open_after(holidays[::-1], is_open[::-1])[::-1]
        return [
            flags[:-WEEK, :, None].astype(np.float64)
            for flags in (eves, _first_open_after(holidays, is_open))
        ]


def _first_open_after(holidays: Bools, is_open: Bools) -> Bools:
    flags, pending = np.zeros_like(is_open), np.zeros(is_open.shape[1], np.bool_)
    for period in range(len(flags)):
        flags[period] = pending & is_open[period]
        pending = (pending | holidays[period]) & ~is_open[period]
    return flags
