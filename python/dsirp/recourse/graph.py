"""The arcs from surplus to shortage, which are too many to list, and the search for those that pay."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dsirp.model import SupplyChain, Variant
from dsirp.model.arrays import Floats, Ints

NEIGHBOURS = 32
ARCS_PER_SHORTAGE = 6
BLOCK_CELLS = 500_000

_nearest: WeakKeyDictionary[SupplyChain, tuple[Ints, Floats]] = WeakKeyDictionary()


class Arcs(NamedTuple):
    """`source` is a position in the flattened stocks and `sink` one in the list of shortages."""

    source: Ints
    sink: Ints

    def take(self, chosen: Ints) -> "Arcs":
        return Arcs(self.source[chosen], self.sink[chosen])

    @staticmethod
    def join(parts: list["Arcs"]) -> "Arcs":
        return Arcs(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Network:
    """One period's surpluses and shortages, and what it costs to bring one to the other."""

    def __init__(self, chain: SupplyChain, net_stock: Floats, variant: Variant) -> None:
        self.chain, self.variant = chain, variant
        self.surplus = np.where(chain.carried, np.maximum(net_stock, 0.0), 0.0).ravel()
        self.customer, self.product = np.nonzero(chain.carried & (net_stock < 0))
        self.shortage = -net_stock[self.customer, self.product]
        self.lost_sale_cost = chain.lost_sale_cost[self.customer, self.product]
        self._accepted = _accepted_products(chain, variant)

    def narrow_penalties(self) -> None:
        """Shrink lost-sale costs that stand for "never", such as 1e18, and keep the optimal moves.

        A cycle of changes trades at most one lost sale for another, over two arcs a shortage. A gap
        between two lost-sale costs that is wider than all those arcs decides alike at any width.
        """
        chain = self.chain
        holding = chain.holding_cost.max()
        useful = self.lost_sale_cost.max() + holding
        parts = chain.outsourcing_cost(chain.distance[1:, 1:]), chain.substitution_cost
        dearest = holding + sum(part.max(where=part < useful, initial=0.0) for part in parts)
        levels, level = np.unique(self.lost_sale_cost, return_inverse=True)
        widest = (2 * len(level) + 1) * dearest or 1.0
        self.lost_sale_cost = np.minimum(np.diff(levels, prepend=0.0), widest).cumsum()[level]

    def cost(self, arcs: Arcs) -> Floats:
        """Per unit: carriage and substitution, less the holding cost that the source saves."""
        origin, given = np.divmod(arcs.source, self.chain.shape[1])
        carriage = _carriage(self.chain, origin, self.customer[arcs.sink])
        swap = self._swap_cost(self.product[arcs.sink], given)
        return carriage + swap - self.chain.holding_cost[origin, given]

    def paying_arcs(self, rent: Floats, worth: Floats) -> Arcs:
        """For each shortage, a few arcs whose cost plus the source's `rent` is below its `worth`.

        The best such arc is always among them, so none means that there is none.
        """
        asking = np.where(self.surplus > 0, rent - self.chain.holding_cost.ravel(), np.inf)
        asking = np.ascontiguousarray(asking.reshape(self.chain.shape).T)
        blocks = _blocks(np.arange(len(worth)), self._accepted.shape[1] * NEIGHBOURS)
        return Arcs.join([self._paying_into(sinks, asking, worth[sinks]) for sinks in blocks])

    def _paying_into(self, sinks: Ints, asking: Floats, worth: Floats) -> Arcs:
        products = len(asking)
        accepted = self._accepted[self.product[sinks]]
        bids = worth[:, None] - self._swap_cost(self.product[sinks, None], accepted)
        carried = self.chain.carried[self.customer[sinks, None], accepted]
        offers = np.nonzero((bids > asking.min(axis=1)[accepted]) & carried)
        bid, given, sink = bids[offers], accepted[offers], sinks[offers[0]]
        # Shortages at one customer that accept the same product share the search for its origins.
        stocks, stock = np.unique(self.customer[sink] * products + given, return_inverse=True)
        highest = np.full(len(stocks), -np.inf)
        np.maximum.at(highest, stock, bid)
        origins, prices = self._cheapest_origins(stocks // products, stocks % products, asking, highest)
        gain = bid[:, None] - prices[stock]
        offer, rank = np.nonzero(gain > 0)
        arcs = Arcs(origins[stock[offer], rank] * products + given[offer], sink[offer])
        order = np.lexsort((-gain[offer, rank], arcs.sink))
        ordered = arcs.sink[order]
        return arcs.take(order[np.arange(len(order)) - np.searchsorted(ordered, ordered) < ARCS_PER_SHORTAGE])

    def _cheapest_origins(
        self, customer: Ints, product: Ints, asking: Floats, bid: Floats
    ) -> tuple[Ints, Floats]:
        """Where to get each product for each customer, and the prices with carriage."""
        if not self.variant.transshipment:
            return customer[:, None], asking[product, customer][:, None]
        near, carriage = _neighbours(self.chain)
        origins, prices = _least(carriage[customer] + asking[product[:, None], near[customer]])
        origins = near[customer[:, None], origins]
        # No farther origin can ask less than this, so most searches end among the neighbours.
        beyond = carriage[customer, -1] + asking.min(axis=1)[product]
        everyone = np.arange(asking.shape[1])
        for rows in _blocks(np.flatnonzero(beyond < np.minimum(bid, prices.min(axis=1))), len(everyone)):
            places, place = np.unique(customer[rows], return_inverse=True)
            inbound = _carriage(self.chain, everyone, places[:, None])
            origins[rows], prices[rows] = _least(inbound[place] + asking[product[rows]])
        return origins, prices

    def _swap_cost(self, wanted: Ints, given: Ints) -> Floats:
        return np.where(wanted == given, 0.0, self.chain.substitution_cost[wanted, given])


def _accepted_products(chain: SupplyChain, variant: Variant) -> Ints:
    """Per product, itself and its substitutes. Short rows are filled with products that cost infinity."""
    if not variant.substitution:
        return np.arange(chain.shape[1])[:, None]
    refused = np.isinf(chain.substitution_cost)
    np.fill_diagonal(refused, False)
    return np.argsort(refused, axis=1, kind="stable")[:, : (~refused).sum(axis=1).max()]


def _carriage(chain: SupplyChain, origin: Ints, destination: Ints) -> Floats:
    cost = chain.outsourcing_cost(chain.distance[origin + 1, destination + 1])
    return np.where(origin == destination, 0.0, cost)


def _neighbours(chain: SupplyChain) -> tuple[Ints, Floats]:
    """Per customer, the origins with the cheapest carriage to it, and that carriage, the dearest last."""
    if chain not in _nearest:
        everyone = np.arange(chain.shape[0])
        blocks = _blocks(everyone, len(everyone))
        found = [_least(_carriage(chain, everyone, rows[:, None]), NEIGHBOURS) for rows in blocks]
        _nearest[chain] = np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])
    return _nearest[chain]


def _least(values: Floats, count: int = ARCS_PER_SHORTAGE) -> tuple[Ints, Floats]:
    """The columns and values of each row's smallest entries, the largest of them last."""
    count = min(count, values.shape[1])
    columns = np.argpartition(values, count - 1, axis=1)[:, :count].copy()
    return columns, np.take_along_axis(values, columns, axis=1)


def _blocks(rows: Ints, width: int) -> list[Ints]:
    step = max(1, BLOCK_CELLS // width)
    return [rows[start : start + step] for start in range(0, len(rows), step)]
