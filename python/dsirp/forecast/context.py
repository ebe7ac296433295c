"""What a forecaster may know beside the history."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from dsirp.forecast.event_features import rivals_of
from dsirp.model import Calendar, Signals, State
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.calendar import WEEK
from dsirp.model.chain import swaps_of
from dsirp.model.signals import ancestors, between


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Context:
    """Arrays are (periods, series). They cover the history and then the horizon, unless they say otherwise.

    Series go by customer, then product: `history.reshape(-1, len(customers), len(products))`.
    """

    customers: tuple[str, ...]
    products: tuple[str, ...]
    sold_out: Bools
    """Of the history alone: where a figure is only a lower bound of the demand."""
    _stocks: Assortment
    """Which the series are. Only the built-in forecasters get fewer than all."""
    _horizon: int
    _first: int = 0
    _calendar: Calendar = field(default_factory=Calendar)
    _signals: Signals = field(default_factory=Signals)
    _substitution_cost: Floats = field(default_factory=lambda: np.full((1, 1), np.inf))
    _swaps: tuple[Ints, Ints] = (np.zeros(0, np.int64),) * 2
    _threads: int = 1
    _periods_to_come: int = 0
    """In this run, after the one that is planned."""
    _notes: dict[str, object] = field(default_factory=dict)
    """The built-in forecasters' own, which last for the run."""

    @classmethod
    def _of(cls, state: State, stocks: Assortment, sold_out: Bools, horizon: int, threads: int) -> "Context":
        return cls(
            customers=state.chain.customers,
            products=state.chain.products,
            sold_out=sold_out,
            _stocks=stocks,
            _horizon=horizon,
            _calendar=state.calendar,
            _signals=state.signals,
            _substitution_cost=state.chain.substitution_cost,
            _swaps=swaps_of(state.chain),
            _threads=threads,
            _periods_to_come=(state.periods_left or 1) - 1,
            _notes=state.notes.setdefault("dsirp.forecaster", {}),
        )

    @classmethod
    def _bare(cls, periods: int, series: int, horizon: int) -> "Context":
        """With nothing known of them, the series are one product's."""
        sold_out = np.broadcast_to(False, (periods, series))
        return cls(
            customers=("",) * series,
            products=("",),
            sold_out=sold_out,
            _stocks=Assortment.full(series, 1),
            _horizon=horizon,
        )

    def _latest(self, periods: int) -> "Context":
        skipped = len(self.sold_out) - periods
        return replace(self, sold_out=self.sold_out[skipped:], _first=self._first + skipped)

    @property
    def _now(self) -> int:
        return self._first + len(self.sold_out)

    @property
    def _stop(self) -> int:
        return self._now + self._horizon

    def _tells_the_same_as(self, other: "Context") -> bool:
        """Of the calendar and the events."""
        return self._calendar is other._calendar and self._signals is other._signals

    @cached_property
    def dates(self) -> tuple[date | int, ...]:
        """Each period's first day, or its number."""
        return tuple(map(self._calendar._start_of, range(self._first, self._stop)))

    @cached_property
    def is_open(self) -> Bools:
        flags = self._calendar.is_open(self._first, self._stop, len(self.customers))
        return flags[:, self._stocks.customer]

    @cached_property
    def events(self) -> dict[str, Floats]:
        """Each column of the events by its name, with NaN where it has no figure."""
        return {
            name: self._stocks.take(values)
            for name, values in zip(self._signals.events, self._event_columns(), strict=True)
        }

    @cached_property
    def _rivals(self) -> Ints:
        return rivals_of(*self._swaps, self._substitution_cost[self._swaps], len(self.products))

    def _event_columns(self) -> list[Floats]:
        """(periods, customers or 1, products or 1)."""
        columns = (between(values, self._first, self._stop) for values in self._signals.events.values())
        return [
            self._inherited(own) if self._signals.replaces and own.shape[2] > 1 else own for own in columns
        ]

    def _inherited(self, column: Floats) -> Floats:
        """Before its own first figure, a product has those of the one whose sales it takes over."""
        column, at = column.copy(), self.products.index
        for new in self._signals.replaces:
            before = ~np.logical_or.accumulate(~np.isnan(own := column[..., at(new)]), axis=0)
            for old in ancestors(new, self._signals.replaces):
                np.copyto(own, column[..., at(old)], where=before & np.isnan(own))
        return column

    def _holiday_columns(self) -> list[Floats]:
        """Flags for the last open period before a holiday, and for the first one after it."""
        if self._calendar.closed is None:
            return []
        span = self._first, self._stop + WEEK, len(self.customers)
        is_open, holidays = self._calendar.is_open(*span), self._calendar._holidays(*span)
        eves = _first_open_after(holidays[::-1], is_open[::-1])[::-1]
        return [
            flags[:-WEEK, :, None].astype(np.float64)
            for flags in (eves, _first_open_after(holidays, is_open))
        ]

    def __repr__(self) -> str:
        return f"Context({self.sold_out.shape[1]} series, events {[*self._signals.events]})"


def _first_open_after(holidays: Bools, is_open: Bools) -> Bools:
    flags, pending = np.zeros_like(is_open), np.zeros(is_open.shape[1], np.bool_)
    for period in range(len(flags)):
        flags[period] = pending & is_open[period]
        pending = (pending | holidays[period]) & ~is_open[period]
    return flags
