"""Writing tables, as a folder or a workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from dsirp.atomic import PathLike, write_text
from dsirp.errors import InputError
from dsirp.io.cells.options import Options, flattened
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.spreadsheet import (
    Sheets,
    filling_folder,
    is_workbook,
    tidy,
    write_csv,
    write_workbook,
)
from dsirp.io.faults import warn
from dsirp.io.tables import sites
from dsirp.io.tables.demand_sheet import demand_sheet, has_marks
from dsirp.io.tables.exports import for_written_tables
from dsirp.io.tables.goods_sheets import goods_sheets, has_goods_rules
from dsirp.io.tables.layouts import LAYOUTS
from dsirp.io.tables.outlook import outlook_sheet
from dsirp.io.tables.overrides import OVERRIDES, override_rows
from dsirp.io.tables.past_tables import past_sheets
from dsirp.io.tables.periods import read_periods
from dsirp.io.tables.roads import straight_distances
from dsirp.io.tables.rule_sheets import Columns, Sheet, as_sheet, rule_sheets, site_columns
from dsirp.io.tables.signal_sheets import signal_sheets
from dsirp.io.tables.source import GOODS_TABLES, LATER_TABLES, PAST_TABLES, TABLES
from dsirp.io.tables.stocks import EXPECTED, FIGURES, MINIMUM, SHORTFALL, SUBSTITUTES
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import FLEET, HEADER, OF_CHAIN, REQUIRED, RULES, VERSION
from dsirp.io.text import as_toml, read_toml
from dsirp.model import Instance, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import geography_of, swaps_of, warehouse_holding_of
from dsirp.model.warehouses import no_roads

Row = Sequence[object]
FIRST_OPTIONS = ("encoding", "decimal", "date_order", "period_length")


def write_instance(instance: Instance, path: PathLike) -> None:
    """Write a folder of tables, or a workbook if the path ends in .xlsx. Tables there are replaced."""
    write_tables(Tables.of(instance), path)


def write_tables(tables: Tables, path: PathLike, beside: Sheets | None = None) -> None:
    """As `write_instance`. `beside` are further sheets to write with them."""
    own = _sheets(tables)
    sheets, settings = {**own, **(beside or {})}, _settings(tables, own)
    if is_workbook(path):
        listed = [
            (name, each)
            for name, value in flattened(settings)
            for each in (value if isinstance(value, tuple) else [value])
        ]
        write_workbook(path, {"settings": (HEADER, listed), **sheets}, tables.signals.country)
        return
    # In a folder of an older version, a file with the name of a later table may be the user's own.
    newest = (*GOODS_TABLES, *PAST_TABLES)
    older = {2: newest, VERSION: ()}
    foreign = older.get(_stated_version(Path(path, "settings.toml")), (*LATER_TABLES, *newest))
    with filling_folder(path) as folder:
        write_text(folder / "settings.toml", as_toml(settings))
        for name, (header, rows) in sheets.items():
            write_csv(folder / f"{name}.csv", header, rows)
    for file in (Path(path, f"{name}.csv") for name in TABLES if name not in sheets):
        if file.stem not in foreign:
            file.unlink(missing_ok=True)  # or it would be read with the new ones
        elif file.exists():
            warn(f"{file}: is left as it is, and will be read with the new tables; remove or rename it")


def _stated_version(settings: Path) -> int:
    try:
        return version if isinstance(version := read_toml(settings).get("version"), int) else 1
    except InputError:
        return 1


def _settings(tables: Tables, sheets: Sheets) -> dict[str, object]:
    chain, defaults = tables.chain, {field.name: field.default for field in fields(SupplyChain)}
    terms = {
        name: value if isinstance(value, bool) else tidy(value)
        for name in OF_CHAIN
        if ((value := getattr(chain, name)) != defaults[name] or name in REQUIRED)
        and not ((chain.fleet or (chain.lanes and not chain.vehicles)) and name in FLEET)
    }
    has_rules = (
        chain.other_warehouses
        or site_columns(tables)
        or sheets.keys() & LATER_TABLES
        or terms.keys() & RULES
        or has_marks(tables)
        or tables.signals.expected_demand is not None
    )
    options = for_written_tables(tables.options, LAYOUTS).stated()
    is_newest = has_goods_rules(tables) or sheets.keys() & PAST_TABLES or options.keys() - FIRST_OPTIONS
    settings: dict[str, object] = {
        "version": VERSION if is_newest else 2 if has_rules else None,
        **terms,
        "history": tables.history,
        "country": tables.signals.country,
    }
    settings |= options | {"period_length": _length_to_state(tables)}
    return {name: value for name, value in settings.items() if value is not None}


def _length_to_state(tables: Tables) -> str | None:
    """None if the dates show it. A stated week or month stays, since it sums days that are added later."""
    labels = [tables.calendar.label(position) for position in range(tables.first, tables.end)[:2]]
    shown = read_periods(labels, (), Options())[0].length == tables.calendar.length
    return None if shown and tables.options.period_length in (None, "day") else tables.calendar.length


def _sheets(tables: Tables) -> Sheets:
    chain = tables.chain
    listed = np.asarray(_limited(tables).any(axis=0) | chain.carried.any(axis=0))
    sheets: dict[str, Sheet] = {
        "locations": _locations(tables),
        "stock": _stock(tables),
        "demand": demand_sheet(tables, _limited(tables)),
    }
    swaps = np.transpose(swaps_of(chain))
    if len(swaps := swaps[listed[swaps].all(axis=1)]):
        rows = ((chain.products[a], chain.products[b], chain.substitution_cost[a, b]) for a, b in swaps)
        sheets["substitutes"] = (SUBSTITUTES.required, rows)
    if not _distances_follow(chain):
        sheets["distances"] = _matrix(chain, geography_of(chain).distance)
    if (minutes := geography_of(chain).minutes) is not None:
        sheets["durations"] = _matrix(chain, minutes)
    if tables.overrides:
        sheets["overrides"] = (tuple(OVERRIDES.words.values()), override_rows(tables))
    if tables.outlook:
        sheets["last_outlook"] = outlook_sheet(tables)
    sheets |= goods_sheets(tables, _limited(tables)) | rule_sheets(tables, listed)
    return sheets | signal_sheets(tables) | past_sheets(tables)


def _distances_follow(chain: SupplyChain) -> bool:
    """From the positions, or from there being none."""
    if (points := geography_of(chain).coordinates) is not None:
        return np.array_equal(geography_of(chain).distance, straight_distances(points, chain.geographic))
    lanes_only = bool(chain.lanes) and not (chain.fleet or chain.vehicles)
    return lanes_only and np.array_equal(geography_of(chain).distance, no_roads(len(chain.places)))


def _order(chain: SupplyChain) -> Ints:
    """Positions in `chain.places`, the warehouses first."""
    return np.concatenate([geography_of(chain).warehouse_places, np.arange(len(chain.customers)) + 1])


def _limited(tables: Tables) -> Bools:
    return np.isfinite(np.atleast_2d(tables.warehouse_stock))


def _matrix(chain: SupplyChain, matrix: Floats) -> Sheet:
    order, names = _order(chain), (*chain.warehouses, *chain.customers)
    rows = ((name, *matrix[place, order].tolist()) for name, place in zip(names, order, strict=True))
    return ("location", *names), rows


def _locations(tables: Tables) -> Sheet:
    chain, suppliers = tables.chain, len(tables.chain.suppliers)
    order = np.r_[_order(chain), len(chain.places) + np.arange(suppliers)]
    kinds = {"warehouse": chain.warehouses, "customer": chain.customers, "supplier": chain.suppliers}
    columns: Columns = {
        "location": [name for names in kinds.values() for name in names],
        "kind": [kind for kind, names in kinds.items() for _ in names],
    }
    if (points := geography_of(chain).node_coordinates) is not None:
        across, up = points[order].T.tolist()
        columns |= {"lat": up, "lon": across} if chain.geographic else {"x": across, "y": up}
    columns |= {
        name: [*[None] * len(chain.warehouses), *cells, *[None] * suppliers]
        for name, cells in site_columns(tables).items()
    }
    for name, cells in tables.details.items():
        # Under the name of a rule, the user's notes would be read as that rule.
        columns[f"own {name}" if name in sites.COLUMNS else name] = [cells[place] for place in order]
    if (groups := tables.signals.customer_groups) and "group" not in map(key_of, columns):
        columns["group"] = [groups.get(name) for names in kinds.values() for name in names]
    return as_sheet(columns)


def _stock(tables: Tables) -> Sheet:
    chain, on_hand = tables.chain, np.atleast_2d(tables.warehouse_stock)
    given = {"on_hand": tables.stock, EXPECTED: tables.signals.expected_demand, SHORTFALL: tables.shortfall}
    if chain.fill_rate is not None:
        given["fill_rate"] = np.where(chain.fill_rate > 0, chain.fill_rate, np.nan)
    figures = {
        name: np.broadcast_to(array, chain.shape)
        for name in (*FIGURES, EXPECTED, *MINIMUM, "fill_rate", SHORTFALL)
        if (array := given[name] if name in given else getattr(chain, name)) is not None
    }

    def rows() -> Iterator[Row]:
        """By product, since a reader orders products as it meets them."""
        holding = warehouse_holding_of(chain)
        for product, name in enumerate(chain.products):
            for at in np.flatnonzero(np.isfinite(on_hand[:, product])):
                own = on_hand[at, product], None, holding[at, product]
                yield chain.warehouses[at], name, *own, *[None] * (len(figures) - len(own))
            for customer in np.flatnonzero(chain.carried[:, product]):
                yield (
                    chain.customers[customer],
                    name,
                    *(array[customer, product] for array in figures.values()),
                )

    return ("location", "product", *figures), rows()
