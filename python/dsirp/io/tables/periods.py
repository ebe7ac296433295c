"""Turning the labels of periods, numbers or dates, into consecutive positions."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from dsirp.io.cells.dates import Stamp, read_dates
from dsirp.io.cells.options import Options
from dsirp.io.faults import quoted
from dsirp.model.calendar import label_of

_WHOLE = re.compile(r"([+-]?\d{1,15})(?:[.,]0*)?", re.ASCII)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
SERIAL_DATES, SERIAL_ZERO = range(36_526, 55_000), date(1899, 12, 30)
"""Spreadsheets count days from that one. These are the years 2000 to 2050."""
_YEAR_AND_COUNT = re.compile(r"(19|20)\d\d(0[1-9]|[1-4]\d|5[0-3])")


@dataclass(frozen=True)
class PeriodLabels:
    """`length` is "day", "week" or "month", or None for numbered periods. Weeks start on `weekday`."""

    length: str | None = None
    weekday: int = 0
    by_last_day: bool = False
    """Whether a week is named by its last day."""

    def position(self, day: date) -> int:
        if self.length == "month":
            return day.year * 12 + day.month - 1
        return (day.toordinal() - 1 - self.weekday) // 7 if self.length == "week" else day.toordinal()

    def label(self, position: int) -> str:
        return label_of(self._named_day(position), self.length)

    def _named_day(self, position: int) -> date | int:
        start = self.start(position)
        return start + timedelta(6) if self.by_last_day and isinstance(start, date) else start

    def cell(self, position: int) -> int | str:
        return self.label(position) if self.length else position

    def start(self, position: int) -> date | int:
        """A period's first day, or its number."""
        if self.length is None:
            return position
        if self.length == "month":
            return date(position // 12, position % 12 + 1, 1)
        return date.fromordinal(position * 7 + 1 + self.weekday if self.length == "week" else position)

    def is_day_within(self, label: str, position: float) -> bool:
        """Whether the label plainly names a day of that period other than the one that names it."""
        stamp = read_dates([label], None)[label]
        if not isinstance(stamp, Stamp) or stamp.length != "day" or self.position(stamp.day) != position:
            return False
        return stamp.day != self._named_day(int(position))

    def cut_short(self, labels: Collection[str], options: Options) -> list[int]:
        """Where days are summed into longer periods: the first and the last, if they lack some."""
        if self.length not in ("week", "month") or not options.period_length:
            return []
        stamps = read_dates([*map(_from_serial, labels)], options.date_order).values()
        days = sorted({stamp.day for stamp in stamps if isinstance(stamp, Stamp) and stamp.length == "day"})
        if len(days) <= 2 * len({self.position(day) for day in days}):
            return []
        weekdays = {day.weekday() for day in days}

        def lacks(end: date, step: int) -> bool:
            beyond = (end + timedelta(step * far) for far in range(1, 8))
            return self.position(next(day for day in beyond if day.weekday() in weekdays)) == self.position(
                end
            )

        return [self.position(end) for end, step in ((days[0], -1), (days[-1], 1)) if lacks(end, step)]

    def locate(self, label: str, options: Options, expected: int | None = None) -> int:
        """The position of one label, or a ValueError. A date that can be read as `expected` is."""
        if self.length is None:
            if whole := _WHOLE.fullmatch(label):
                return int(whole[1])
            raise ValueError(f"period {quoted(label)} is not a whole number, as the other periods are")
        label = _from_serial(label)
        if _YEAR_AND_COUNT.fullmatch(label):
            label = _spelled_out(label, self.length)
        for order in () if options.date_order else ("dmy", "mdy", "ymd"):
            stamp = read_dates([label], order)[label]
            if isinstance(stamp, Stamp) and self.position(stamp.day) == expected:
                return expected
        if isinstance(stamp := read_dates([label], options.date_order)[label], str):
            raise ValueError(stamp)
        return self.position(stamp.day)


def read_periods(
    leading: Collection[str], others: Collection[str], options: Options
) -> tuple[PeriodLabels, dict[str, int | str]]:
    """The calendar that the `leading` labels show, and for every label its position or its fault."""
    labels = [*leading, *others]
    leading = leading or others
    spelled = _as_dates(leading, labels, options)
    if spelled is None:
        return PeriodLabels(), {label: _numbered(label, options) for label in labels}
    dates = read_dates(spelled.values(), options.date_order)
    stamps = {label: dates[text] for label, text in spelled.items()}
    shown = [stamp for label in leading if isinstance(stamp := stamps[label], Stamp)]
    days = sorted({stamp.day for stamp in shown})
    length = options.period_length or _length({stamp.length for stamp in shown}, days)
    weekdays = {day.weekday() for day in days}
    by_last_day = length == "week" and options.week_dates == "last"
    ends = by_last_day and all(stamp.length == "day" for stamp in shown)
    weekday = (weekdays.pop() + ends) % 7 if len(weekdays) == 1 else 0
    calendar = PeriodLabels(length or "day", weekday, by_last_day)
    positions = {
        label: calendar.position(stamp.day) if isinstance(stamp, Stamp) else stamp
        for label, stamp in stamps.items()
    }
    if length is None and len(shown) == len(leading):
        positions[next(iter(leading))] = (
            "the dates do not show how long a period is: give --period-length day, week or month"
        )
    return calendar, positions


def _numbered(label: str, options: Options) -> int | str:
    try:
        return PeriodLabels().locate(label, options)
    except ValueError as error:
        return str(error)


def _as_dates(leading: Collection[str], labels: list[str], options: Options) -> dict[str, str] | None:
    """Each label as a date is spelled, or None if the periods are numbered."""
    if all(map(_YEAR_AND_COUNT.fullmatch, leading)) and (
        options.period_length or len({label[:4] for label in leading}) > 1
    ):  # as plain numbers, 202512 and 202601 would be 89 periods apart
        length = options.period_length or ("week" if any(label[4:] > "12" for label in leading) else "month")
        return {
            label: _spelled_out(label, length) if _YEAR_AND_COUNT.fullmatch(label) else label
            for label in labels
        }
    if leading and all(map(is_serial_date, leading)):
        return {label: _from_serial(label) for label in labels}
    numbers = [label for label in leading if _WHOLE.fullmatch(label)]
    if 2 * len(numbers) >= len(leading) and not (numbers and all(map(_COMPACT_DATE.fullmatch, numbers))):
        return None
    return {label: _from_serial(label) for label in labels} | {label: label for label in leading}


def is_serial_date(label: str) -> bool:
    return (whole := _WHOLE.fullmatch(label)) is not None and int(whole[1]) in SERIAL_DATES


def _from_serial(label: str) -> str:
    return str(SERIAL_ZERO + timedelta(int(re.split("[.,]", label)[0]))) if is_serial_date(label) else label


def _spelled_out(label: str, length: str) -> str:
    return f"{label[:4]}-{'W' * (length == 'week')}{label[4:]}"


def _length(spelled: set[str], days: list[date]) -> str | None:
    """The length under which the dates fall in step, with two of them in adjacent periods."""
    if spelled in ({"week"}, {"month"}):
        return spelled.pop()
    fitting = {
        "day": True,
        "week": len({day.weekday() for day in days}) == 1,
        "month": len({day.day for day in days}) == 1 or all((day + timedelta(1)).day == 1 for day in days),
    }
    for length, fits in fitting.items():
        positions = map(PeriodLabels(length).position, days)
        if len(days) < 2 or (fits and any(later - earlier == 1 for earlier, later in pairwise(positions))):
            return length
    return None
