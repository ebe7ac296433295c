"""The columns of the locations that say when and how a customer can be served."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.numbers import readings
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Table
from dsirp.io.cells.times import DAY, on_the_clock
from dsirp.io.cells.weekdays import WEEK, read_weekdays
from dsirp.io.faults import quoted, unknown
from dsirp.model import VehicleType
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import PER_CUSTOMER
from dsirp.model.limits import TOLERANCE

WINDOW = ("opens", "closes")
AMOUNTS = ("service_minutes", "storage")
DAYS = ("delivery_days", "closed_days")
COLUMNS = (*WINDOW, *AMOUNTS, "vehicles", *DAYS)
IF_OWN = "If the column holds notes of your own, rename it"
NO_VEHICLE = "(none)"
_LISTED = re.compile(r'\s*"((?:[^"]|"")*)"\s*|([^,;\n]+)')


@dataclass(frozen=True)
class Sites:
    """`rules` are fields of the SupplyChain. `weekdays` are fields of the Calendar, (7, customers)."""

    rules: dict[str, Any]
    weekdays: dict[str, Bools]


def set_notes_aside(table: Table) -> None:
    """Format 1 kept every further column as text. One in which no cell states a rule stays so."""
    for column in COLUMNS:
        texts = table.distinct(column)
        if texts and not any(_states_a_rule(column, text) for text in texts):
            table.warn(
                f"column {column!r} is not applied, since {quoted(texts[0])} does not state the rule of "
                f"that name. {IF_OWN}; otherwise write it as in {_example(column)}",
                table.filled(column),
            )
            table.make_extra(column)


def _states_a_rule(column: str, text: str) -> bool:
    if column in DAYS:
        return isinstance(_weekday_bits(column, text), int)
    if column == "vehicles":
        return text == NO_VEHICLE
    is_time = on_the_clock(text) is not None or re.fullmatch(r"\d{4}-\d\d-\d\d", text) is not None
    return is_time or bool(readings(text))


def _example(column: str) -> str:
    if column == "vehicles":
        return "'van, lorry', with a table of vehicles"
    return "'Mon Wed Fri'" if column in DAYS else "'07:30'" if column in WINDOW else "'15'"


def read_sites(table: Table, customers: Ints, vehicles: Ids, *, timed: bool) -> Sites:
    """`customers` are their rows. `timed` says that there are driving times."""
    is_customer = np.isin(np.arange(len(table.rows)), customers)
    for column in COLUMNS:
        table.warn(
            f"{column} is for customers, and has no effect at a warehouse or supplier; leave it empty there",
            table.filled(column) & ~is_customer,
        )
    table = table.only(customers, advice=IF_OWN)
    figures = dict(zip(WINDOW, table.time_span(*WINDOW), strict=True))
    figures |= {name: table.numbers(name, needed=False) for name in AMOUNTS}
    if not timed:
        table.fault(
            "opens and closes need driving times: give the setting speed or a table of durations",
            (figures["opens"] > 0) | np.isfinite(figures["closes"]),
        )
    rules = {name: np.where(np.isnan(values), PER_CUSTOMER[name], values) for name, values in figures.items()}
    return Sites(rules | {"allowed_vehicles": _allowed(table, vehicles)}, _weekdays(table))


def on_the_shifts(rules: dict[str, Any], fleet: Sequence[VehicleType]) -> dict[str, Any]:
    """A window that meets no shift is moved by 24 hours if it then does, as 02:00 is for a night shift."""
    if not fleet:
        return rules
    start, end, count = (
        np.array([getattr(kind, name) for kind in fleet]) for name in ("start", "end", "count")
    )
    endless = np.isinf(end).any()
    end = np.where(np.isinf(end) & (start < DAY / 2), DAY, end)  # a day's work, though it states no end
    able, opens, closes = rules["allowed_vehicles"] & (count > 0), rules["opens"], rules["closes"]

    def meets(moved: float) -> Bools:
        return np.asarray(
            (able & (opens[:, None] + moved < end) & (closes[:, None] + moved > start)).any(axis=1)
        )

    moved = np.select([meets(0) | ((opens >= DAY) & endless), meets(DAY), meets(-DAY)], [0, DAY, -DAY])
    return rules | {"opens": np.maximum(opens + moved, 0.0), "closes": closes + moved}


def _allowed(table: Table, vehicles: Ids) -> Bools:
    choices = [np.ones(max(len(vehicles.names), 1), np.bool_)]

    def choice(text: str) -> int | str:
        flags = np.zeros_like(choices[0])
        for name in [text] if vehicles.find(text) != FAULTY else _names(text):
            if (position := vehicles.find(name)) != FAULTY:
                flags[position] = True
            elif vehicles.listed and key_of(name) != "none":
                cause = unknown("vehicle type", name, vehicles.names)
                return cause if vehicles.names else f"{cause}: there is no table of vehicles"
        choices.append(flags)
        return len(choices) - 1

    chosen = np.nan_to_num(table.looked_up("vehicles", choice, needed=False)).astype(np.int64)
    return np.array(choices)[chosen]


def _names(text: str) -> list[str]:
    names = (inside.replace('""', '"') or bare.strip() for inside, bare in _LISTED.findall(text))
    return list(filter(None, names)) or [text]


def vehicles_cell(names: Iterable[str]) -> str:
    """A name that holds a separator is put in quotes."""
    listed = [
        '"{}"'.format(name.replace('"', '""')) if re.search(r'[,;"\n]', name) else name for name in names
    ]
    return ", ".join(listed) or NO_VEHICLE


def weekday_flags(table: Table, column: str, *, unstated: bool) -> Bools:
    """(7, rows)."""
    bits = table.looked_up(column, lambda text: _weekday_bits(column, text), needed=False)
    return (
        np.nan_to_num(bits, nan=unstated * (2**WEEK - 1)).astype(np.int64) >> np.arange(WEEK)[:, None] & 1 > 0
    )


def _weekdays(table: Table) -> dict[str, Bools]:
    delivery = weekday_flags(table, "delivery_days", unstated=True)
    closed = weekday_flags(table, "closed_days", unstated=False)
    table.warn(
        "is closed on each of its delivery_days, so it never gets a delivery; change either",
        np.asarray(delivery.any(axis=0) & ~(delivery & ~closed).any(axis=0)),
    )
    return ({} if delivery.all() else {"delivery_days": delivery}) | (
        {"closed_days": closed} if closed.any() else {}
    )


def _weekday_bits(column: str, text: str) -> int | str:
    try:
        return sum(1 << day for day in read_weekdays(text))
    except ValueError as error:
        return f"{column} {quoted(text)} {error}"


def refuse_weekdays(table: Table, sites: Sites, customers: Ints) -> None:
    """For tables whose periods are not dated days."""
    table = table.only(customers, advice=IF_OWN)
    for column in sites.weekdays:
        table.fault(
            f"{column} needs dated days as periods, such as 2026-03-31; other periods can be listed in a "
            "table calendar",
            table.filled(column),
        )


def warn_of_overfull(table: Table, customers: Ints, volume: Floats, storage: Floats) -> None:
    table.only(customers, advice=IF_OWN).warn(
        "the volume of the stock is above storage, so no delivery comes until it has fallen; check both",
        volume > storage + TOLERANCE,
    )
