"""The ledger's book of dates: which units expire when, and which are on their way. Totals are the ledger's.

Arrays of stock are (places, products). Units without a lot never expire, and so count as the freshest.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.model.chain import SupplyChain
from dsirp.model.lots import ON_HAND, Lots, by_place, lots_of, merged, units_ahead
from dsirp.model.plan import Shipment

DUST = 1e-9
"""A lot with less is what rounding has left."""


def with_dates(chain: SupplyChain, lots: Lots, period: int) -> Lots:
    """On hand from this period on. Those that state no date begin their shelf life now."""
    fresh = period + chain.shelf_life[lots.product] - 1
    lots = replace(lots, expires=np.where(np.isnan(lots.expires), fresh, lots.expires), arrives=ON_HAND)
    return lots[np.isfinite(lots.expires)]


def fresh_lots(chain: SupplyChain, quantities: Floats, period: int) -> Lots:
    place, product = np.nonzero((quantities > DUST) & np.isfinite(quantities) & np.isfinite(chain.shelf_life))
    return with_dates(chain, Lots(place=place, product=product, quantity=quantities[place, product]), period)


def opening_lots(chain: SupplyChain, listed: Lots, held: Floats, period: int) -> Lots:
    unlisted = held - by_place(listed, held.shape)
    return merged(with_dates(chain, listed, period) + fresh_lots(chain, unlisted, period))


def taken_freshest(freshest_first: Floats, demand: Floats) -> Floats:
    """Of a whole demand that is a whole number, halves up."""
    share = freshest_first * demand
    return np.where(demand % 1 == 0, np.floor(share + 0.5), share)


def remaining(lots: Lots, below: Floats, left: Floats) -> Lots:
    """With each stock laid out from its oldest unit on: the `left` units that end at the position `below`."""
    at, ahead = (lots.place, lots.product), units_ahead(lots)
    kept = np.minimum(ahead + lots.quantity, below[at]) - np.maximum(ahead, below[at] - left[at])
    return replace(lots, quantity=np.clip(kept, 0.0, lots.quantity))[kept > DUST]


class Pick(NamedTuple):
    """Units of one date, between two nodes. `load` is a route's number from 1, DIRECT or SHIPPED."""

    load: int
    origin: int
    destination: int
    product: int
    expires: float
    quantity: float


DIRECT, SHIPPED = 0, -1


class Picking:
    """One period's sending. A source gives the units that expire first, among those that last long enough."""

    def __init__(self, chain: SupplyChain, lots: Lots, period: int) -> None:
        self._chain, self._period = chain, period
        self._piles = defaultdict[tuple[int, int], dict[float, float]](dict)
        for place, product, quantity, expires in zip(
            *(column.tolist() for column in (lots.place, lots.product, lots.quantity, lots.expires)),
            strict=True,
        ):
            self._piles[place, product][expires] = quantity
        self.picks: list[Pick] = []
        self._sent: list[tuple[float, ...]] = []

    def send(self, load: int, goods: Shipment, lead_time: int, held: float) -> float:
        """`held` is the origin's stock, infinite for a supplier. Returns the units that lack only by age."""
        chain, due, (origin, to, product, quantity) = self._chain, self._period + lead_time, goods
        earliest = due + (chain.min_life[product] - 1 if 0 < to <= len(chain.customers) else 0)
        if math.isinf(held):
            pile, undated = {self._period + chain.shelf_life[product] - 1: quantity}, 0.0
        else:
            pile = self._piles[origin, product]
            undated = max(held - sum(pile.values()), 0.0)
        wanted, too_old = quantity, 0.0
        for expires in sorted(pile):
            if expires < earliest:
                too_old += pile[expires]
            elif (part := min(pile[expires], wanted)) > 0:
                pile[expires] -= part
                wanted -= part
                self._put(to, product, part, expires, due)
                self.picks += [Pick(load, origin, to, product, expires, part)] * math.isfinite(expires)
        if wanted > DUST:
            self._put(to, product, wanted, math.inf, due)
        return min(wanted - undated, too_old)

    def _put(self, place: int, product: int, quantity: float, expires: float, due: int) -> None:
        if due > self._period:
            self._sent.append((place, product, quantity, expires, due))
        elif math.isfinite(expires):
            pile = self._piles[place, product]
            pile[expires] = pile.get(expires, 0.0) + quantity

    def lots(self) -> Lots:
        """On hand."""
        piles = self._piles.items()
        return merged(
            lots_of([(*at, units, expires) for at, pile in piles for expires, units in pile.items()])
        )

    def sent(self) -> Lots:
        """What has set out, with a lead time."""
        return merged(lots_of(self._sent))


def overflow(chain: SupplyChain, stock: Floats, arrived: Floats) -> Floats:
    """(customers, products): the arriving units that do not fit. `stock` includes them."""
    excess, brought = stock @ chain.volume - chain.storage, arrived @ chain.volume
    share = np.divide(excess, brought, out=np.zeros(len(stock)), where=(excess > 0) & (brought > 0))
    return np.asarray(np.minimum(arrived, np.maximum(stock - chain.capacity, share[:, None] * arrived)))
