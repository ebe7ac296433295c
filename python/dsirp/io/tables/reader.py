"""Reading an analyst's tables, from wherever they are kept."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.columns import ALIASES, Layout
from dsirp.io.cells.numbers import readings
from dsirp.io.cells.options import Options, Reading
from dsirp.io.cells.sheets import Opener, key_of
from dsirp.io.cells.table import Ids, Table
from dsirp.io.doubts import Origin, look_over
from dsirp.io.faults import Faults, gathering_doubts, warn
from dsirp.io.tables.flows import DEMAND, SUPPLY, Periods, read_flows
from dsirp.io.tables.lanes import LANES, read_lanes
from dsirp.io.tables.lots import LOTS, read_lots, read_period_column
from dsirp.io.tables.opening import CALENDAR, OpeningDays
from dsirp.io.tables.overrides import OVERRIDES, read_overrides
from dsirp.io.tables.places import LOCATIONS, Places, read_places
from dsirp.io.tables.product_lives import ProductLives
from dsirp.io.tables.products import PRODUCTS, read_products
from dsirp.io.tables.roads import read_roads, straight_distances, warn_of_untimed_roads
from dsirp.io.tables.signals import EVENTS, FORECAST, SignalRows
from dsirp.io.tables.sites import read_sites, refuse_weekdays, set_notes_aside, warn_of_overfull
from dsirp.io.tables.source import GOODS_TABLES, RULE_TABLES, SIGNAL_TABLES, Source, find_tables
from dsirp.io.tables.stocks import MINIMUM, STOCK, SUBSTITUTES, Stocks, read_stocks, read_substitutes
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import RULES, Terms, read_terms
from dsirp.io.tables.vehicles import VEHICLES, read_vehicles, vehicle_ids
from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import PERISHING
from dsirp.model.warehouses import no_roads, place_fields

LAYOUTS = {
    "locations": LOCATIONS,
    "stock": STOCK,
    "demand": DEMAND,
    "supply": SUPPLY,
    "substitutes": SUBSTITUTES,
    "vehicles": VEHICLES,
    "products": PRODUCTS,
    "calendar": CALENDAR,
    "events": EVENTS,
    "forecast": FORECAST,
    "lanes": LANES,
    "lots": LOTS,
}
REQUIRED = {"locations": ".csv", "stock": ".csv", "demand": ".csv", "settings": ".toml"}


def read_tables(source: Source, *, strict: bool = False, **reading: Unpack[Reading]) -> Tables:
    """Read a folder of tables, a workbook, or a mapping from table names to DataFrames and settings.

    `encoding`, `decimal`, `date_order`, `period_length` and `missing_rows` settle what the files leave open.
    All faults are raised together, in one InputError. If `strict`, so are the doubts.
    """
    with gathering_doubts(strict=strict) as doubts:
        tables = _find_and_read(source, Options(**reading))
    return replace(tables, doubts=tuple(doubts))


def _find_and_read(source: Source, given: Options) -> Tables:
    faults = Faults()
    openers = find_tables(source, given.encoding)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    for name, suffix in REQUIRED.items():
        if name not in openers:
            missing = f"{name}{suffix}" if path and path.is_dir() else f"the table {name!r}"
            faults.add(str(path or "tables"), f"{missing} is missing")
    terms = read_terms(
        openers.get("settings"), given, faults, has_fleet="vehicles" in openers, has_lanes="lanes" in openers
    )
    if terms.options.encoding != given.encoding:
        openers = find_tables(source, terms.options.encoding)
    name = "tables" if path is None else path.resolve().name if path.is_dir() else path.stem
    return _read(name, openers, terms, faults)


def _read(name: str, openers: dict[str, Opener], terms: Terms, faults: Faults) -> Tables:
    options = terms.options
    tables = {name: _table(name, openers, options, faults) for name in LAYOUTS}
    locations, vehicles = tables["locations"], tables["vehicles"]
    if terms.version == 1 and not (openers.keys() & RULE_TABLES or terms.chain.keys() & RULES):
        set_notes_aside(locations)
    if terms.version < 3:
        for table, columns in ((tables["stock"], MINIMUM), (tables["products"], PERISHING)):
            for column in columns:
                table.set_aside_unless(column, "a number", lambda text: bool(readings(text)))
    drives = "vehicles" in openers or terms.chain.get("vehicles") or not tables["lanes"].name
    places = read_places(locations, needs_positions=bool(drives) and "distances" not in openers)
    expiry = {
        name: read_period_column(tables[name], "expires", tables["demand"], options, needed=name == "lots")
        for name in ("stock", "supply", "lots")
    }
    stocks = read_stocks(tables["stock"], places.ids, len(places.warehouses.names), expiry["stock"])
    roads, matrices = read_roads(openers, places.ids, places.suppliers, options, faults)
    timed = "minutes" in roads or "speed" in terms.chain
    types = vehicle_ids(vehicles) if "vehicles" in openers else Ids("vehicle type", ())
    sites = read_sites(locations, places.customer_rows, types, timed=timed)
    rules = {
        "substitution_cost": read_substitutes(tables["substitutes"], stocks.products),
        "fleet": read_vehicles(vehicles, places.warehouses, timed=timed),
        **read_products(tables["products"], stocks, vehicles),
        **sites.rules,
        **stocks.minimum,
        **terms.chain,
    }
    periods = Periods(
        tables["demand"], [tables[name] for name in ("supply", "calendar", *SIGNAL_TABLES)], options
    )
    signals = SignalRows(tables["events"], tables["forecast"], periods.positions[-2:], stocks)
    if periods.labels.length != "day":
        refuse_weekdays(locations, sites, places.customer_rows)
    rules["lanes"] = read_lanes(
        tables["lanes"], stocks, places.suppliers, has_weekdays=periods.labels.length == "day"
    )
    lots = read_lots(tables["lots"], stocks, expiry["lots"])
    lives = ProductLives(tables["products"], stocks.products, tables["demand"], options)
    flows = read_flows(periods, replace(stocks, former_ids=lives.former_ids), expiry["supply"], faults)

    assert stocks.listed is not None and stocks.rows is not None  # or read_flows has raised a fault
    chain = _chain(places, stocks, stocks.listed[stocks.warehouses :], roads, rules)
    at_warehouses, at_customers = np.split(stocks.figures["on_hand"], [stocks.warehouses])
    warn_of_overfull(locations, places.customer_rows, at_customers @ chain.volume, chain.storage)
    limited, shape = stocks.listed[: stocks.warehouses], chain._warehouse_shape
    found = Tables(
        name=name,
        chain=chain,
        stock=at_customers,
        warehouse_stock=np.where(limited, at_warehouses, np.inf).reshape(shape),
        demand=flows.demand,
        supply={position: supply.reshape(shape) for position, supply in flows.supply.items()},
        history=terms.history,
        first=flows.first,
        calendar=periods.labels,
        opening_days=OpeningDays(sites.weekdays, flows.days_off),
        details=places.details,
        options=options,
        signals=replace(
            signals.signals(flows.first),
            **lives.signals(flows.first),
            customer_groups=places.customer_groups,
            country=terms.country,
        ),
        days_sold_out=flows.days_sold_out,
        sold_out=flows.sold_out,
        lots=lots,
        on_the_way=flows.on_the_way,
    )
    origin = Origin(
        tables=tables,
        matrices=matrices,
        sales=flows.sales,
        stock_rows=stocks.rows,
        place_rows=places.rows,
        settings=terms.rows,
    )
    if "overrides" in openers and not _is_foreign(openers["overrides"], OVERRIDES):
        found = replace(found, overrides=read_overrides(openers["overrides"], found))
    return look_over(found, origin)


def _table(name: str, openers: dict[str, Opener], options: Options, faults: Faults) -> Table:
    opener = openers.get(name)
    if opener and name in (*SIGNAL_TABLES, *GOODS_TABLES) and _is_foreign(opener, LAYOUTS[name]):
        opener = None
    table = Table(opener, LAYOUTS[name], options, faults)
    if name in RULE_TABLES and table.name and not all(column in table for column in LAYOUTS[name].required):
        table.fault(f"is read as the table {name!r}; if it is for your own use, rename it")
    return table


def _is_foreign(opener: Opener, layout: Layout) -> bool:
    """Beside tables of an older version, a file with such a common name may be for the user's own use."""
    try:
        sheet = opener(layout.words)
    except InputError:
        return False
    header = {ALIASES.get(key, key) for key in map(key_of, sheet.header([*layout.words, *ALIASES])[2])}
    if missing := [column for column in layout.required if column not in header]:
        warn(
            f"{sheet.name}: is not read, since it has no column {missing[0]!r}; add that, or rename the table"
        )
    return bool(missing)


def _chain(
    places: Places, stocks: Stocks, carried: Bools, roads: dict[str, Floats | None], rules: dict[str, Any]
) -> SupplyChain:
    if (distance := roads.get("distance")) is None:
        points = places.coordinates
        distance = (
            no_roads(len(places.rows)) if points is None else straight_distances(points, places.geographic)
        )
    if (minutes := roads.get("minutes")) is not None:
        warn_of_untimed_roads(distance, minutes, places.ids)
    figures, count = stocks.figures, stocks.warehouses
    holding_cost = figures["holding_cost"][:count]
    return SupplyChain(
        **place_fields(places.warehouses.names, distance, minutes, places.coordinates, holding_cost),
        customers=stocks.customers,
        products=stocks.products.names,
        carried=carried,
        capacity=figures["capacity"][count:],
        holding_cost=figures["holding_cost"][count:],
        lost_sale_cost=figures["lost_sale_cost"][count:],
        geographic=places.geographic,
        suppliers=places.suppliers.names,
        supplier_coordinates=places.supplier_coordinates,
        **rules,
    )
