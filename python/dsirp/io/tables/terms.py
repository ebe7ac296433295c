"""The settings that stand beside the tables: the fleet, the prices and how to read the files."""

import math
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from dsirp.errors import InputError
from dsirp.io.cells.numbers import NumberReader
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import Opener, Sheet, key_of, text_of
from dsirp.io.cells.table import TRUTHS
from dsirp.io.faults import Faults, check_version, place, quoted, unknown, warn
from dsirp.model.limits import MAX_LEAD_TIME, MAX_PERIODS, MAX_VEHICLES
from dsirp.model.signals import country_fault

VERSION = 3
"""Tables are written as the oldest version that has all their rules."""
HEADER = ("setting", "value")
REQUIRED = ("vehicles", "vehicle_capacity")
FLEET = (*REQUIRED, "vehicle_cost", "max_route_distance")
"""A table of vehicles takes the place of these."""
RULES = ("speed", "split_deliveries", "transshipment_max_distance", "transshipment_handling_cost")
LEAD_TIMES = ("lead_time", "rebalancing_lead_time")
GOODS_RULES = (*LEAD_TIMES, "overflow_cost", "transshipment_fixed_cost")
OF_CHAIN = (*REQUIRED, "outsourcing_rate", "cost_per_distance", *FLEET[2:], *RULES, *GOODS_RULES)
UNLIMITED = ("max_route_distance", "speed", "transshipment_max_distance")
READING = tuple(option.name for option in fields(Options))
WHOLE_UP_TO = {"vehicles": MAX_VEHICLES, "history": MAX_PERIODS, "version": math.inf}
WHOLE_UP_TO |= dict.fromkeys(LEAD_TIMES, MAX_LEAD_TIME)
NAMES = {key_of(name): name for name in (*OF_CHAIN, "history", "country", *READING, "version")}


@dataclass
class Terms:
    """`chain` holds fields of the SupplyChain. One that is faulty is None."""

    options: Options
    chain: dict[str, Any] = field(default_factory=dict)
    history: int | None = None
    version: int = 1
    rows: dict[str, str] = field(default_factory=dict)
    """By setting, its file and row."""
    country: str | None = None


def read_terms(
    opener: Opener | None, given: Options, faults: Faults, *, has_fleet: bool, has_lanes: bool
) -> Terms:
    """Options that are `given` take the place of those in the settings."""
    try:
        return _read(opener(HEADER), given, faults, has_fleet, has_lanes) if opener else Terms(given)
    except InputError as error:
        faults.include(error)
        return Terms(given)


def _read(sheet: Sheet, given: Options, faults: Faults, has_fleet: bool, has_lanes: bool) -> Terms:
    stated = _stated(sheet, faults)
    for name in (name for name in FLEET if has_fleet and name in stated):
        row, cell = stated.pop(name)
        if text_of(cell):
            warn(f"{sheet.name}, row {row}: {name} has no effect beside the table of vehicles; remove it")
    options = Options()
    for name in (name for name in READING if name in stated):
        row, cell = stated.pop(name)
        try:
            options = replace(options, **{name: text_of(cell).lower() or None})
        except InputError as error:
            faults.add(sheet.name, str(error), [row])
    options = replace(options, **{name: value for name, value in asdict(given).items() if value})
    row, cell = stated.pop("country", (0, None))
    if fault := country_fault(country := text_of(cell).upper() or None):
        faults.add(sheet.name, fault, [row])
    reader = NumberReader(lambda: (cell for _, cell in stated.values()), options.decimal, plain=sheet.plain)
    values: dict[str, Any] = {}
    for name, (row, cell) in stated.items():
        try:
            if name in REQUIRED or (text_of(cell) and not (name in UNLIMITED and cell == math.inf)):
                values[name] = _value(name, cell, reader)
        except ValueError as error:
            faults.add(sheet.name, str(error), [row])
            values[name] = None
    version = 1 if (stated_version := values.pop("version", None)) is None else stated_version
    check_version(sheet.name, version, VERSION)
    for name in () if has_fleet or (has_lanes and not stated.keys() & REQUIRED) else REQUIRED:
        if name not in stated:
            faults.add(sheet.name, f"setting {name!r} is missing")
    history = values.pop("history", None)
    return Terms(
        options,
        values,
        history,
        version,
        {name: place(sheet.name, [row]) for name, (row, _) in stated.items()},
        country,
    )


def _stated(sheet: Sheet, faults: Faults) -> dict[str, tuple[int, object]]:
    """The row and the cell of each setting. The header is optional."""
    found, header_row, header = sheet.header(HEADER)
    keys = [key_of(cell) for cell in header]
    first, places = (header_row, [keys.index(word) for word in HEADER]) if found == 2 else (0, [0, 1])
    stated: dict[str, tuple[int, object]] = {}
    for number, row in enumerate(sheet.rows(), 1):
        label, cell = (row[place] if place < len(row) else None for place in places)
        if number <= first or not text_of(label):
            continue
        if (name := NAMES.get(key_of(label))) is None:
            faults.add(sheet.name, unknown("setting", text_of(label), NAMES.values()), [number])
        elif name in stated:
            faults.add(sheet.name, f"setting {name!r} is given twice", [stated[name][0], number])
        else:
            stated[name] = (number, cell)
    return stated


def _value(name: str, cell: object, reader: NumberReader) -> float:
    if name == "split_deliveries":
        if (truth := TRUTHS.get(text_of(cell).lower())) is None:
            raise ValueError(f"{name} {quoted(cell)} is neither true nor false")
        return truth
    value = reader.read(name, cell)
    if name == "speed" and not value:
        raise ValueError("speed is 0, but must be the distance driven in an hour")
    if name not in WHOLE_UP_TO:
        return value
    if not value.is_integer() or value > WHOLE_UP_TO[name]:
        raise ValueError(f"{name} {quoted(value)} is not a whole number up to {WHOLE_UP_TO[name]:,}")
    return int(value)
