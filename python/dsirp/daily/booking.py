"""Booking one period as it happened: the plan as amended, the sales, the waste and the counts."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dsirp.daily.amending import Amendments
from dsirp.daily.differences import Difference, between, stocks_of
from dsirp.daily.dues import Dues
from dsirp.io import Tables
from dsirp.io.faults import some_of, warn
from dsirp.io.tables.facts import Facts
from dsirp.model import Moves, Period, Plan, Transshipment, Variant
from dsirp.model.arrays import Bools, Floats
from dsirp.model.fact_ledger import FactLedger
from dsirp.model.limits import TOLERANCE
from dsirp.model.lots import at_customers, by_place
from dsirp.model.warehouses import place_stock
from dsirp.recourse import close_with_recourse

Observed = Literal["demand", "sales"] | None


@dataclass(frozen=True, kw_only=True)
class Booked:
    period: Period
    ledger: FactLedger
    supply: dict[int, Floats]
    """As the tables', with late and short orders amended."""
    received: Floats
    """(places, products)."""
    sold_out: Bools
    differences: tuple[Difference, ...]


def book_period(
    tables: Tables,
    plan: Plan,
    sold: Floats,
    facts: Facts,
    variant: Variant,
    observe: Observed,
) -> Booked:
    """`variant` says what the recourse may add. The plan's own rules have been checked."""
    chain, amended = tables.chain, Amendments(tables, plan, facts)
    ledger = FactLedger.opening(tables.next_instance(), replace(variant, rebalancing=True))
    differences, book = list[Difference](), ledger.held
    if facts.opening_counts:
        ledger.count(facts.opening_counts)
        differences += between("opening count", book, ledger.held)

    received, sent = amended.dues.flows()
    book = ledger.held + received - sent
    shared = _carry_out(ledger, amended.dues, tables.end)
    lacking = between("stock", book, ledger.held, "more was sent than the books had")
    if lacking:
        warn(
            f"{tables.name}: more was sent of {some_of(stocks_of(lacking, chain))} than the books had. Count "
            "that stock, or if the goods did not leave, say what was received"
        )

    book, demand = ledger.held, np.nan_to_num(sold)
    waste = by_place(facts.waste, book.shape)
    rung_up = place_stock(demand, np.zeros(ledger.warehouse_stock.shape)) * (observe == "sales")
    ledger.top_up(waste + rung_up)
    if found := between("stock", book, ledger.held, "more was sold or thrown out than the books had"):
        warn(
            f"{tables.name}: more was sold or thrown out of {some_of(stocks_of(found, chain))} than the "
            "books had, so the count was wrong or a receipt is missing. Count that stock"
        )
    for_sale = (book - waste)[1 : len(demand) + 1]
    if observe is None:
        _warn_of_shortages(tables, demand > np.maximum(for_sale, 0) + TOLERANCE)
    # A figure above the shelf's stock was not held down by it.
    sold_out = (np.abs(sold - for_sale) <= TOLERANCE) & chain.carried & ledger.is_open[:, None]

    if facts.waste:
        ledger.serve(demand)
        ledger.write_off(facts.waste)
    period = close_with_recourse(
        ledger, 0 * demand if facts.waste else demand, plan.stock_worth, plan.lost_sale_prices
    )
    moves = Moves((*shared, *period.moves.transshipments), period.moves.substitutions)
    differences += [*amended.differences, *lacking, *between("waste", 0 * waste, waste), *found]
    if counts := facts.closing_counts:
        book = ledger.held
        period = ledger.recount(period, counts)
        differences += between("count", book, ledger.held)
        counted = at_customers(replace(counts, quantity=np.ones(len(counts))), chain.shape) > 0
        ran_out = (ledger.stock <= TOLERANCE) & (sold_out | ((observe == "sales") & (demand > 0)))
        sold_out = np.where(counted, ran_out, sold_out)
    return Booked(
        period=replace(period, moves=moves),
        ledger=ledger,
        supply={
            position: row.reshape(tables.warehouse_stock.shape)
            for position, row in amended.dues.supply.items()
        },
        received=received,
        sold_out=sold_out,
        differences=tuple(differences),
    )


def _carry_out(ledger: FactLedger, dues: Dues, position: int) -> tuple[Transshipment, ...]:
    """What reaches a warehouse outside the plan comes first, since the plan may have sent it on."""
    ledger.arrivals = dues.arrivals
    ledger.receive(dues.supply.get(position, np.zeros(ledger.warehouse_stock.shape)))
    shops = range(1, len(ledger.stock) + 1)
    ledger.move([each for each in dues.transfers if each.goods.destination not in shops])
    ledger.deliver(dues.plan)
    ledger.move([each for each in dues.transfers if each.goods.destination in shops])
    ledger.faults.clear()
    return ledger.pay_for(dues.transfers)


def _warn_of_shortages(tables: Tables, short: Bools) -> None:
    chain = tables.chain
    if names := [f"{chain.products[product]} at {chain.customers[at]}" for at, product in np.argwhere(short)]:
        warn(
            f"{tables.name}: the sales of {some_of(names)} are above the stock in the books, and are taken "
            "as demand that was short. If a till rang them up, the count is wrong: give --observe sales, "
            "which books no sharing and no lost sale. Otherwise give --observe demand"
        )
