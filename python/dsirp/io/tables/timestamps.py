"""Dates that an export has bent: stamps in another time zone, and days swapped with months."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

from dsirp.io.cells.dates import Stamp, read_dates, split_time
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import Column, text_of
from dsirp.io.cells.table import Table

MONTHS = 12
_ZONED = re.compile(r"(\d+):(\d\d)[\d:.,]* ?([ap]m)? ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)")
_DAY_OR_MONTH_FIRST = re.compile(r"\d{1,2}[./-]\d{1,2}[./-]\d{2,4}\b")


def mend_dates(table: Table, options: Options) -> None:
    _unswap(table, options)
    _localize(table, options)


def _localize(table: Table, options: Options) -> None:
    column = table.cells("period")
    if not (moments := _moments(column.cells, options)):
        return
    if options.time_zone:
        zone, days = ZoneInfo(options.time_zone), {}
        for cell, moment in moments.items():
            with suppress(OverflowError):  # the year 1, which is refused as a date
                days[cell] = moment.astimezone(zone).date()
        table.rewrite("period", Column([days.get(cell, cell) for cell in column.cells], column.codes))
    elif any(moment.time() != time() and not moment.utcoffset() for moment in moments.values()):
        table.warn(
            "the times are in UTC, so some may fall on another day than where they happened. Give "
            "--time-zone, such as America/Chicago, or UTC if that is right",
            column.where(moments.__contains__),
        )


def _moments(cells: list[object], options: Options) -> dict[object, datetime]:
    """Of the cells that state their time zone."""
    moments: dict[object, datetime] = {
        cell: cell for cell in cells if isinstance(cell, datetime) and cell.tzinfo
    }
    texts = {cell: split_time(text_of(cell)) for cell in cells if isinstance(cell, str) and ":" in cell}
    clocks = {cell: match for cell, (_, clock) in texts.items() if (match := _ZONED.fullmatch(clock))}
    stamps = read_dates({texts[cell][0] for cell in clocks}, options.date_order)
    for cell, clock in clocks.items():
        if isinstance(stamp := stamps[texts[cell][0]], Stamp):
            hours, minutes, half, sign, *offset = clock.groups("")
            hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
            ahead = timedelta(hours=int(sign + (offset[0] or "0")), minutes=int(sign + (offset[1] or "0")))
            moment = datetime.combine(stamp.day, time()) + timedelta(hours=hour, minutes=int(minutes))
            if abs(ahead) < timedelta(1):
                moments[cell] = moment.replace(tzinfo=timezone(ahead))
    return moments


def _unswap(table: Table, options: Options) -> None:
    """A spreadsheet that expects the other order makes dates of the days up to 12, and no others."""
    column = table.cells("period")
    dates = [cell for cell in column.cells if isinstance(cell, date)]
    texts = [cell for cell in column.cells if isinstance(cell, str) and _DAY_OR_MONTH_FIRST.match(cell)]
    if not dates or not texts or any(cell.day > MONTHS for cell in dates):
        return
    left = [stamp.day for stamp in read_dates(texts, options.date_order).values() if isinstance(stamp, Stamp)]
    if len(left) < len(texts) or any(day.day <= MONTHS for day in left):
        return
    swapped: dict[object, date] = {cell: date(cell.year, cell.day, cell.month) for cell in dates}

    def span(days: Iterable[date]) -> int:
        ordinals = [day.toordinal() for day in (*days, *left)]
        return max(ordinals) - min(ordinals)

    if span(swapped.values()) <= span(dates) and any(cell.day != cell.month for cell in dates):
        table.warn(
            "a spreadsheet has swapped day and month in the dates up to the 12th, and left the others as "
            "text. They are swapped back; export the file again to be sure",
            column.where(swapped.__contains__),
        )
        table.rewrite("period", Column([swapped.get(cell, cell) for cell in column.cells], column.codes))
