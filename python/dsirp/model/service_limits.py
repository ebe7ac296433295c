"""The fill-rate targets that no plan can meet, and the limit that binds.

Each limit gives the most that could be served if nothing else stood in the way.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import stocks_of
from dsirp.model.links import Links, is_customer
from dsirp.model.problem import Problem
from dsirp.model.reach import in_reach
from dsirp.phrases import counted, percent

CLEAR_MISS = 0.005
"""Of the demand. Less is within the error of a few scenarios."""
MOST_NAMED = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class ServiceLimits:
    problem: Problem
    demand: Floats
    """(scenarios, periods, stocks)."""
    stock: Floats
    """(customers, products): on hand or on its way."""
    supply: Floats
    """(periods, products): what the warehouses have had by then."""
    takes_delivery: Bools
    """(periods, customers), by the period of arrival."""
    links: Links
    missed: Bools | bool = True
    """The stocks that are known to miss their targets, where that is known."""

    def unmet_targets(self) -> tuple[str, ...]:
        if self.problem.chain.fill_rate is None or not self._expected.any():
            return ()
        return (*self._out_of_reach(), *self._shelves(), *self._supply(), *self._fleet())

    @cached_property
    def _target(self) -> Floats:
        target = self.problem.chain.fill_rate
        assert target is not None
        return target

    @cached_property
    def _expected(self) -> Floats:
        return stocks_of(self.problem.chain).spread(self.demand.sum(axis=1).mean(axis=0))

    @cached_property
    def _on_lanes(self) -> Bools:
        links, found = self.links, np.zeros(self.stock.shape, np.bool_)
        links = links[is_customer(links.destination, len(found))]
        found[links.destination - 1, links.product] = True
        return found

    def _out_of_reach(self) -> Iterator[str]:
        problem = self.problem
        counts = np.array([vehicle.count for vehicle in problem.chain.vehicle_types])
        ways = np.vstack([in_reach(problem.chain)[counts > 0], np.isfinite(problem.direct_cost)])
        reached = np.asarray(ways.any(axis=0))
        served = np.where(reached[:, None] | self._on_lanes, np.inf, self.stock)
        yield from self._by_stock(served, "no vehicle, lane or direct shipment reaches")

    def _shelves(self) -> Iterator[str]:
        """Each is filled at every chance, and with transshipment they count together."""
        chain = self.problem.chain
        if (
            chain.lead_time
            or self.links.lead_time[is_customer(self.links.destination, len(self.stock))].any()
        ):
            return  # what arrives late is never refused
        stocks = stocks_of(chain)
        level, served = (
            np.broadcast_to(stocks.take(self.stock), self.demand[:, 0].shape),
            np.zeros(len(stocks)),
        )
        pooled, capacity = np.zeros(chain.shape[1]), stocks.take(chain.capacity)
        for demand, takes in zip(self.demand.swapaxes(0, 1), self.takes_delivery, strict=True):
            level = np.where(takes[stocks.customer], np.maximum(level, capacity), level)
            served += np.minimum(level, demand).mean(axis=0)
            pooled += np.minimum(stocks.by_product(level), stocks.by_product(demand)).mean(axis=0)
            level = np.maximum(level - demand, 0.0)
        if self.problem.variant.transshipment:
            yield from self._by_product(pooled, "the shelves are too small for")
        else:
            yield from self._by_stock(stocks.spread(served), "the shelf is too small for")

    def _supply(self) -> Iterator[str]:
        bought = self.links.product[self.links.origin >= len(self.problem.chain.places)]
        available = np.where(np.isin(np.arange(self.supply.shape[1]), bought), np.inf, self.supply)
        asked = stocks_of(self.problem.chain).by_product(self.demand).cumsum(axis=1)
        lost = np.maximum(asked - available - self.stock.sum(axis=0), 0.0).max(axis=1)
        yield from self._by_product((asked[:, -1] - lost).mean(axis=0), "the supply is too small for")

    def _fleet(self) -> Iterator[str]:
        problem, chain = self.problem, self.problem.chain
        if np.isfinite(problem.direct_cost).any() or not np.any(self.missed):
            return
        needed = np.maximum(self._target * self._expected - self.stock, 0.0) * ~self._on_lanes
        trips = np.array([vehicle.count * vehicle.trips for vehicle in chain.vehicle_types])
        room = trips[trips > 0] @ problem.vehicle_limits[trips > 0] * self.takes_delivery.any(axis=1).sum()
        load = needed.sum(axis=0) @ problem.sizes
        share = np.divide(room, load, out=np.ones(3), where=load > room)
        if share.min() < 1 - CLEAR_MISS:
            measure, most = ("units", "weight", "volume")[share.argmin()], percent(share.min())
            yield f"the fleet is too small: by {measure} it carries {most} of what the targets need"

    def _by_stock(self, served: Floats, limit: str) -> Iterator[str]:
        chain, expected = self.problem.chain, self._expected
        short = (served < (self._target - CLEAR_MISS) * expected) & self.missed
        names = [
            f"{chain.products[of]} at {chain.customers[at]}" for at, of in np.argwhere(short)[:MOST_NAMED]
        ]
        yield from _line(
            limit, names, "stock", served[short], expected[short], (self._target * expected)[short]
        )

    def _by_product(self, served: Floats, limit: str) -> Iterator[str]:
        chain, expected = self.problem.chain, self._expected.sum(axis=0)
        wanted, missed = (
            (self._target * self._expected).sum(axis=0),
            np.broadcast_to(self.missed, chain.shape),
        )
        short = (served < wanted - CLEAR_MISS * expected) & missed.any(axis=0)
        names = [chain.products[of] for of in np.flatnonzero(short)[:MOST_NAMED]]
        yield from _line(limit, names, "product", served[short], expected[short], wanted[short])


def _line(
    limit: str, names: list[str], kind: str, served: Floats, expected: Floats, wanted: Floats
) -> Iterator[str]:
    if names:
        more = f" and {counted(len(served) - len(names), f'more {kind}')}" * (len(served) > len(names))
        most, target = (percent(part.sum() / expected.sum()) for part in (served, wanted))
        yield f"{limit} {', '.join(names)}{more}: that allows about {most}, against a target of {target}"
