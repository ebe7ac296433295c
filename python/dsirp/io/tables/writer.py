"""Writing tables, as a folder or a workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from dsirp.atomic import PathLike, write_text
from dsirp.io.cells.spreadsheet import (
    Rows,
    Sheets,
    filling_folder,
    is_workbook,
    tidy,
    write_csv,
    write_workbook,
)
from dsirp.io.tables.flows import DEMAND, SUPPLY
from dsirp.io.tables.places import straight_distances
from dsirp.io.tables.source import TABLES
from dsirp.io.tables.stocks import STOCK, SUBSTITUTES
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import FLEET, HEADER
from dsirp.io.text import as_toml
from dsirp.model import Instance, SupplyChain

Row = Sequence[object]


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write a folder of tables, or a workbook if the path ends in .xlsx. Tables there are replaced."""
    write_tables(Tables.of(instance), path)


def write_tables(tables: Tables, path: PathLike, beside: Sheets | None = None) -> None:
    """As `write_instance`. `beside` are further sheets to write with them."""
    sheets, settings = {**_sheets(tables), **(beside or {})}, _settings(tables)
    if is_workbook(path):
        write_workbook(path, {"settings": (HEADER, settings.items()), **sheets})
        return
    with filling_folder(path) as folder:
        write_text(folder / "settings.toml", as_toml(settings))
        for name, (header, rows) in sheets.items():
            write_csv(folder / f"{name}.csv", header, rows)
    for name in set(TABLES) - set(sheets):  # one left from before would be read with the new ones
        Path(path, f"{name}.csv").unlink(missing_ok=True)


def _settings(tables: Tables) -> dict[str, object]:
    defaults = {field.name: field.default for field in fields(SupplyChain)}
    fleet = {name: tidy(value) for name in FLEET if (value := getattr(tables.chain, name)) != defaults[name]}
    settings = {**fleet, "history": tables.history, **asdict(tables.options)}
    settings["period_length"] = tables.calendar.length
    return {name: value for name, value in settings.items() if value is not None}


def _sheets(tables: Tables) -> Sheets:
    chain = tables.chain
    places, products = (chain.warehouse, *chain.customers), chain.products
    limited = np.isfinite(tables.warehouse_stock)
    listed = limited | chain.carried.any(axis=0)
    sheets: dict[str, tuple[Sequence[str], Rows]] = {
        "locations": _locations(tables),
        "stock": (STOCK.required, _stock(tables)),
        "demand": (DEMAND.required, _demand(tables)),
    }
    supply = [
        (_period(tables, position), products[product], tables.supply[position][product])
        for position in sorted(tables.supply)
        for product in np.flatnonzero((tables.supply[position] > 0) & limited)
    ]
    if supply:
        sheets["supply"] = (SUPPLY.required, supply)
    if len(swaps := np.argwhere(np.isfinite(chain.substitution_cost) & listed & listed[:, None])):
        rows = ((products[a], products[b], chain.substitution_cost[a, b]) for a, b in swaps)
        sheets["substitutes"] = (SUBSTITUTES.required, rows)
    if chain.coordinates is None or not np.array_equal(
        chain.distance, straight_distances(chain.coordinates, chain.geographic)
    ):
        matrix = ((name, *row.tolist()) for name, row in zip(places, chain.distance, strict=True))
        sheets["distances"] = (("location", *places), matrix)
    return sheets


def _locations(tables: Tables) -> tuple[Sequence[str], Rows]:
    chain = tables.chain
    columns: dict[str, Sequence[object]] = {
        "location": (chain.warehouse, *chain.customers),
        "kind": ("warehouse", *["customer"] * len(chain.customers)),
    }
    if chain.coordinates is not None:
        across, up = chain.coordinates.T.tolist()
        columns |= {"lat": up, "lon": across} if chain.geographic else {"x": across, "y": up}
    columns |= tables.details
    return list(columns), zip(*columns.values(), strict=True)


def _stock(tables: Tables) -> Iterator[Row]:
    """By product, since a reader orders products as it meets them."""
    chain = tables.chain
    figures = (tables.stock, chain.capacity, chain.holding_cost, chain.lost_sale_cost)
    for product, name in enumerate(chain.products):
        if np.isfinite(on_hand := tables.warehouse_stock[product]):
            yield chain.warehouse, name, on_hand, None, chain.warehouse_holding_cost[product], None
        for customer in np.flatnonzero(chain.carried[:, product]):
            yield chain.customers[customer], name, *(array[customer, product] for array in figures)


def _demand(tables: Tables) -> Iterator[Row]:
    chain = tables.chain
    stocks = np.argwhere(np.vstack([chain.carried, np.isfinite(tables.warehouse_stock)]))[:1]
    marker = [((*chain.customers, chain.warehouse)[at], chain.products[item], 0) for at, item in stocks]
    for position, demand in enumerate(tables.demand, tables.first):
        customers, products = np.nonzero(demand)
        cells = zip(customers.tolist(), products.tolist(), demand[customers, products].tolist(), strict=True)
        rows = [(chain.customers[at], chain.products[item], quantity) for at, item, quantity in cells]
        # A period without sales gets a row of zero, or the first and the last would not be seen.
        period = _period(tables, position)
        yield from ((period, *row) for row in rows or marker)


def _period(tables: Tables, position: int) -> int | str:
    return tables.calendar.label(position) if tables.calendar.length else position
