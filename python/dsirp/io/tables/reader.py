"""Reading an analyst's tables, from wherever they are kept."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from dsirp.io.cells.ids import Ids
from dsirp.io.cells.options import Options, Reading
from dsirp.io.doubts import Origin, look_over
from dsirp.io.faults import Faults, gathering_doubts
from dsirp.io.tables.costs import CostDefaults
from dsirp.io.tables.flows import read_flows
from dsirp.io.tables.gathering import Gathered, gather
from dsirp.io.tables.goods_sheets import has_goods_rules
from dsirp.io.tables.lanes import read_lanes
from dsirp.io.tables.layouts import warn_of_unmet_names
from dsirp.io.tables.lots import read_lots, read_period_column
from dsirp.io.tables.newer_names import NewerName
from dsirp.io.tables.older_tables import sparing_own_names
from dsirp.io.tables.opening import OpeningDays
from dsirp.io.tables.outlook import read_outlook
from dsirp.io.tables.overrides import overrides_of
from dsirp.io.tables.past_tables import read_past
from dsirp.io.tables.period_columns import Periods
from dsirp.io.tables.places import Places, read_places
from dsirp.io.tables.product_lives import ProductLives
from dsirp.io.tables.products import read_products, without_unstocked
from dsirp.io.tables.roads import read_roads, straight_distances, warn_of_untimed_roads
from dsirp.io.tables.signals import SignalRows
from dsirp.io.tables.sites import (
    on_the_shifts,
    read_sites,
    refuse_weekdays,
    set_notes_aside,
    warn_of_overfull,
)
from dsirp.io.tables.source import RULE_TABLES, SIGNAL_TABLES, Source
from dsirp.io.tables.stock_reports import has_history, latest_rows, with_stock_now, without_discontinued
from dsirp.io.tables.stocks import Stocks, read_stocks, read_substitutes
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import RULES
from dsirp.io.tables.timestamps import mend_dates
from dsirp.io.tables.usage import Usage, usage_of, warn_of_idle_rules
from dsirp.io.tables.vehicles import read_vehicles, vehicle_ids
from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import evolve
from dsirp.model.chain import warehouse_shape_of
from dsirp.model.warehouses import no_roads, place_fields
from dsirp.phrases import counted


class Understood(NamedTuple):
    tables: Tables
    usages: list[Usage]
    unread: list[str]
    """The files or sheets that hold no table."""


def read_tables(source: Source, *, strict: bool = False, **reading: Unpack[Reading]) -> Tables:
    """Read a folder of tables, a settings file beside them, a workbook, or a mapping of DataFrames.

    `encoding`, `decimal`, `date_order`, `period_length`, `missing_rows`, `week_dates` and `time_zone` settle
    what the files leave open. `files`, `columns`, `only_rows`, `skip_rows`, `units` and `ignore_columns` map
    an export onto the tables, as the settings of those names do.
    All faults are raised together, in one InputError. If `strict`, so are the doubts.
    """
    with gathering_doubts(strict=strict) as doubts:
        tables = understand(source, Options(**reading)).tables
    return evolve(tables, doubts=tuple(doubts))


def understand(source: Source, given: Options) -> Understood:
    read = partial(_understand, source, given)
    return sparing_own_names(read, lambda found: has_goods_rules(found.tables), source, given)


def _understand(source: Source, given: Options, aside: Sequence[NewerName]) -> Understood:
    faults = Faults()
    gathered = gather(source, given, faults, aside)
    tables, usages = _read(gathered, faults)
    warn_of_idle_rules(usages)
    warn_of_unmet_names(tables.options, usages, gathered.where)
    return Understood(tables, usages, gathered.unread)


def _read(gathered: Gathered, faults: Faults) -> tuple[Tables, list[Usage]]:
    tables, openers, terms = dict(gathered.tables), gathered.openers, gathered.terms
    options, locations, vehicles = terms.options, tables["locations"], tables["vehicles"]
    if terms.version == 1 and not (openers.keys() & RULE_TABLES or terms.chain.keys() & RULES):
        set_notes_aside(locations)
    drives = "vehicles" in openers or terms.chain.get("vehicles") or not tables["lanes"].name
    places = read_places(
        locations, terms.warehouse, needs_positions=bool(drives) and "distances" not in openers
    )
    reports = None
    if has_history(tables["stock"]):
        mend_dates(tables["stock"], options)
        tables |= without_discontinued(tables, places.warehouses, options)
        reports, tables["stock"] = tables["stock"], latest_rows(tables["stock"], places.ids, options)
    else:
        tables["stock"].drop("period")
    periods = Periods(
        tables["demand"], [tables[name] for name in ("supply", "calendar", *SIGNAL_TABLES)], options
    )
    expiry = {
        name: read_period_column(tables[name], "expires", tables["demand"], options, needed=name == "lots")
        for name in ("stock", "supply", "lots")
    }
    tables["products"] = without_unstocked(tables["products"], tables["stock"])
    length = periods.labels.length or options.period_length
    costs = CostDefaults(tables["stock"], tables["products"], terms.costs, length)
    stocks = read_stocks(tables["stock"], places.ids, len(places.warehouses.names), expiry["stock"], costs)
    roads, matrices = read_roads(openers, places.ids, places.suppliers, options, faults)
    timed = "minutes" in roads or "speed" in terms.chain
    types = vehicle_ids(vehicles) if "vehicles" in openers else Ids("vehicle type", ())
    sites = read_sites(locations, places.customer_rows, types, timed=timed)
    fleet = read_vehicles(vehicles, places.warehouses, timed=timed)
    rules = {
        "substitution_cost": read_substitutes(tables["substitutes"], stocks.products),
        "fleet": fleet,
        **read_products(tables["products"], stocks, vehicles),
        **on_the_shifts(sites.rules, fleet),
        **stocks.rules,
        **terms.chain,
    }
    signals = SignalRows(
        tables["events"], tables["forecast"], [own[:] for own in periods.positions[-2:]], stocks
    )
    if periods.labels.length != "day":
        refuse_weekdays(locations, sites, places.customer_rows)
    rules["lanes"] = read_lanes(
        tables["lanes"], stocks, places.suppliers, has_weekdays=periods.labels.length == "day"
    )
    lots = read_lots(tables["lots"], stocks, expiry["lots"])
    lives = ProductLives(tables["products"], stocks.products, tables["demand"], options)
    counts = reports if reports and not tables["past_stock"].name else tables["past_stock"]
    past = read_past(tables | {"past_stock": counts}, tables["demand"], stocks, options)
    flows = read_flows(periods, replace(stocks, former_ids=lives.former_ids), expiry["supply"], faults)

    assert stocks.listed is not None and stocks.rows is not None  # or read_flows has raised a fault
    chain = _chain(places, stocks, stocks.listed[stocks.warehouses :], roads, rules)
    at_warehouses, at_customers = np.split(stocks.figures["on_hand"], [stocks.warehouses])
    warn_of_overfull(locations, places.customer_rows, at_customers @ chain.volume, chain.storage)
    limited, shape = stocks.listed[: stocks.warehouses], warehouse_shape_of(chain)
    found = Tables(
        name=gathered.name,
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
            zeros_are_reported=terms.options.missing_rows == "unknown",
        ),
        days_sold_out=flows.days_sold_out,
        sold_out=flows.sold_out,
        lots=lots,
        on_the_way=flows.on_the_way,
        past=past,
        shortfall=stocks.shortfall,
    )
    if counts is reports:
        found = with_stock_now(found, counts)
    if tables["overrides"].name:
        found = evolve(found, overrides=overrides_of(tables["overrides"], found, faults))
    if "last_outlook" in openers:
        found = evolve(found, outlook=read_outlook(openers["last_outlook"], found))
    origin = Origin(
        tables=tables,
        matrices={usage.table: usage.file for usage in matrices},
        sales=flows.sales,
        stock_rows=stocks.rows,
        place_rows=places.rows,
        settings=terms.rows,
    )
    usages = {name: usage_of(table) for name, table in tables.items() if table.header}
    if reports:
        summary = f"{counted(len(reports.rows), 'row')}, of which each stock's last is its stock now"
        usages["stock"] = replace(usages["stock"], summary=summary)
    return look_over(found, origin), [*usages.values(), *matrices]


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
