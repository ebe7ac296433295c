"""Times of day as people write them: 07:30, 7.30 am, 7h30, a time cell, or minutes after midnight."""

import re
from datetime import datetime, time, timedelta

import numpy as np

from dsirp.io.cells.numbers import in_range, readings
from dsirp.io.cells.sheets import text_of
from dsirp.io.cells.spreadsheet import tidy

DAY = 24 * 60
LAST_HOUR = 24
_CLOCK = re.compile(
    r"(?:(?P<days>\d{1,3}) days?,? |\d{4}-\d\d-\d\d[ t])?"  # as pandas saves a timedelta or a datetime
    r"(?P<hours>\d{1,4})"
    r"(?:(?P<mark>[:.h])(?:(?P<minutes>[0-5]\d(?:\.\d+)?)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<unit>h|hrs|uhr))?",
    re.ASCII,
)
_WORDS = {"noon": DAY / 2, "midnight": 0.0}
_LIKE_A_CLOCK = re.compile(r"0\d{3}|(?:[01]?\d|2[0-4])[.,]\d\d")


def read_time(cell: object, *, ending: bool = False) -> float:
    """Minutes after midnight, or a ValueError that completes the sentence "<name> <cell> ...".

    As the `ending` of a span, midnight on the clock is the end of the day.
    """
    if (minutes := on_the_clock(cell)) is not None:
        return DAY if ending and not minutes else in_range(minutes)
    text = text_of(cell)
    if not (values := set(readings(text).values())):
        raise ValueError("is not a time of day, such as 07:30")
    minutes = in_range(min(values))
    if len(values) > 1 or _LIKE_A_CLOCK.fullmatch(text) or (minutes % 1 and minutes < LAST_HOUR + 1):
        raise ValueError(
            "is ambiguous: write a time with a colon, as in 07:30, or whole minutes after midnight"
        )
    return minutes


def on_the_clock(cell: object) -> float | None:
    """The minutes of a cell that can only be a time, unlike a bare number."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 60
    if isinstance(cell, datetime | time):
        return 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
    text = " ".join(text_of(cell).casefold().split())
    if not (match := _CLOCK.fullmatch(text)):
        return _WORDS.get(text)
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (match["half"] == "p")
    elif not (match["unit"] or match["mark"] == "h" or (match["mark"] == ":" and match["minutes"])):
        return None
    days, minutes, seconds = (float(match[part] or 0) for part in ("days", "minutes", "seconds"))
    return DAY * days + 60 * hours + minutes + seconds / 60


def time_cell(minutes: float) -> str | float:
    """A cell that `read_time` reads back exactly, and without a doubt."""
    if 0 < minutes < 100 * DAY and minutes == int(minutes):
        return "{:02}:{:02}".format(*divmod(int(minutes), 60))
    if 0 < minutes < 60:
        return f"00:{'0' * int(minutes < 10)}{np.format_float_positional(minutes)}"
    return tidy(minutes) if np.isfinite(minutes) else minutes
