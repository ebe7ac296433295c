"""Notes on what would mislead in a scenario's figures. Each yields one or none."""

from collections.abc import Iterator

import numpy as np

from dsirp.io import Tables
from dsirp.io.faults import some_of
from dsirp.io.tables.past import shortest_lead_times
from dsirp.model import SupplyChain
from dsirp.model.by_stock import demand_of
from dsirp.model.chain import stocks_of
from dsirp.model.state import RECENT_PERIODS
from dsirp.model.warehouses import place_stock
from dsirp.phrases import amount


def overstocked(tables: Tables, start: int, before: SupplyChain, name: str) -> Iterator[str]:
    """Stock that was bought for a longer life spoils once, and would pass for what the new life costs."""
    chain, known = tables.chain, start - tables.first
    shorter, past = (
        chain.shelf_life < before.shelf_life,
        demand_of(tables)[max(known - RECENT_PERIODS, 0) : known],
    )
    held = np.nan_to_num(place_stock(tables.stock, tables.warehouse_stock), posinf=0.0).sum(axis=0)
    sold = stocks_of(chain).by_product(np.nansum(past, axis=0)) / max(len(past), 1)
    excess = np.maximum(held[shorter] - sold[shorter] * chain.shelf_life[shorter], 0.0)
    if len(past) and excess.any():
        yield (
            f"In {name}, about {amount(excess.sum())} units of the opening stock cannot be sold in time. "
            f"Their waste, about {amount(excess @ chain.waste_cost[shorter])}, would not recur."
        )


def nothing_due(tables: Tables, start: int) -> Iterator[str]:
    waits = shortest_lead_times(tables.chain, tables.warehouse_stock)[1 : len(tables.stock) + 1].any()
    if waits and not (tables.on_the_way.arrives >= start).any():
        yield (
            "Nothing is listed as on its way to the customers at the start, which favours a shorter lead "
            "time. List what is due in the supply table."
        )


def too_old(chain: SupplyChain, name: str) -> Iterator[str]:
    if chain.vehicles and (stale := np.flatnonzero(chain.shelf_life < chain.lead_time + chain.min_life)).size:
        products = some_of([chain.products[at] for at in stale])
        yield f"In {name}, {products} would be too old when the fleet arrives."
