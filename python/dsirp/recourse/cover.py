"""The moves that cover a period's shortages."""

from collections import defaultdict

import numpy as np

from dsirp.errors import InputError
from dsirp.model import Moves, Period, Substitution, SupplyChain, Transshipment, Variant
from dsirp.model.arrays import Bools, Floats, as_floats, frozen_flags
from dsirp.model.chain import at_prices, stocks_of
from dsirp.model.ledger import Ledger
from dsirp.model.plan import StockWorth
from dsirp.model.problem import Problem
from dsirp.recourse.closing_costs import with_closing_costs
from dsirp.recourse.columns import cheapest_flows
from dsirp.recourse.fixed_cost import arcs_of_best_pairs
from dsirp.recourse.graph import Arcs, RecourseGraph
from dsirp.recourse.rounding import within_limits
from dsirp.recourse.whole_units import in_whole_units


def close_with_recourse(
    ledger: Ledger, demand: Floats, stock_worth: StockWorth | None, lost_sale_prices: Floats | None = None
) -> Period:
    """Serves the demand of a period whose deliveries are booked, covers its shortages, and closes it."""
    net_stock = ledger.serve(demand)
    known = ledger.variant, ledger.is_open, stock_worth, ledger.expiring
    return ledger.close(cover_shortages(at_prices(ledger.chain, lost_sale_prices), net_stock, *known))


def cover_shortages(
    chain: SupplyChain,
    net_stock: Floats,
    variant: Variant,
    is_open: Bools | None = None,
    stock_worth: StockWorth | None = None,
    expiring: Floats | None = None,
) -> Moves:
    """The moves that minimise the period's cost of holding, lost sales, sharing, waste and low stock.

    `net_stock` (customers, products) is stock less demand: a surplus, or below zero a shortage.
    A customer that is not open, by `is_open`, takes no part in transshipment.
    With `stock_worth`, each unit that is given away also costs what it would have been worth later.
    `expiring` is the part of each surplus that is thrown out unless it is used.
    """
    net_stock = as_floats("net_stock", net_stock)
    if net_stock.shape != chain.shape or not np.isfinite(net_stock).all():
        raise InputError(f"net_stock must be finite numbers of shape {chain.shape}")
    is_open = frozen_flags("is_open", True if is_open is None else is_open, chain.shape[:1])
    if stock_worth and len(stock_worth.quantity) != (count := len(stocks_of(chain))):
        raise InputError(
            f"stock_worth has {len(stock_worth.quantity):,} rows, but {count:,} stocks are carried"
        )
    stock_worth = with_closing_costs(chain, np.maximum(net_stock, 0.0), expiring, stock_worth)
    graph = RecourseGraph(Problem(chain, variant), net_stock, is_open, stock_worth)
    if not (len(graph.shortage) and (variant.transshipment or variant.substitution)):
        return Moves()
    pairs_pay = chain.transshipment_fixed_cost and variant.transshipment
    arcs, flows = cheapest_flows(graph, arcs_of_best_pairs(graph) if pairs_pay else None)
    if not len(flows):
        return Moves()
    arcs, flows = in_whole_units(graph, arcs, flows, further=not pairs_pay)
    flows = within_limits(graph, arcs, flows)
    used = np.flatnonzero(flows)
    return _moves(graph, arcs.take(used), flows[used])


def _moves(graph: RecourseGraph, arcs: Arcs, flows: Floats) -> Moves:
    shipped: dict[tuple[int, int, int], float] = defaultdict(float)
    swapped: dict[tuple[int, int, int], float] = defaultdict(float)
    columns = (*graph.ends(arcs), flows)
    for origin, given, customer, wanted, flow in zip(*(column.tolist() for column in columns), strict=True):
        if origin != customer:
            shipped[origin, customer, given] += flow
        if given != wanted:
            swapped[customer, wanted, given] += flow
    return Moves(
        tuple(Transshipment(*key, flow) for key, flow in sorted(shipped.items())),
        tuple(Substitution(*key, flow) for key, flow in sorted(swapped.items())),
    )
