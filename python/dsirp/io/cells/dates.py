"""Dates as people write them.

General parsers guess the order of day and month value by value. Here one order must fit all values.
"""

import re
from collections.abc import Collection, Mapping
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from dsirp.io.faults import quoted

MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:letters]: number for number, name in enumerate(MONTHS.split(), 1) for letters in (3, 4, len(name))
}
_TIME = re.compile(
    r"(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?\Z"
)
_WEEKDAY = re.compile(r"\A(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_WEEK = re.compile(r"([0-9]{4})[ -]?w([0-9]{1,2})")
_PARTS = re.compile(r"([0-9]{1,4}|[a-z]+)[ ,./-]+([0-9]{1,4}|[a-z]+)(?:[ ,./-]+([0-9]{1,4}))?\.?")
YEARS = range(1900, 3000)


class Stamp(NamedTuple):
    day: date
    length: str
    """What the spelling names: a day, a week or a month."""


def read_dates(labels: Collection[str], order: str | None) -> dict[str, Stamp | str]:
    """For each label its date, or what is wrong with it."""
    read = cache(partial(_readings, order=order))  # a till's stamps all differ, but fall on few days
    readings = {label: read(split_time(label)[0]) for label in labels}
    open_ended = {label: found for label, found in readings.items() if found and "" not in found}
    fits = {name: sum(name in found for found in open_ended.values()) for name in ("dmy", "mdy", "ymd")}
    orders = [order] if order else [name for name, count in fits.items() if count == max(fits.values())]
    if "dmy" in orders and all("." in label for label in open_ended):  # no custom has month.day.year
        orders = ["dmy"]
    dates: dict[str, Stamp | str] = {}
    for label, found in readings.items():
        stamps = {name: found[name] for name in ("", *orders) if name in found}
        if len(set(stamps.values())) == 1:
            dates[label] = next(iter(stamps.values()))
        elif stamps:
            choices = " or ".join(f"--date-order {name}" for name in stamps)
            dates[label] = f"dates such as {_example(open_ended)} are ambiguous: give {choices}"
        else:
            in_order = f" in the order {orders[0]} of the other dates" if found else ""
            dates[label] = f"period {quoted(label)} is not a date{in_order}, such as 2026-03-31"
    return dates


def looks_like_a_period(label: str) -> bool:
    return (label.isascii() and label.isdigit()) or bool(_readings(label, None))


def joined_date(parts: Mapping[str, str]) -> str:
    """One label for a year and its month, its week, or its month and day."""
    year, *rest = (re.sub(r"[.,]0*\Z", "", text) for text in parts.values())
    if not year or re.search("[0-9]{4}", rest[-1]) or _readings(rest[-1], None):  # it names its own year
        return rest[-1]
    year = f"20{year}" if len(year) == 2 else year
    if "week" in parts:
        return f"{year}-W{rest[0].casefold().lstrip('weck ')}"
    return "-".join([year, *rest])


def split_time(label: str) -> tuple[str, str]:
    """Its date, and any time of day."""
    text = " ".join(label[:100].casefold().split())
    return (text[: time.start()], time[0].lstrip("t, ")) if (time := _TIME.search(text)) else (text, "")


def _example(readings: dict[str, dict[str, Stamp]]) -> str:
    return quoted(next(label for label, found in readings.items() if len(set(found.values())) > 1))


def _readings(label: str, order: str | None) -> dict[str, Stamp]:
    """The valid dates by order of their parts. The key is "" where the spelling settles the order."""
    text = _ORDINAL.sub("", _WEEKDAY.sub("", split_time(label)[0]))
    if re.fullmatch("[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if week := _WEEK.fullmatch(text):
        try:
            monday = date.fromisocalendar(int(week[1]), int(week[2]), 1)
        except ValueError:
            return {}
        return {"": Stamp(monday, "week")} if monday.year in YEARS else {}
    if not (match := _PARTS.fullmatch(text)):
        return {}
    parts = [part for part in match.groups() if part]
    found = {name: _stamp(layout, parts) for name, layout in _layouts(parts, "-" in text or order == "ymd")}
    return {name: stamp for name, stamp in found.items() if stamp}


def _layouts(parts: list[str], year_may_lead: bool) -> list[tuple[str, str]]:
    year_leads = parts[0].isdigit() and len(parts[0]) == 4
    if len(parts) == 2:
        named_month = parts[0].isalpha() or len(parts[1]) == 4
        return [("", "ym")] if year_leads else [("", "my")] if named_month else []
    if year_leads:
        return [("", "ymd")]
    if parts[0].isalpha() or parts[1].isalpha():
        return [("", "mdy" if parts[0].isalpha() else "dmy")]
    orders = ["dmy", "mdy", "ymd"] if year_may_lead and len(parts[2]) <= 2 else ["dmy", "mdy"]
    return [(order, order) for order in orders]


def _stamp(layout: str, parts: list[str]) -> Stamp | None:
    part = dict(zip(layout, parts, strict=True))
    try:
        year = int(part["y"])
        if len(part["y"]) == 2:
            year += 2000 if year < 69 else 1900
        day = date(year, _MONTH_NUMBERS.get(part["m"]) or int(part["m"]), int(part.get("d", 1)))
    except ValueError:
        return None
    return Stamp(day, "day" if "d" in part else "month") if year in YEARS else None
