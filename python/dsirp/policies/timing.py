"""Describes goods in time to the core, which reads these fields by their names. See cpp/planning/timing.h."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsirp.model import Lots, State, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import low_stock_price_of, overflow_price_of
from dsirp.model.links import Links
from dsirp.model.lots import periods_until
from dsirp.model.problem import Problem, whole_in
from dsirp.model.state import available_stock
from dsirp.model.warehouses import place_stock
from dsirp.routing.shipping import lots_on, supply_links

LONGEST_MIN_LIFE = 1000


class LotColumns(NamedTuple):
    """Periods count from the window's first."""

    node: Ints
    arrives: Floats
    expires: Floats
    quantity: Floats


class LinkColumns(NamedTuple):
    origin: Ints
    destination: Ints
    pair: Ints
    lead_time: Ints
    price: Floats
    fixed: Floats
    lot: Floats
    least: Floats
    most: Floats
    days: Bools


@dataclass(frozen=True, eq=False, kw_only=True)
class Timing:
    lead_time: int
    lots: LotColumns
    links: LinkColumns | None = None
    # Per product
    shelf_life: Floats
    min_life: Floats
    waste: Floats
    freshest_first: Floats
    held_after: Floats
    price: Floats
    # Per stock that is carried
    overflow: Floats
    min_stock: Floats
    low_stock: Floats


def has_timing(state: State) -> bool:
    chain = state.chain
    dated = state.lots or state.arrivals or np.isfinite(chain.shelf_life).any()
    return bool(dated or chain.lead_time or chain.lanes or chain.min_stock is not None)


def timing_of(state: State, lots: Lots, unit: float) -> Timing:
    """`lots` are those on hand and on their way. `unit` is the core's unit of cost."""
    chain, now, carried = state.chain, state.now, state.chain.carried
    arrives, expires = periods_until(lots, now, chain.shelf_life)
    price = purchase_prices(state)
    return Timing(
        lead_time=chain.lead_time,
        lots=LotColumns(
            _nodes(chain)[lots.place, lots.product], arrives, np.maximum(expires, 0), lots.quantity
        ),
        shelf_life=chain.shelf_life,
        min_life=np.minimum(chain.min_life, LONGEST_MIN_LIFE),
        waste=chain.waste_cost / unit,
        freshest_first=chain.freshest_first,
        held_after=np.where(np.isfinite(price), 0.0, chain.shelf_life),
        price=price / unit,
        overflow=overflow_price_of(chain)[carried] / unit,
        min_stock=np.zeros(carried.sum()) if chain.min_stock is None else chain.min_stock[carried],
        low_stock=low_stock_price_of(chain)[carried] / unit,
    )


def link_columns(state: State, links: Links, periods: int, unit: float) -> LinkColumns:
    nodes = _nodes(state.chain)
    return LinkColumns(
        nodes[links.origin, links.product],
        nodes[links.destination, links.product],
        links.pair,
        links.lead_time,
        links.unit_cost / unit,
        links.fixed_cost / unit,
        lots_on(links, whole_in(state)),
        links.least,
        links.most,
        links.is_open(state.calendar, len(state.stock), state.now, periods).T,
    )


def purchase_prices(state: State) -> Floats:
    """Per product, the least at which a warehouse can buy it, or infinity."""
    chain, links = state.chain, supply_links(state)
    suppliers = np.full((len(chain.suppliers), len(chain.products)), np.inf)
    unlimited = np.isinf(np.vstack([place_stock(state.stock, available_stock(state)), suppliers]))
    warehouses = Problem(chain, state.variant).warehouse_places
    links = links[unlimited[links.origin, links.product] & np.isin(links.destination, warehouses)]
    prices = np.full(len(chain.products), np.inf)
    np.minimum.at(prices, links.product, links.unit_cost)
    return prices


def _nodes(chain: SupplyChain) -> Ints:
    """The core's numbers by node and product: the stocks that are carried, and then the lines."""
    stocks, products = chain.carried.cumsum().reshape(chain.shape) - 1.0, len(chain.products)
    lines = chain.carried.sum() + np.arange(len(chain.warehouses) * products, dtype=np.float64).reshape(
        -1, products
    )
    return np.vstack([place_stock(stocks, lines), np.full((len(chain.suppliers), products), -1)]).astype(
        np.int64
    )
