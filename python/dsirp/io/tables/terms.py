"""The settings that stand beside the tables: the fleet, the prices and how to read the files."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from dsirp.errors import InputError
from dsirp.io.cells.numbers import NumberReader
from dsirp.io.cells.options import FILTERS, SECTIONS, Options
from dsirp.io.cells.sheets import Opener, Sheet, key_of, text_of
from dsirp.io.cells.table import TRUTHS
from dsirp.io.faults import Faults, check_version, place, quoted, unknown, warn
from dsirp.io.tables import costs
from dsirp.io.tables.places import AXES, DEGREES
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
READING = tuple(option.name for option in fields(Options) if option.name not in SECTIONS)
LISTS = (*FILTERS, "ignore_columns")
"""In a sheet, each of their values has a row."""
WAREHOUSE = tuple(f"warehouse.{name}" for name in ("location", *AXES))
WHOLE_UP_TO = {"vehicles": MAX_VEHICLES, "history": MAX_PERIODS, "version": math.inf}
WHOLE_UP_TO |= dict.fromkeys(LEAD_TIMES, MAX_LEAD_TIME)
NAMES = {
    key_of(name): name
    for name in (*OF_CHAIN, *costs.SETTINGS, *WAREHOUSE, "history", "country", *READING, "version")
} | {"warehouse": WAREHOUSE[0]}
Stated = dict[str, tuple[int, object]]
"""The row and the cell of each setting."""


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
    costs: dict[str, float] = field(default_factory=dict)
    """For the stocks that have none."""
    warehouse: dict[str, object] = field(default_factory=dict)
    """Its cells, for locations that do not say which it is."""
    file: str = ""
    """Empty if they could not be read."""


def read_terms(opener: Opener | None, given: Options, faults: Faults) -> Terms:
    """Options that are `given` take the place of those in the settings."""
    try:
        return _read(opener(HEADER), given, faults) if opener else Terms(given)
    except InputError as error:
        faults.include(error)
        return Terms(given)


def require_fleet(terms: Terms, faults: Faults, *, has_fleet: bool, has_lanes: bool) -> Terms:
    """The fleet stands in the settings or in a table, and lanes can do without one."""
    if has_fleet:
        for name in (name for name in FLEET if name in terms.chain):
            warn(f"{terms.rows[name]}: {name} has no effect beside the table of vehicles; remove it")
        return replace(terms, chain={name: value for name, value in terms.chain.items() if name not in FLEET})
    for name in REQUIRED if terms.file and (not has_lanes or terms.rows.keys() & REQUIRED) else ():
        if name not in terms.chain:
            faults.add(terms.rows.get(name, terms.file), f"setting {name!r} is missing")
    return terms


def _read(sheet: Sheet, given: Options, faults: Faults) -> Terms:
    stated = _stated(sheet, faults)
    options = _options(sheet, stated, faults).overridden_by(given)
    row, cell = stated.pop("country", (0, None))
    if fault := country_fault(country := text_of(cell).upper() or None):
        faults.add(sheet.name, fault, [row])
    reader = NumberReader(lambda: (cell for _, cell in stated.values()), options.decimal, plain=sheet.plain)
    values: dict[str, Any] = {}
    for name, (row, cell) in stated.items():
        try:
            if text_of(cell) and not (name in UNLIMITED and cell == math.inf):
                values[name] = _value(name, cell, reader)
        except ValueError as error:
            faults.add(sheet.name, str(error), [row])
            values[name] = None
    version = 1 if (stated_version := values.pop("version", None)) is None else stated_version
    check_version(sheet.name, version, VERSION)
    warehouse = {name.partition(".")[2]: values[name] for name in WAREHOUSE if name in values}
    return Terms(
        options,
        {name: values[name] for name in OF_CHAIN if name in values},
        values.get("history"),
        version,
        {name: place(sheet.name, [row]) for name, (row, _) in stated.items()},
        country,
        {name: values[name] or 0.0 for name in costs.SETTINGS if name in values},
        {"location": "warehouse"} | warehouse if warehouse else {},
        sheet.name,
    )


def _options(sheet: Sheet, stated: Stated, faults: Faults) -> Options:
    """They are taken out of what is `stated`."""
    options = Options()
    for name in [name for name in stated if name.partition(".")[0] in (*READING, *SECTIONS)]:
        (row, cell), (option, _, key) = stated.pop(name), name.partition(".")
        text = text_of(cell) if option == "time_zone" else text_of(cell).lower()
        value: Any = {key: cell} if key else cell if option in LISTS else text or None
        try:
            options = options.overridden_by(Options(**{option: value}))
        except InputError as error:
            faults.add(sheet.name, str(error), [row])
    return options


def _stated(sheet: Sheet, faults: Faults) -> Stated:
    """The header is optional."""
    found, header_row, header = sheet.header(HEADER)
    keys = [key_of(cell) for cell in header]
    first, places = (header_row, [keys.index(word) for word in HEADER]) if found == 2 else (0, [0, 1])
    stated: Stated = {}
    for number, row in enumerate(sheet.rows(), 1):
        label, cell = (row[place] if place < len(row) else None for place in places)
        if number <= first or not text_of(label):
            continue
        if (name := NAMES.get(key_of(label)) or _in_a_section(text_of(label))) is None:
            cause = unknown("setting", text_of(label), (*NAMES.values(), *SECTIONS))
            faults.add(sheet.name, misplaced(text_of(label)) or cause, [number])
        elif name.partition(".")[0] in LISTS:
            row_of, earlier = stated.get(name, (number, []))
            stated[name] = (row_of, [*_listed(earlier), *_listed(cell)])
        elif name in stated:
            faults.add(sheet.name, f"setting {name!r} is given twice", [stated[name][0], number])
        else:
            stated[name] = (number, cell)
    return stated


def misplaced(key: str) -> str | None:
    """In TOML, a setting that is added at the end of the file falls into its last section."""
    name = key.rpartition(".")[2]
    return f"the setting {name} must stand above the first [section]" if key_of(name) in NAMES else None


def _listed(cell: object) -> list[object]:
    return list(cell) if isinstance(cell, list | tuple) else [cell]


def _in_a_section(label: str) -> str | None:
    head, _, key = label.partition(".")
    return next((f"{name}.{key}" for name in SECTIONS if key and key_of(name) == key_of(head)), None)


def _value(name: str, cell: object, reader: NumberReader) -> float | str:
    if name == WAREHOUSE[0]:
        return text_of(cell)
    if name == "split_deliveries":
        if (truth := TRUTHS.get(text_of(cell).lower())) is None:
            raise ValueError(f"{name} {quoted(cell)} is neither true nor false")
        return truth
    limit = DEGREES.get(name.partition(".")[2])
    value = reader.read(name, cell, signed=name in WAREHOUSE, degrees=bool(limit))
    if limit and abs(value) > limit:
        raise ValueError(f"{name} is beyond ±{limit} degrees")
    if name == "speed" and not value:
        raise ValueError("speed is 0, but must be the distance driven in an hour")
    if name in costs.RATE_OF.values() and value > 1:
        raise ValueError(f"{name} {costs.NOT_A_SHARE}")
    if name == "fill_rate" and value > 1:
        raise ValueError(costs.NOT_A_TARGET)
    if name not in WHOLE_UP_TO:
        return value
    if not value.is_integer() or value > WHOLE_UP_TO[name]:
        raise ValueError(f"{name} {quoted(value)} is not a whole number up to {WHOLE_UP_TO[name]:,}")
    return int(value)
