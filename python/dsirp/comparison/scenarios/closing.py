"""A warehouse closed: another takes over its vehicles, lanes, stock and supply.

The closed one stays in the chain, empty and cut off, so that all positions keep their meaning.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from dsirp.comparison.scenarios.ids import position
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted
from dsirp.model import Lane, Lots, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.by_stock import evolve
from dsirp.model.chain import geography_of
from dsirp.model.warehouses import place_stock


def heirs_of(chain: SupplyChain, closed: Mapping[str, str | None]) -> dict[str, str]:
    """By closed warehouse, the one that takes over: that named, or else the nearest."""
    for name in (*closed, *filter(None, closed.values())):
        position("warehouse", name, chain.warehouses)
    if not (left := [name for name in chain.warehouses if name not in closed]):
        raise InputError("no warehouse would be left")
    distance, place = geography_of(chain).distance, chain.places.index
    heirs = {}
    for name, heir in closed.items():
        if heir in closed:
            raise InputError(f"{quoted(heir)} cannot take over from {quoted(name)}: it is closed too")
        heirs[name] = heir or left[distance[place(name), [*map(place, left)]].argmin()]
    return heirs


def without_warehouse(tables: Tables, name: str, heir: str) -> Tables:
    chain = tables.chain

    def moved(goods: Floats) -> Floats:
        goods = goods.copy()
        goods[chain.warehouses.index(heir)] += goods[chain.warehouses.index(name)]
        goods[chain.warehouses.index(name)] = 0.0
        return goods

    stock = moved(tables.warehouse_stock)

    def relocated(lots: Lots) -> Lots:
        """Where the heir has no limit, goods are neither counted nor dated."""
        place = np.where(lots.place == chain.places.index(name), chain.places.index(heir), lots.place)
        return replace(lots, place=place)[np.isfinite(place_stock(tables.stock, stock)[place, lots.product])]

    fleet = chain.fleet or chain.vehicle_types * bool(chain.vehicles)
    fleet = tuple(
        replace(kind, warehouse=heir) if (kind.warehouse or chain.warehouse) == name else kind
        for kind in fleet
    )
    return evolve(
        tables,
        chain=replace(chain, fleet=fleet, lanes=tuple(_lanes(chain, name, heir))),
        warehouse_stock=stock,
        supply={period: moved(goods) for period, goods in tables.supply.items()},
        lots=relocated(tables.lots),
        on_the_way=relocated(tables.on_the_way),
    )


def _lanes(chain: SupplyChain, name: str, heir: str) -> Iterator[Lane]:
    """The heir keeps its own terms, and gets the closed warehouse's only where it has none."""
    own = [lane for lane in chain.lanes if name not in (lane.origin, lane.destination)]
    yield from own
    taken = {(lane.origin, lane.destination, lane.product) for lane in own}
    for lane in chain.lanes:
        origin = heir if lane.origin == name else lane.origin
        to = heir if lane.destination == name else lane.destination
        ends = [to] if to in chain.warehouses else [to, None]
        if origin != to and not taken & {
            (origin, end, product) for end in ends for product in (lane.product, None)
        }:
            yield replace(lane, origin=origin, destination=to)
