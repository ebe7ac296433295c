"""The played periods as they really went, at the prices that the runs pay."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dsirp.comparison.figures import Figures
from dsirp.io import Tables
from dsirp.io.tables.past import shortest_lead_times
from dsirp.io.tables.tables import closing_stock
from dsirp.model import Costs, Instance, Settings, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.ledger import Ledger
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import Links, links_of
from dsirp.model.plan import Moves
from dsirp.model.warehouses import split_stock
from dsirp.phrases import amount
from dsirp.routing import Router


@dataclass(frozen=True)
class Actual:
    figures: Figures
    note: str


def as_it_happened(
    tables: Tables, played: Instance, settings: Settings | None, *, direct: bool, tick: Callable[[], object]
) -> Actual:
    """The tables must have receipts. Routes are not on record, so each period's receipts are routed anew."""
    assert tables.past.receipts is not None
    chain, start = tables.chain, tables.end - played.periods
    stock = closing_stock(tables)[-played.periods :]
    received = tables.past.receipts.laid_out(start, tables.end, stock.shape[1:]).clip(0)
    # The runs get for nothing what was on its way when they began.
    received *= np.arange(played.periods)[:, None, None] >= shortest_lead_times(chain, tables.warehouse_stock)
    waste = np.zeros(stock.shape)
    if tables.past.waste is not None:
        waste = tables.past.waste.laid_out(start, tables.end, stock.shape[1:]).clip(0)
    costs, unpriced = Costs(waste=float(waste.sum(axis=(0, 1)) @ chain.waste_cost)), 0.0
    links, roomy = links_of(chain, np.atleast_2d(tables.warehouse_stock)), _without_limits(chain)
    with Router(roomy, settings, direct=direct) as router:
        for held, goods in zip(stock, received, strict=True):
            transport, left = _transport(roomy, router, links, goods)
            costs += transport + Ledger(chain, *split_stock(held, len(chain.customers))).close(Moves()).costs
            unpriced += left
            tick()
    shops = np.s_[:, 1 : len(chain.customers) + 1]
    wasted = math.nan if tables.past.waste is None else float(waste.sum())
    note = (
        "'As it happened' has your own stock, receipts and waste. Its cost is an estimate at the same "
        "prices, with each period's receipts routed by dsirp. It holds no lost sales, since those are not on "
        "record: compare the stock-outs."
    )
    if unpriced > TOLERANCE:
        note += f" Nor does it hold the transport of {amount(unpriced)} units that nothing here could bring."
    return Actual(Figures.of(played, costs, stock[shops], waste[shops], received[shops], wasted), note)


def _without_limits(chain: SupplyChain) -> SupplyChain:
    """What was received did fit, in whatever packs it came."""
    customers, products = chain.shape
    return replace(
        chain,
        capacity=np.full(chain.shape, np.inf),
        storage=np.full(customers, np.inf),
        pack=np.zeros(products),
    )


def _transport(chain: SupplyChain, router: Router, links: Links, received: Floats) -> tuple[Costs, float]:
    """For (places, products). Also gives the customers' units that nothing brings.

    Goods that a supplier's lane leads to come on it, and so do those that the fleet leaves.
    """
    shops, left, costs = np.s_[1 : len(chain.customers) + 1], received.copy(), Costs()
    bought = links[links.origin >= len(chain.places)]
    for_fleet = received.copy()
    for_fleet[bought.destination, bought.product] = 0.0
    if (chain.vehicles or not chain.lanes) and for_fleet[shops].any():
        plan = router.route(for_fleet[shops])
        ledger = Ledger(
            chain, np.zeros(chain.shape), np.full((len(chain.warehouses), chain.shape[1]), np.inf)
        )
        ledger.deliver(plan)
        left[shops] -= plan.delivered
        costs = ledger.costs
    links = links[np.argsort(links.unit_cost, kind="stable")]
    links = links[np.unique(links.destination * chain.shape[1] + links.product, return_index=True)[1]]
    links = links[left[links.destination, links.product] > TOLERANCE]
    fixed = np.zeros(len(links))
    np.maximum.at(fixed, links.pair, links.fixed_cost)
    costs += Costs(lanes=float(left[links.destination, links.product] @ links.unit_cost + fixed.sum()))
    left[links.destination, links.product] = 0.0
    return costs, float(left[shops].sum())
