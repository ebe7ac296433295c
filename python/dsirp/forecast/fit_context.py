"""What the built-in forecasters know beside the history."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial

import numpy as np

from dsirp.forecast.event_features import rivals_of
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
    substitution_cost: Floats = field(default_factory=lambda: np.full((1, 1), np.inf))
    swaps: tuple[Ints, Ints] = (np.zeros(0, np.int64),) * 2
    threads: int = 1
    periods_to_come: int = 0
    """In this run, after the one that is planned."""
    notes: dict[str, object] = field(default_factory=dict)
    """The built-in forecasters' own, which last for the run."""

    @classmethod
    def of(
        cls, state: State, stocks: Assortment, sold_out: Bools, horizon: int, threads: int
    ) -> "FitContext":
        return cls(
            customers=state.chain.customers,
            products=state.chain.products,
            sold_out=sold_out,
            stocks=stocks,
            horizon=horizon,
            calendar=state.calendar,
            signals=state.signals,
            substitution_cost=state.chain.substitution_cost,
            swaps=swaps_of(state.chain),
            threads=threads,
            periods_to_come=(state.periods_left or 1) - 1,
            notes=state.notes.setdefault("dsirp.forecaster", {}),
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

    @cached_property
    def rivals(self) -> Ints:
        return rivals_of(*self.swaps, self.substitution_cost[self.swaps], len(self.products))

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
