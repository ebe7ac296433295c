"""Reading an analyst's tables, from wherever they are kept."""

import os
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from dsirp.io.cells.options import Options, Reading
from dsirp.io.cells.sheets import Opener
from dsirp.io.cells.table import Ids, Table
from dsirp.io.faults import Faults
from dsirp.io.tables.flows import DEMAND, SUPPLY, Periods, read_flows
from dsirp.io.tables.opening import CALENDAR, OpeningDays
from dsirp.io.tables.places import LOCATIONS, Places, read_places
from dsirp.io.tables.products import PRODUCTS, read_products
from dsirp.io.tables.roads import read_roads, straight_distances, warn_of_untimed_roads
from dsirp.io.tables.sites import read_sites, refuse_weekdays, set_notes_aside, warn_of_overfull
from dsirp.io.tables.source import RULE_TABLES, Source, find_tables
from dsirp.io.tables.stocks import STOCK, SUBSTITUTES, Stocks, read_stocks, read_substitutes
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import RULES, Terms, read_terms
from dsirp.io.tables.vehicles import VEHICLES, read_vehicles, vehicle_ids
from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.warehouses import place_fields

LAYOUTS = {
    "locations": LOCATIONS,
    "stock": STOCK,
    "demand": DEMAND,
    "supply": SUPPLY,
    "substitutes": SUBSTITUTES,
    "vehicles": VEHICLES,
    "products": PRODUCTS,
    "calendar": CALENDAR,
}
REQUIRED = {"locations": ".csv", "stock": ".csv", "demand": ".csv", "settings": ".toml"}


def read_tables(source: Source, **reading: Unpack[Reading]) -> Tables:
    """Read a folder of tables, a workbook, or a mapping from table names to DataFrames and settings.

    `encoding`, `decimal`, `date_order` and `period_length` settle what the files leave open.
    All faults are raised together, in one InputError.
    """
    given, faults = Options(**reading), Faults()
    openers = find_tables(source, given.encoding)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    for name, suffix in REQUIRED.items():
        if name not in openers:
            missing = f"{name}{suffix}" if path and path.is_dir() else f"the table {name!r}"
            faults.add(str(path or "tables"), f"{missing} is missing")
    terms = read_terms(openers.get("settings"), given, faults, has_fleet="vehicles" in openers)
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
    places = read_places(locations, has_matrix="distances" in openers)
    stocks = read_stocks(tables["stock"], places.ids, len(places.warehouses.names))
    roads = read_roads(openers, places.ids, options, faults)
    timed = "minutes" in roads or "speed" in terms.chain
    types = vehicle_ids(vehicles) if "vehicles" in openers else Ids("vehicle type", ())
    sites = read_sites(locations, places.customer_rows, types, timed=timed)
    rules = {
        "substitution_cost": read_substitutes(tables["substitutes"], stocks.products),
        "fleet": read_vehicles(vehicles, places.warehouses, timed=timed),
        **read_products(tables["products"], stocks, vehicles),
        **sites.rules,
        **terms.chain,
    }
    periods = Periods(tables["demand"], tables["supply"], tables["calendar"], options)
    if periods.labels.length != "day":
        refuse_weekdays(locations, sites, places.customer_rows)
    flows = read_flows(periods, stocks, faults)

    assert stocks.listed is not None  # in doubt only after a fault, which read_flows has raised
    chain = _chain(places, stocks, stocks.listed[stocks.warehouses :], roads, rules)
    at_warehouses, at_customers = np.split(stocks.figures["on_hand"], [stocks.warehouses])
    warn_of_overfull(locations, places.customer_rows, at_customers @ chain.volume, chain.storage)
    limited, shape = stocks.listed[: stocks.warehouses], chain._warehouse_shape
    return Tables(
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
    )


def _table(name: str, openers: dict[str, Opener], options: Options, faults: Faults) -> Table:
    table = Table(openers.get(name), LAYOUTS[name], options, faults)
    if name in RULE_TABLES and table.name and not all(column in table for column in LAYOUTS[name].required):
        table.fault(f"is read as the table {name!r}; if it is for your own use, rename it")
    return table


def _chain(
    places: Places, stocks: Stocks, carried: Bools, roads: dict[str, Floats | None], rules: dict[str, Any]
) -> SupplyChain:
    if (distance := roads.get("distance")) is None:
        assert places.coordinates is not None
        distance = straight_distances(places.coordinates, places.geographic)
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
        **rules,
    )
