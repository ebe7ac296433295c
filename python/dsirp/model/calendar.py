"""When customers are open, and when they take deliveries."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from dsirp.errors import InputError
from dsirp.model.arrays import Bools, Floats, Frozen, Ints, as_floats, frozen_flags

PERIOD_LENGTHS = ("day", "week", "month")
WEEK = 7


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Calendar(Frozen):
    """Periods count from 0, the first of the history, and go on without end.

    `closed_days` and `delivery_days` are (7, customers), Monday first, and need days as periods.
    `closed` and `no_delivery` are (periods, customers), and come on top as far as they reach.
    A closed customer also takes no delivery and no part in transshipment, and expects no demand.
    """

    start: date | int = 1
    """The date or the number of period 0."""
    period_length: str = "day"
    """Of dated periods: day, week or month."""
    closed_days: Bools | None = None
    delivery_days: Bools | None = None
    closed: Bools | None = None
    no_delivery: Bools | None = None

    def __post_init__(self) -> None:
        if isinstance(self.start, datetime):
            self._set("start", self.start.date())
        if not isinstance(self.start, date | int | np.integer):
            raise InputError(f"a calendar's start is {self.start!r}, but must be a date or a whole number")
        if self.period_length not in PERIOD_LENGTHS:
            raise InputError(
                f"period_length is {self.period_length!r}, but must be one of {', '.join(PERIOD_LENGTHS)}"
            )
        for name, flags in day_flags_of(self).items():
            shape, weekly = as_floats(name, flags).shape, name.endswith("_days")
            if len(shape) != 2 or (weekly and shape[0] != WEEK):
                rows = WEEK if weekly else "periods"
                raise InputError(f"{name} has shape {shape}, but ({rows}, customers) is needed")
            if weekly and not has_weekdays(self):
                raise InputError(f"{name} needs days as periods, and a date as the calendar's start")
            self._set(name, frozen_flags(name, flags, shape))

    def is_open(self, start: int, stop: int, customers: int) -> Bools:
        """(periods, customers), for the periods from `start` up to `stop`."""
        return ~self._marked(self.closed_days, self.closed, start, stop, customers)

    def takes_delivery(self, start: int, stop: int, customers: int) -> Bools:
        """Likewise, whether a route or a direct shipment may bring anything."""
        days_off = None if self.delivery_days is None else ~self.delivery_days
        refused = self._marked(days_off, self.no_delivery, start, stop, customers)
        return self.is_open(start, stop, customers) & ~refused

    def _marked(self, weekly: Bools | None, dated: Bools | None, start: int, stop: int, width: int) -> Bools:
        marked = np.zeros((stop - start, width), np.bool_)
        if weekly is not None:
            marked |= weekly[weekdays_of(self, start, stop)]
        if dated is not None:
            marked[: max(len(dated) - start, 0)] |= dated[start:stop]
        return marked

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and all(
            np.array_equal(value, getattr(other, name)) for name, value in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash((self.start, self.period_length))

    def __repr__(self) -> str:
        return f"Calendar(from {self.start}{''.join(f', {name}' for name in day_flags_of(self))})"


def label_of(start: date | int, period_length: str | None) -> str:
    """A period's name: its number, its first day, or its month."""
    return str(start)[:7] if isinstance(start, date) and period_length == "month" else str(start)


def has_weekdays(calendar: Calendar) -> bool:
    return isinstance(calendar.start, date) and calendar.period_length == "day"


def repeats_from(calendar: Calendar) -> int:
    """The period from which every week is the same."""
    return max(
        (len(flags) for flags in (calendar.closed, calendar.no_delivery) if flags is not None), default=0
    )


def weekdays_of(calendar: Calendar, start: int, stop: int) -> Ints:
    """Monday is 0, and so is any period that is no dated day."""
    first = calendar.start.weekday() if isinstance(calendar.start, date) else 0
    return (first + np.arange(start, stop)) % WEEK * has_weekdays(calendar)


def day_flags_of(calendar: Calendar) -> dict[str, Bools]:
    names = ("closed_days", "delivery_days", "closed", "no_delivery")
    return {name: flags for name in names if (flags := getattr(calendar, name)) is not None}


def check_customers(calendar: Calendar, customers: int) -> None:
    for name, flags in day_flags_of(calendar).items():
        if flags.shape[1] not in (1, customers):
            raise InputError(f"the calendar's {name} lists {flags.shape[1]} customers, not {customers}")


def start_of(calendar: Calendar, period: int) -> date | int:
    """Its first day, or its number."""
    if not isinstance(calendar.start, date):
        return int(calendar.start) + period
    if calendar.period_length == "month":
        year, month = divmod(12 * calendar.start.year + calendar.start.month - 1 + period, 12)
        return date(year, month + 1, 1)
    return calendar.start + timedelta(period * (WEEK if calendar.period_length == "week" else 1))


def period_days(calendar: Calendar, periods: int) -> Floats:
    """How long each of the first periods is, if they are dated."""
    starts = np.array([start_of(calendar, period) for period in range(periods + 1)], "datetime64[D]")
    return np.diff(starts).astype(np.float64)


def holidays_of(calendar: Calendar, start: int, stop: int, customers: int) -> Bools:
    """Where a customer is closed on a day of the week on which it is usually open."""
    usually_closed = ~replace(calendar, closed=None).is_open(start, stop, customers)
    return ~calendar.is_open(start, stop, customers) & ~usually_closed
