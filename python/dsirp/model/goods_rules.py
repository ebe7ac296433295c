"""Checks of a supply chain's rules for goods in time, and of its lanes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from dsirp.model.arrays import Floats

if TYPE_CHECKING:
    from dsirp.model.chain import SupplyChain

SHARES = ("substitution_rate", "freshest_first")
LIVES = ("shelf_life", "min_life")


def product_faults(name: str, values: Floats) -> Iterator[tuple[int, str]]:
    """The positions of the figures that the rule of this name cannot take, and what it needs."""
    if name in SHARES:
        yield from ((at, "from 0 to 1") for at in np.flatnonzero(values > 1).tolist())
    if name in LIVES:
        broken = (values < 1) | (np.floor(values) < values)
        yield from ((at, "a whole number of periods from 1") for at in np.flatnonzero(broken).tolist())


def lane_faults(chain: "SupplyChain") -> Iterator[str]:
    places, products, seen = set(chain.places), set(chain.products), set()
    origins = places.union(chain.suppliers)
    for lane in chain.lanes:
        label = f"the lane from {lane.origin!r}"
        if lane.origin not in origins:
            yield f"{label}: that is no supplier, warehouse or customer"
        if lane.destination is not None and lane.destination not in places:
            yield f"{label}: {lane.destination!r} is no warehouse or customer"
        if lane.product is not None and lane.product not in products:
            yield f"{label}: {lane.product!r} is no product"
        if (key := (lane.origin, lane.destination, lane.product)) in seen:
            yield f"{label} stands twice, with the same destination and product"
        seen.add(key)
