"""The table `calendar`, and the days on which customers are closed or take no delivery."""

from dataclasses import dataclass, field

import numpy as np

from dsirp.io.cells.ids import FAULTY
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import quoted
from dsirp.io.tables.periods import PeriodLabels
from dsirp.io.tables.stocks import Stocks
from dsirp.model import Calendar
from dsirp.model.arrays import Bools, Floats
from dsirp.model.calendar import day_flags_of

CALENDAR = Layout(("period", "status"), ("location",))
STATUSES = {"closed": "closed", "no_delivery": "no delivery"}
"""By the Calendar's name for it, each status as the table spells it."""
WEEKLY = ("closed_days", "delivery_days")


@dataclass(frozen=True, eq=False)
class OpeningDays:
    """The fields of a Calendar, by name. Periods go by their positions, so that none is tied to the first.

    `weekly` flags are (7, customers). `dated` has a flag for each customer at some positions.
    """

    weekly: dict[str, Bools] = field(default_factory=dict)
    dated: dict[str, dict[int, Bools]] = field(default_factory=dict)

    @classmethod
    def of(cls, calendar: Calendar, first: int, customers: int) -> "OpeningDays":
        given = {
            name: np.broadcast_to(flags, (len(flags), customers))
            for name, flags in day_flags_of(calendar).items()
        }
        dated = {
            name: {position: row for position, row in enumerate(flags, first) if row.any()}
            for name, flags in given.items()
            if name in STATUSES
        }
        return cls({name: flags for name, flags in given.items() if name in WEEKLY}, dated)

    def flags_from(self, first: int) -> dict[str, Bools]:
        """The flags of a Calendar whose period 0 is at this position."""
        flags = dict(self.weekly)
        for name, marked in self.dated.items():
            if rows := {position - first: row for position, row in marked.items() if position >= first}:
                flags[name] = np.zeros((max(rows) + 1, len(rows[max(rows)])), np.bool_)
                flags[name][list(rows)] = list(rows.values())
        return flags


def read_calendar(
    table: Table, periods: Floats, stocks: Stocks, labels: PeriodLabels
) -> dict[str, dict[int, Bools]]:
    """`periods` holds each row's position."""
    keys = [key_of(status) for status in STATUSES]
    status = table.looked_up(
        "status",
        lambda text: (
            keys.index(key_of(text))
            if key_of(text) in keys
            else f"status {quoted(text)} is neither 'closed' nor 'no delivery'"
        ),
    )
    location = table.positions("location", stocks.locations, needed=False)
    table.fault(
        "the calendar is for customers, not for a warehouse; leave location empty for all of them",
        (location != FAULTY) & (location < stocks.warehouses),
    )
    if labels.length in ("week", "month"):
        within = [
            labels.is_day_within(text, position)
            for text, position in zip(table.texts("period"), periods, strict=True)
        ]
        table.warn(
            f"names one day, but holds for its whole {labels.length}, which is one period; "
            "remove it if that is wrong",
            np.array(within, np.bool_),
        )
    dated: dict[str, dict[int, Bools]] = {}
    for row in () if table.has_faults else np.flatnonzero(~np.isnan(status + periods)):
        marked = dated.setdefault(list(STATUSES)[int(status[row])], {})
        flags = marked.setdefault(int(periods[row]), np.zeros(len(stocks.customers), np.bool_))
        flags[slice(None) if location[row] == FAULTY else location[row] - stocks.warehouses] = True
    return dated
