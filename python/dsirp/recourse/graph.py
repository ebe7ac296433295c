"""The arcs from surplus to shortage, which are too many to list, and the search for those that pay."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import stocks_of
from dsirp.model.neighbours import blocks_of, least, nearest_origins
from dsirp.model.plan import StockWorth
from dsirp.model.problem import Problem, whole_by_product
from dsirp.native import core

GIVERS = 12
ARCS_PER_SHORTAGE = 6
MOST_NEAR_ARCS = 60_000
"""Unless that leaves a shortage fewer than GIVERS."""


class Arcs(NamedTuple):
    """`source` is a position in the flattened tiers of all stocks, and `sink` one among the shortages."""

    source: Ints
    sink: Ints

    def take(self, chosen: Ints) -> "Arcs":
        return Arcs(self.source[chosen], self.sink[chosen])

    @staticmethod
    def join(parts: list["Arcs"]) -> "Arcs":
        return Arcs(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Duals(NamedTuple):
    """An arc pays if its cost plus its source's `rent` is below what a unit is worth to its shortage."""

    rent: Floats
    worth: Floats
    substitute_worth: Floats
    """Less than `worth` where the substitution rate binds."""


class RecourseGraph:
    """One period's surpluses and shortages, and what it costs to bring one to the other."""

    def __init__(
        self, problem: Problem, net_stock: Floats, is_open: Bools, stock_worth: StockWorth | None = None
    ) -> None:
        self.problem, self.chain, self._is_open = problem, problem.chain, is_open
        self.stocks = stocks = stocks_of(self.chain)
        net_stock = stocks.take(net_stock)
        self.whole = whole_by_product(stocks, np.stack([net_stock, stocks.take(self.chain.capacity)]))
        surplus, worth = _in_tiers(np.maximum(net_stock, 0.0), stock_worth, self.whole[stocks.product])
        self._tiers, self.surplus = surplus.shape[1], surplus.ravel()
        self.stocks_with_surplus = np.count_nonzero(net_stock > 0)
        self._unit_cost = (worth - stocks.take(self.chain.holding_cost)[:, None]).ravel()
        short = np.flatnonzero(net_stock < 0)
        self.customer, self.product, self.shortage = (
            stocks.customer[short],
            stocks.product[short],
            -net_stock[short],
        )
        self.substitutable = problem.accepted_substitutes(self.shortage, self.whole, self.product)
        self.lost_sale_cost = self.chain.lost_sale_cost[self.customer, self.product]
        self._accepted, self._swap_cost = problem.accepted
        self._inbound: Floats | None = None
        self._has_inbound = np.zeros(len(is_open), np.bool_)

    def ends(self, arcs: Arcs) -> tuple[Ints, Ints, Ints, Ints]:
        """The origin and the product that it gives, and the customer and the product that it wants."""
        stock = arcs.source // self._tiers
        return (
            self.stocks.customer[stock],
            self.stocks.product[stock],
            self.customer[arcs.sink],
            self.product[arcs.sink],
        )

    def substitutes(self, arcs: Arcs) -> Bools:
        _, given, _, wanted = self.ends(arcs)
        return np.not_equal(given, wanted)

    def narrow_penalties(self) -> None:
        """Shrink lost-sale costs that stand for "never", such as 1e18, and keep the optimal moves.

        A cycle of changes trades at most one lost sale for another, over at most four arcs a shortage.
        A gap between two lost-sale costs that is wider than all those arcs decides alike at any width.
        """
        problem, everyone = self.problem, np.arange(self.chain.shape[0])
        holding = np.ptp(np.append(self._unit_cost, 0.0))
        useful = self.lost_sale_cost.max() + holding
        parts = problem.transshipment_cost(everyone[:, None], everyone), self._swap_cost
        dearest = holding + sum(part.max(where=part < useful, initial=0.0) for part in parts)
        levels, level = np.unique(self.lost_sale_cost, return_inverse=True)
        widest = (4 * len(level) + 1) * dearest or 1.0
        self.lost_sale_cost = np.minimum(np.diff(levels, prepend=0.0), widest).cumsum()[level]

    def cost(self, arcs: Arcs) -> Floats:
        """Per unit: carriage, substitution and its later worth, less the holding that the source saves."""
        origin, given, customer, wanted = self.ends(arcs)
        carriage = self.problem.transshipment_cost(origin, customer)
        return carriage + self.problem.swap_cost(wanted, given) + self._unit_cost[arcs.source]

    def every_arc(self) -> Arcs:
        """All that are allowed, paying or not. It looks at every pair, so it is for small graphs."""
        pairs = np.meshgrid(np.flatnonzero(self.surplus), np.arange(len(self.shortage)))
        arcs = Arcs(*(end.ravel() for end in pairs))
        origin, given, customer, _ = self.ends(arcs)
        allowed = self._may_move(origin, customer) & self.chain.carried[customer, given]
        return arcs.take(np.flatnonzero(allowed & np.isfinite(self.cost(arcs))))

    def curves(self) -> tuple[Floats, Floats]:
        """(stocks, tiers): each surplus in the order in which it is given, and what a unit then costs."""
        return self.surplus.reshape(-1, self._tiers)[:, ::-1], self._unit_cost.reshape(-1, self._tiers)[
            :, ::-1
        ]

    def near_arcs(self) -> tuple[Arcs, Floats]:
        """Those that could pay, with their prices. Their sources are whole stocks.

        They come from all customers where these are few, and else from the nearest that have any surplus.
        """
        quantity, cost = self.curves()
        asking = self.stocks.spread(np.where(quantity > 0, cost, np.inf).min(axis=1), np.inf)
        takers, taker = np.unique(self.customer, return_inverse=True)
        reach = max(GIVERS, MOST_NEAR_ARCS // (len(taker) * self._accepted.shape[1]))
        near, carriage = self._nearest_givers(takers, np.isfinite(asking).any(axis=1) & self._is_open, reach)
        carriage[(near == takers[:, None]) | ~self._is_open[takers, None]] = np.inf
        near, carriage = np.c_[takers, near], np.pad(carriage, ((0, 0), (1, 0)))

        accepted, swap = self._accepted[self.product], self._swap_cost[self.product]
        sink, rank = np.nonzero(np.isfinite(swap) & self.chain.carried[self.customer[:, None], accepted])
        sources = near[taker[sink]], accepted[sink, rank, None]
        prices = carriage[taker[sink]] + swap[sink, rank, None]
        pays = prices + asking[sources] < self.lost_sale_cost[sink, None]
        return Arcs(self.stocks.position[sources][pays], np.repeat(sink, pays.sum(axis=1))), prices[pays]

    def _nearest_givers(self, takers: Ints, gives: Bools, count: int) -> tuple[Ints, Floats]:
        """One more than `count` for each, which may be the taker itself, with their carriage."""
        near, carriage = nearest_origins(self.problem)
        near, carriage = near[takers], carriage[takers]
        if near.shape[1] < len(gives) and gives[near].sum(axis=1).min() <= count:
            near, carriage = (
                np.broadcast_to(np.arange(len(gives)), (len(takers), len(gives))),
                self._inbound_for(takers)[takers],
            )
        columns, carriage = least(np.where(gives[near], carriage, np.inf), count + 1)
        return np.take_along_axis(near, columns, axis=1), carriage

    def by_stock(self, arcs: Arcs) -> tuple[Arcs, Floats]:
        """With whole stocks as sources, and their prices."""
        return Arcs(arcs.source // self._tiers, arcs.sink), self.cost(arcs) - self._unit_cost[arcs.source]

    def by_tier(self, by_stock: Arcs) -> Arcs:
        """From arcs whose sources are whole stocks."""
        by_stock = Arcs(
            *np.divmod(np.unique(by_stock.source * len(self.shortage) + by_stock.sink), len(self.shortage))
        )
        tiers = by_stock.source[:, None] * self._tiers + np.arange(self._tiers)
        arc, tier = np.nonzero(self.surplus[tiers] > 0)
        return Arcs(tiers[arc, tier], by_stock.sink[arc])

    def paying_arcs(self, duals: Duals) -> Arcs:
        """For each shortage, a few arcs that pay. The best is among them, so none means there is none."""
        by_tier = np.where(self.surplus > 0, duals.rent + self._unit_cost, np.inf).reshape(-1, self._tiers)
        asking = np.full(self.chain.shape[::-1], np.inf)
        asking[self.stocks.product, self.stocks.customer] = by_tier.min(axis=1)
        accepted, swap_cost, is_own = self._choices
        bids = np.where(is_own, duals.worth[:, None], duals.substitute_worth[:, None]) - swap_cost
        near, carriage, beyond = self._neighbourhoods
        gain, origin, given = core.best_offers(
            asking, accepted, bids, self.customer, carriage, near, ARCS_PER_SHORTAGE
        )
        # No farther origin can gain more than this, so most searches end among the neighbours.
        hope = (bids - asking.min(axis=1)[accepted]).max(axis=1) - beyond[self.customer]
        if len(far := np.flatnonzero(hope > gain[:, 0])):
            rows = self.customer[far]
            gain[far], origin[far], given[far] = core.best_offers(
                asking, accepted[far], bids[far], rows, self._inbound_for(rows), None, ARCS_PER_SHORTAGE
            )
        stock = self.stocks.position[origin[gain > 0], given[gain > 0]]
        return Arcs(stock * self._tiers + by_tier.argmin(axis=1)[stock], np.nonzero(gain > 0)[0])

    @cached_property
    def _choices(self) -> tuple[Ints, Floats, Bools]:
        """(shortages, most accepted): the products that each takes, at what cost, and which is its own."""
        accepted = self._accepted[self.product]
        carried = self.chain.carried[self.customer[:, None], accepted]
        return (
            accepted,
            np.where(carried, self._swap_cost[self.product], np.inf),
            accepted == self.product[:, None],
        )

    @cached_property
    def _neighbourhoods(self) -> tuple[Ints, Floats, Floats]:
        """Per customer, its nearest origins, their carriage, and the least carriage from any other."""
        everyone = np.arange(len(self._is_open))[:, None]
        if not self.problem.variant.transshipment:
            return everyone, np.zeros(everyone.shape), np.full(len(everyone), np.inf)
        near, carriage = nearest_origins(self.problem)
        beyond = carriage[:, -1] if near.shape[1] < len(everyone) else np.full(len(everyone), np.inf)
        return near, np.where(self._may_move(near, everyone), carriage, np.inf), beyond

    def _may_move(self, origin: Ints, customer: Ints) -> Bools:
        return np.asarray((origin == customer) | (self._is_open[origin] & self._is_open[customer]))

    def _inbound_for(self, customers: Ints) -> Floats:
        """The carriage, (customers, origins). Only the rows asked for are set, and take up memory."""
        if self._inbound is None:
            self._inbound = np.empty((len(self._has_inbound),) * 2)
        origins = np.arange(len(self._inbound))
        for new in blocks_of(np.unique(customers[~self._has_inbound[customers]]), len(origins)):
            carriage = self.problem.transshipment_cost(origins, new[:, None])
            self._inbound[new] = np.where(self._may_move(origins, new[:, None]), carriage, np.inf)
            self._has_inbound[new] = True
        return self._inbound


def _in_tiers(surplus: Floats, stock_worth: StockWorth | None, whole: Bools) -> tuple[Floats, Floats]:
    """(stocks, tiers): the surplus in slices, and their later worth a unit."""
    if stock_worth is None:
        return surplus[..., None], np.zeros((*surplus.shape, 1))
    ends = stock_worth.quantity.cumsum(axis=1)
    ends = np.minimum(np.where(whole[:, None], np.rint(ends), ends), surplus[..., None])
    ends[..., -1] = surplus
    return np.diff(ends, axis=1, prepend=0.0), stock_worth.worth
