"""Doubts about lead times, shelf lives and the ways by which goods are resupplied."""

import numpy as np

from dsirp.io.doubts.origin import Origin
from dsirp.io.doubts.sales import largest_sales
from dsirp.io.faults import Faults, quoted, some_of, warn
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import LEAD_TIMES
from dsirp.model import Variant
from dsirp.model.arrays import Bools, Floats
from dsirp.model.calendar import WEEK
from dsirp.model.chain import geography_of
from dsirp.model.links import links_of, youngest_ages
from dsirp.model.lots import at_warehouses
from dsirp.model.problem import Problem
from dsirp.model.warehouses import split_stock
from dsirp.phrases import counted

LONGEST_PURCHASE = {"week": 26, "month": 12}


def lead_times_in_days(tables: Tables, origin: Origin) -> None:
    """Shops seldom wait seven weeks. Purchases may, but seldom a whole number of times seven."""
    chain, length = tables.chain, tables.calendar.length
    if length not in LONGEST_PURCHASE:
        return
    cause = f"is counted in {length}s, since those are the periods. If it is in days, convert it"
    for name in (name for name in LEAD_TIMES if (getattr(chain, name) or 0) >= WEEK):
        warn(f"{origin.settings[name]}: {name} {getattr(chain, name)} {cause}")
    lead_time = np.array([lane.lead_time for lane in chain.lanes])
    to_shops = np.array([lane.destination not in chain.warehouses for lane in chain.lanes], np.bool_)
    odd = (lead_time >= WEEK) & (to_shops | (lead_time % WEEK == 0) | (lead_time > LONGEST_PURCHASE[length]))
    origin.warn("lanes", np.flatnonzero(odd), f"lead_time {cause}")


def supplied_lines(tables: Tables) -> Bools:
    """(warehouses, products): where any supply is listed."""
    chain = tables.chain
    arrives = at_warehouses(tables.on_the_way, chain.shape, len(chain.warehouses)) > 0
    for arrivals in tables.supply.values():
        arrives |= np.atleast_2d(arrivals) > 0
    return arrives


def _ages_at_shops(tables: Tables, entries: Bools) -> Floats:
    chain = tables.chain
    links, by_fleet = links_of(chain, tables.warehouse_stock), Problem(chain, Variant()).by_fleet
    return split_stock(youngest_ages(chain, links, entries, by_fleet), len(chain.customers))[0]


def never_resupplied(tables: Tables, origin: Origin) -> None:
    if tables.chain.lanes:
        ages = _ages_at_shops(tables, np.isinf(tables.warehouse_stock) | supplied_lines(tables))
        origin.warn_of_stocks(
            tables.chain,
            np.isinf(ages) & (largest_sales(tables) > 0),
            "it is sold but can never be resupplied, since no lane or vehicle leads there from a supplier or "
            "a warehouse with supply. Add the lane that is missing",
        )


def refuse_short_lives(tables: Tables, origin: Origin) -> None:
    """A product that reaches none of its customers in time is a fault, and one that misses some a doubt."""
    chain, products, faults = tables.chain, origin.tables["products"], Faults()
    if np.isinf(chain.shelf_life).all():
        return
    bought = np.zeros(np.atleast_2d(tables.warehouse_stock).shape, np.bool_)
    links = links_of(chain, tables.warehouse_stock)
    for warehouse, place in enumerate(geography_of(chain).warehouse_places):
        bought[warehouse, links.product[links.destination == place]] = True
    ages = _ages_at_shops(tables, ~bought | supplied_lines(tables))
    reached = chain.carried & np.isfinite(ages)
    late = reached & (ages + chain.min_life > chain.shelf_life)
    rows = dict(zip(products.texts("product"), products.rows.tolist(), strict=True))
    for product in np.flatnonzero(late.any(axis=0)).tolist():
        name, shops = chain.products[product], late[:, product]
        where = some_of(np.compress(shops, chain.customers).tolist())
        way = counted(int(ages[shops, product].min()), "period")
        cause = (
            f"no unit of {quoted(name)} can outlive its way to {where}: "
            f"the lead times add up to {way}, and it needs min_life "
            f"{chain.min_life[product]:g} there, of a shelf_life of {chain.shelf_life[product]:g}. "
            "All three count periods, and the life begins when it enters the chain"
        )
        if (shops == reached[:, product]).all():
            faults.add(products.name, cause, [rows[name]] if name in rows else [])
        else:
            products.warn(cause, products.rows == rows.get(name))
    faults.raise_if_any()


def expired_stock(tables: Tables, origin: Origin) -> None:
    """By the day from which the stock is played. With no history, or a past, that is the next one."""
    start = tables.end if tables.history is None or tables.past else tables.first + tables.history
    if old := tables.lots[tables.lots.expires < start]:
        stocks = {
            f"{tables.chain.products[of]} at {tables.chain.places[at]}": 0
            for at, of in zip(old.place, old.product, strict=True)
        }
        table = origin.tables["lots"].name or origin.tables["stock"].name
        warn(
            f"{table}: some of {some_of(list(stocks))} expired before "
            f"{tables.calendar.label(start)}, and counts as thrown out; if it is still sold, correct the date"
        )
