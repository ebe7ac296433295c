"""Where a period stands in the year: by its date, and by the feasts near it."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from dsirp.model import Calendar
from dsirp.model.arrays import Bools, Ints
from dsirp.model.calendar import WEEK, start_of

YEAR = 365
PERIODS_A_YEAR = {"day": YEAR, "week": 52, "month": 12}
DAYS_BEFORE, DAYS_AFTER = 7, 4
"""How far a feast moves demand. Cyber Monday is the fourth day after Thanksgiving."""
YEAR_END = (319, 5)
"""The days of the year from mid-November to early January, which are festive with or without a country."""
_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


class Phases(NamedTuple):
    """By period: which time round it is, from 0, and where in the round. A phase of -1 is none."""

    turn: Ints
    phase: Ints
    size: int


class Almanac:
    """For the periods from `first` up to `stop` of a dated calendar."""

    def __init__(self, calendar: Calendar, first: int, stop: int, country: str | None) -> None:
        self.length = calendar.period_length
        self.periods_a_year = PERIODS_A_YEAR[self.length]
        self._edges = np.array([start_of(calendar, at) for at in range(first, stop + 1)], "datetime64[D]")
        middle = self._edges[:-1] + (np.diff(self._edges) - 1) // 2
        months = middle.astype("datetime64[M]")
        self._year, self._month = np.divmod(months.astype(np.int64), 12)
        self._day = _DAYS_BEFORE_MONTH[self._month] + (middle - months).astype(np.int64)
        years = 1970 + int(self._year[0]), 1970 + int(self._year[-1])
        self._feasts = _feasts(country, *years) if country else []

    def by_date(self, shift: int = 0) -> Phases:
        """Weeks are ISO weeks, or those of a year that starts `shift` days later."""
        carry, day = np.divmod(self._day - shift, YEAR)
        phase = {"day": day, "week": np.minimum(day // WEEK, 51), "month": self._month}[self.length]
        return Phases(self._year + carry - (self._year + carry).min(), phase, self.periods_a_year)

    def by_feast(self) -> Phases:
        """A phase is a feast that moves and a number of periods from it. The nearest feast counts."""
        turn, phase = np.zeros_like(self._day), np.full(len(self._day), -1)
        nearest, names = np.full(len(phase), np.inf), dict[tuple[int, int], int]()
        for number, days in enumerate(days for days in self._feasts if _moves(days)):
            for time, day in enumerate(days):
                own, around = self._around(day)
                for period in (at for at in around if abs(at - own) < nearest[at]):
                    nearest[period], turn[period] = abs(period - own), time
                    phase[period] = names.setdefault((number, period - own), len(names))
        return Phases(turn, phase, len(names))

    def festive(self) -> Bools:
        """The periods whose peak is likely to come again on the same date."""
        flags: Bools = (self._day >= YEAR_END[0]) | (self._day < YEAR_END[1])
        for day in (day for days in self._feasts if not _moves(days) for day in days):
            flags[self._around(day)[1]] = True
        return flags

    def _around(self, day: date) -> tuple[int, range]:
        """The period of a feast's eve, when people shop for it, and all that the feast bears on."""
        days = np.datetime64(day) + np.array([-DAYS_BEFORE, -1, DAYS_AFTER])
        first, own, last = (np.searchsorted(self._edges, days, side="right") - 1).tolist()
        if self.length != "month":  # also where the eve lies outside the periods
            own = int((days[1] - self._edges[0]) // (self._edges[1] - self._edges[0]))
        return own, range(max(first, 0), min(last + 1, len(self._day)))


def _moves(days: list[date]) -> bool:
    return len({(day.month, day.day) for day in days}) > 1


@cache
def _feasts(country: str, first_year: int, last_year: int) -> list[list[date]]:
    """The first day of each time that each is held. Shops everywhere follow Thanksgiving's Black Friday."""
    import holidays

    years = range(first_year - 1, last_year + 2)
    kinds = {holidays.PUBLIC, holidays.UNOFFICIAL} & {
        *holidays.country_holidays(country).supported_categories
    }
    own = holidays.country_holidays(country, years=years, observed=False, categories=tuple(kinds))
    by_name = defaultdict(list)
    for day in sorted(own):
        for name in own.get_list(day):
            if name not in own.get_list(day - timedelta(1)):
                by_name[name.partition(" (")[0]].append(day)  # some years' are "(estimated)"
    thanksgiving = holidays.country_holidays("US", years=years).get_named("Thanksgiving", lookup="startswith")
    return [days for days in (sorted(thanksgiving), *by_name.values()) if len(days) > 1]
