"""Doubts about stock, supply and prices."""

import numpy as np

from dsirp.io.doubts.goods import supplied_lines
from dsirp.io.doubts.origin import Origin
from dsirp.io.doubts.sales import largest_sales, total_sales
from dsirp.io.faults import some_of
from dsirp.io.tables.tables import Tables
from dsirp.model import SupplyChain, Variant
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import geography_of
from dsirp.model.links import is_customer, links_of
from dsirp.model.problem import Problem

FAR_ABOVE, FEWEST_PERIODS = 100, 7
"""Times the largest sale of a period, on record for at least so many."""
PERIODS_AHEAD = 2
WAYPOINTS = 8


def sales_not_worth_a_delivery(tables: Tables, origin: Origin) -> None:
    """A unit's cheapest way is directly, or on a vehicle that is full of it."""
    chain, problem = tables.chain, Problem(tables.chain, Variant())
    homes, customers = (
        geography_of(chain).home_places,
        np.s_[1 : len(chain.customers) + 1],
    )
    roads = geography_of(chain).distance
    there_and_back = [(_way_out(roads, home) + _way_out(roads.T, home))[customers] for home in homes]
    cheapest = np.full(chain.shape, np.inf)
    for vehicle, length, limits in zip(
        chain.vehicle_types, there_and_back, problem.vehicle_limits, strict=True
    ):
        if vehicle.count and limits.all():
            driving = (vehicle.cost_per_distance or 0.0) * np.nan_to_num(length, posinf=0.0)
            trip = driving + vehicle.fixed_cost / vehicle.trips
            cheapest = np.minimum(cheapest, trip[:, None] * (problem.sizes / limits).max(axis=1))
    cheapest = np.minimum(cheapest, problem.direct_cost.min(axis=0)[:, None])
    links = links_of(chain, tables.warehouse_stock)
    links = links[is_customer(links.destination, len(cheapest))]
    np.minimum.at(cheapest, (links.destination - 1, links.product), links.unit_cost)
    origin.warn_of_stocks(
        chain,
        (chain.lost_sale_cost <= cheapest)
        & np.isfinite(cheapest)
        & (largest_sales(tables) > 0)
        & _untargeted(chain),
        "a lost sale costs no more than the cheapest delivery of a unit, so none will be brought. Check "
        "lost_sale_cost, and that cost_per_distance is for the unit of the distances",
    )


def _untargeted(chain: SupplyChain) -> Bools:
    return np.ones(chain.shape, np.bool_) if chain.fill_rate is None else chain.fill_rate == 0


def _way_out(roads: Floats, home: int) -> Floats:
    """To every place. A huge distance often stands for a closed road, so it may go by a near place.

    That is enough for a doubt, and shortest paths would copy the whole matrix at every reading.
    """
    direct, near = roads[home], np.argsort(roads[home])[:WAYPOINTS]
    way_round = (direct[near, None] + roads[near]).min(axis=0)
    return np.where(np.isinf(direct), np.inf, np.minimum(direct, way_round))


def holding_dearer_than_a_sale(tables: Tables, origin: Origin) -> None:
    chain = tables.chain
    origin.warn_of_stocks(
        chain,
        (chain.holding_cost > chain.lost_sale_cost) & (chain.lost_sale_cost > 0) & _untargeted(chain),
        "holding a unit costs more than losing its sale, so the shelf will be kept nearly empty. Give "
        "holding_cost for one period, not for a year",
    )


def stock_far_above_sales(tables: Tables, origin: Origin) -> None:
    if tables.periods >= FEWEST_PERIODS:
        largest = largest_sales(tables)
        origin.warn_of_stocks(
            tables.chain,
            (largest > 0) & (tables.stock > FAR_ABOVE * largest),
            f"on_hand is over {FAR_ABOVE} times any period's sales; check that both count the same unit",
        )


def warehouses_without_supply(tables: Tables, origin: Origin) -> None:
    """A warehouse that will soon be empty for ever starves the plan, which holds its goods back."""
    chain, on_hand = tables.chain, np.atleast_2d(tables.warehouse_stock)
    supply, limited = origin.tables["supply"], np.asarray(np.isfinite(on_hand).all(axis=0))
    links = links_of(chain, tables.warehouse_stock)
    limited[links.product[links.origin >= len(chain.places)]] = False  # it is bought
    if supply.name and not len(supply.rows) and limited.any():
        supply.warn_of_all(
            "has no rows, so nothing ever arrives at the warehouse. List the arrivals, or remove the "
            "warehouse's rows of stock if it never runs out"
        )
        return
    arrives = supplied_lines(tables).any(axis=0)
    sales = total_sales(tables).sum(axis=0) / max(tables.periods, 1)
    dry = limited & ~arrives & (on_hand.sum(axis=0) < PERIODS_AHEAD * sales)
    origin.warn(
        "stock",
        origin.stock_rows[: len(on_hand), dry],
        f"{some_of(np.compress(dry, chain.products).tolist())}: the warehouse has less than {PERIODS_AHEAD} "
        "periods' sales, and no supply is listed. List the arrivals, or remove the row if it never runs out",
    )
