"""What a plan file holds for the recourse and for later plans: its prices, routes and levels."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dsirp.errors import InputError
from dsirp.io.formats.result_reader import is_number
from dsirp.io.formats.result_writer import Json
from dsirp.io.formats.stock_worth import LARGEST, to_six_digits
from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.links import Links
from dsirp.model.overrides import PlannedStop

PRICES, STOPS, LEVELS = "lost_sale_prices", "coming_stops", "order_levels"
HIGHEST_LEVEL = 1e30


def prices_json(chain: SupplyChain, prices: Floats | None) -> Json:
    if prices is None:
        return {}
    stocks, figures = np.argwhere(prices > 0).tolist(), to_six_digits(prices[prices > 0]).tolist()
    return {
        PRICES: [
            {"customer": chain.customers[at], "product": chain.products[of], "price": price}
            for (at, of), price in zip(stocks, figures, strict=True)
        ]
    }


def read_prices(name: str, document: Json, chain: SupplyChain) -> Floats | None:
    if PRICES not in document:
        return None
    prices, customers, products = (
        np.zeros(chain.shape),
        _positions(chain.customers),
        _positions(chain.products),
    )
    for where, entry in _entries(name, document, PRICES, "customer", "product", "price"):
        (price,) = _numbers(where, [entry["price"]], 0, LARGEST)
        if (at := str(entry["customer"])) in customers and (of := str(entry["product"])) in products:
            prices[customers[at], products[of]] = price
    return prices


def stops_json(chain: SupplyChain, stops: Sequence[PlannedStop], planned: int) -> Json:
    """`planned` is the position of the plan's own period."""
    rows = [
        {
            "periods_ahead": stop.period - planned,
            "route": stop.route,
            "vehicle": chain.vehicle_types[stop.vehicle].name,
            "number": stop.number + 1,
            "customer": chain.customers[stop.customer],
            "load": stop.load,
        }
        for stop in stops
    ]
    return {STOPS: rows} if rows else {}


def read_stops(name: str, document: Json, chain: SupplyChain, planned: int) -> tuple[PlannedStop, ...]:
    """Those whose customer or vehicle the tables no longer have are skipped."""
    customers, stops = _positions(chain.customers), []
    vehicles, counts = (
        _positions([kind.name for kind in chain.vehicle_types]),
        ("periods_ahead", "route", "number"),
    )
    for where, entry in _entries(name, document, STOPS, *counts, "vehicle", "customer", "load"):
        ahead, route, number = map(int, _numbers(where, [entry[key] for key in counts], 1, 1e6))
        (load,) = _numbers(where, [entry["load"]], 0, HIGHEST_LEVEL)
        if (at := str(entry["customer"])) in customers and (by := str(entry["vehicle"])) in vehicles:
            stops.append(PlannedStop(planned + ahead, route, vehicles[by], number - 1, customers[at], load))
    return tuple(stops)


def levels_json(chain: SupplyChain, links: Links, levels: Floats) -> Json:
    """`levels` is (periods, links), and below 0 where a link sends nothing."""
    ends = zip(links.origin.tolist(), links.destination.tolist(), links.product.tolist(), strict=True)
    nodes = chain.nodes
    return {
        LEVELS: [
            {"from": nodes[origin], "to": nodes[to], "product": chain.products[of], "levels": own}
            for (origin, to, of), own in zip(ends, to_six_digits(levels.T).tolist(), strict=True)
        ]
    }


def read_levels(name: str, document: Json, chain: SupplyChain) -> dict[tuple[int, int, int], list[float]]:
    nodes, products, found = _positions(chain.nodes), _positions(chain.products), {}
    for where, entry in _entries(name, document, LEVELS, "from", "to", "product", "levels"):
        levels = _numbers(where, entry["levels"], -HIGHEST_LEVEL, HIGHEST_LEVEL)
        origin, to, product = (str(entry[key]) for key in ("from", "to", "product"))
        if origin in nodes and to in nodes and product in products:
            found[nodes[origin], nodes[to], products[product]] = levels
    return found


def _positions(ids: Sequence[str]) -> dict[str, int]:
    return {name: at for at, name in enumerate(ids)}


def _entries(name: str, document: Json, key: str, *fields: str) -> Iterator[tuple[str, Json]]:
    if not isinstance(entries := document.get(key, []), list):
        raise InputError(f"{name}: {key!r} must be a list")
    for number, entry in enumerate(entries, 1):
        where = f"{name}: {key} entry {number}"
        if not isinstance(entry, dict) or not entry.keys() >= set(fields):
            raise InputError(f"{where} must be an object with {', '.join(fields)}")
        yield where, entry


def _numbers(where: str, values: Any, least: float, most: float) -> list[float]:
    if not isinstance(values, list) or not all(
        is_number(value) and least <= value <= most for value in values
    ):
        raise InputError(f"{where} needs numbers from {least:g} to {most:g}")
    return values
