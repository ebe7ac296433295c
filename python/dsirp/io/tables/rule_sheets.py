"""The sheets and columns that state operating rules. One that states none is left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from itertools import compress

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.spreadsheet import Rows
from dsirp.io.cells.times import time_cell
from dsirp.io.cells.weekdays import weekdays_cell
from dsirp.io.tables.opening import STATUSES
from dsirp.io.tables.sites import WINDOW, vehicles_cell
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.vehicles import SHIFT, VEHICLES
from dsirp.model import SupplyChain, VehicleType
from dsirp.model.arrays import Bools
from dsirp.model.chain import PER_CUSTOMER, PER_PRODUCT

Columns = dict[str, Sequence[object]]
Sheet = tuple[Sequence[str], Rows]


def as_sheet(columns: Columns) -> Sheet:
    return list(columns), zip(*columns.values(), strict=True)


def rule_sheets(tables: Tables, listed: Bools) -> dict[str, Sheet]:
    """`listed` are the products that have a row of stock."""
    chain, sheets = tables.chain, {}
    if chain.fleet:
        sheets["vehicles"] = as_sheet(_vehicles(chain))
    if figures := _products(chain, listed) | _lives(tables, listed):
        sheets["products"] = as_sheet({"product": list(compress(chain.products, listed)), **figures})
    if dates := sorted(_calendar(tables), key=lambda row: row[0]):
        rows = ((tables.calendar.cell(position), *rest) for position, *rest in dates)
        sheets["calendar"] = (("period", "location", "status"), rows)
    return sheets


def site_columns(tables: Tables) -> Columns:
    """A cell for each customer."""
    chain, weekly = tables.chain, tables.opening_days.weekly
    columns: Columns = {
        name: [
            None if value == unruled else time_cell(value) if name in WINDOW else value
            for value in getattr(chain, name).tolist()
        ]
        for name, unruled in PER_CUSTOMER.items()
    }
    types = [vehicle.name for vehicle in chain.vehicle_types]
    columns["vehicles"] = [
        None if flags.all() else vehicles_cell(compress(types, flags)) for flags in chain.allowed_vehicles
    ]
    for name, week in weekly.items():
        unruled = name == "delivery_days"
        columns[name] = [None if (flags == unruled).all() else weekdays_cell(flags) for flags in week.T]
    return in_use(columns)


def _vehicles(chain: SupplyChain) -> Columns:
    names = [vehicle.name for vehicle in chain.fleet]
    if len(names) > 1 and not all(names):
        raise InputError("a fleet of several types can be written only if each has a name")
    defaults = {field.name: field.default for field in fields(VehicleType)}
    columns: Columns = {
        name: [
            None
            if (value := getattr(vehicle, name)) == defaults[name]
            else time_cell(value)
            if name in SHIFT
            else value
            for vehicle in chain.fleet
        ]
        for name in ("count", *VEHICLES.optional)
    }
    if chain.other_warehouses:
        columns["warehouse"] = [vehicle.warehouse for vehicle in chain.vehicle_types]
    return in_use({"vehicle": names, **columns})


def _products(chain: SupplyChain, listed: Bools) -> Columns:
    """A figure that another rule needs is written even if it is the default, or it would seem forgotten."""
    needed = {
        size: any(np.isfinite(getattr(vehicle, f"max_{size}")) for vehicle in chain.fleet)
        for size in ("weight", "volume")
    }
    needed["waste_cost"] = bool(np.isfinite(chain.shelf_life).any())
    return {
        name: [
            None if (name == "pack" and not value) or value == np.inf else value for value in values.tolist()
        ]
        for name, unruled in PER_PRODUCT.items()
        if ((values := getattr(chain, name)[listed]) != unruled).any() or needed.get(name)
    }


def _lives(tables: Tables, listed: Bools) -> Columns:
    signals, names = tables.signals, list(compress(tables.chain.products, listed))
    ends = {name: tables.calendar.cell(tables.first + period) for name, period in signals.ends.items()}
    replaces = {new: old for new, old in signals.replaces.items() if old in names}
    columns: dict[str, Mapping[str, object]] = {
        "group": signals.product_groups,
        "replaces": replaces,
        "ends": ends,
    }
    return in_use({column: [*map(cells.get, names)] for column, cells in columns.items()})


def _calendar(tables: Tables) -> Iterator[tuple[int, str | None, str]]:
    for name, marked in tables.opening_days.dated.items():
        for position, flags in marked.items():
            places = [None] if flags.all() else compress(tables.chain.customers, flags)
            yield from ((position, place, STATUSES[name]) for place in places)


def in_use(columns: Columns) -> Columns:
    return {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
