"""Closing a period: its plan, what happened and the recourse give the next period's tables."""

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from dsirp.atomic import PathLike, claiming
from dsirp.daily.booking import Booked, book_period
from dsirp.daily.differences import Difference
from dsirp.daily.handouts import as_frames, listing, recourse_sheets
from dsirp.daily.next_plan import NextPlan
from dsirp.daily.precedents import plan_document
from dsirp.errors import InfeasiblePlanError, InputError
from dsirp.forecast.censoring import open_periods, unmarked_stockouts
from dsirp.io import Tables, read_tables, write_tables
from dsirp.io.cells.spreadsheet import Sheets
from dsirp.io.faults import warn
from dsirp.io.formats.handover import read_prices, read_stops
from dsirp.io.formats.plan_stamp import PlanStamp, at_planned_period
from dsirp.io.formats.result_reader import DecisionReader, stated_settings, stated_variant
from dsirp.io.formats.stock_worth import read_stock_worth
from dsirp.io.tables.facts import FACTS, read_facts
from dsirp.io.tables.past import Entries, Past
from dsirp.io.tables.sales import read_sales
from dsirp.io.tables.source import Source
from dsirp.io.tables.tables import tables_after
from dsirp.model import Instance, Plan, Result, SupplyChain, Variant
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import ByStock, demand_of, evolve, history_of, stored
from dsirp.model.chain import stocks_of
from dsirp.model.instance import days_sold_out_until, sold_out_until
from dsirp.model.ledger import Ledger
from dsirp.model.links import stocked_places
from dsirp.model.lots import by_place
from dsirp.model.service import shortfall_after, unseen_losses
from dsirp.model.state import recent_moments
from dsirp.model.warehouses import place_stock
from dsirp.phrases import amount, percent

if TYPE_CHECKING:
    from pandas import DataFrame

LINES = {
    "transshipments": "{0} to {1}: {units} {2}",
    "substitutions": "{0}: {units} {2} in place of {1}",
    "lost_sales": "{0}: {units} {1}",
    "waste": "{0}: {units} {1}",
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ClosedPeriod:
    """`result` holds the one period called `label`, and `tables` are those to plan the next from."""

    label: str
    result: Result
    tables: Tables
    _differences: tuple[Difference, ...] | None = None
    """None if only the sales were told."""

    def frames(self) -> dict[str, "DataFrame"]:
        """The tables transshipments, substitutions, lost_sales, and any waste and differences."""
        return as_frames(self._sheets())

    def write(self, path: PathLike) -> None:
        """Write the next period's tables, with those beside them, to a new folder or workbook."""
        beside = {f"last_{name}": sheet for name, sheet in self._sheets().items()}
        with claiming(path, f"if period {self.label} is to be closed again, remove it or choose a new name"):
            write_tables(self.tables, path, beside)

    def _sheets(self) -> Sheets:
        return recourse_sheets(self.label, self.tables.chain, self.result.periods[0], self._differences)

    def __repr__(self) -> str:
        return f"ClosedPeriod({self.tables.name!r}, period {self.label})"

    def __str__(self) -> str:
        lists = [
            listing(
                name.replace("_", " ").capitalize(),
                [LINES[name].format(*row[1:], units=amount(float(str(row[-1])))) for row in rows],
            )
            for name, (_, rows) in self._sheets().items()
            if name in LINES
        ]
        if self._differences is not None:
            lines = [each.in_words(self.tables.chain) for each in self._differences]
            lists.insert(0, listing("Differences from the plan and the books", lines))
        title = f"{self.tables.name}: period {self.label}, fill rate {percent(self.result.fill_rate)}"
        return "\n\n".join([title, *lists, str(self.result.costs)])


def close_period(
    tables: Tables | Source,
    plan: NextPlan | PathLike,
    sales: "PathLike | DataFrame",
    *,
    received: "PathLike | DataFrame | None" = None,
    counts: "PathLike | DataFrame | None" = None,
    waste: "PathLike | DataFrame | None" = None,
    transfers: "PathLike | DataFrame | None" = None,
    orders: "PathLike | DataFrame | None" = None,
    observe: Literal["demand", "sales"] | None = None,
) -> ClosedPeriod:
    """Carry out the plan, meet the period's demand and cover shortages as the plan's variant allows.

    `tables` are those that the plan was made from, and are not changed. `sales` has the columns
    location, product and quantity, and may have period and sold_out. Without that last one, a stock that
    sold exactly what it had is marked as sold out.

    The next five are tables of what happened otherwise than planned, and are booked whatever rule they
    break. With `transfers`, the recourse adds no transshipment. If you `observe` "sales", they are what the
    tills rang up: none is lost or shared, and one above the books is a doubt about the count.
    """
    if observe not in (None, "demand", "sales"):
        raise InputError(f"observe is {observe!r}, but must be 'demand' or 'sales'")
    started = time.perf_counter()
    tables = tables if isinstance(tables, Tables) else read_tables(tables)
    name, document = plan_document(plan, "plan")
    tables = at_planned_period(tables, PlanStamp.of(name, document), name)
    sold, marked, days_sold_out = read_sales(sales, tables)
    told = dict(zip(FACTS, (received, counts, waste, transfers, orders), strict=True))
    facts, instance = read_facts(told, tables), tables.next_instance(sold)
    chain, variant = tables.chain, stated_variant(document) or Variant()

    # By id, since the tables may have been sorted or corrected after planning.
    reader = DecisionReader(name, chain)
    decided = reader.read(1, document["periods"][0])[0]
    _check_plan(name, instance, decided, variant, reader.faults)
    booked = book_period(
        tables,
        replace(
            decided,
            stock_worth=read_stock_worth(name, document, chain),
            lost_sale_prices=read_prices(name, document, chain),
        ),
        sold,
        facts,
        replace(variant, transshipment=variant.transshipment and transfers is None),
        observe,
    )
    if faults := booked.ledger.faults:
        raise InfeasiblePlanError("\n  ".join([f"{name} does not fit {tables.name}:", *faults]))

    result = Result(
        instance=instance,
        periods=(booked.period,),
        policy=str(document.get("policy") or ""),
        variant=variant,
        settings=stated_settings(document),
        seconds=time.perf_counter() - started,
    )
    sold_out = booked.sold_out if marked is None else marked
    stocks, days = stocks_of(chain), stored(tables, "days_sold_out")
    if days_sold_out is not None:
        days = ByStock(stocks, np.concatenate([days_sold_out_until(instance, tables.periods), days_sold_out]))
    following = evolve(
        tables_after(tables, demand_of(instance), booked.ledger),
        supply=booked.supply,
        past=_with_this_period(tables, booked),
        sold_out=ByStock(stocks, np.vstack([_past_stockouts(instance), stocks.take(sold_out)])),
        days_sold_out=days,
        overrides=tuple(
            wish for wish in tables.overrides if wish.period is not None and wish.period > tables.end
        ),
        shortfall=_shortfall(tables, instance, booked.period.lost, sold_out),
        outlook=read_stops(name, document, chain, tables.end),
        doubts=(),
    )
    listed = booked.differences or observe == "sales" or any(table is not None for table in told.values())
    return ClosedPeriod(
        label=tables.next_period,
        result=result,
        tables=following,
        _differences=booked.differences if listed else None,
    )


def _check_plan(name: str, instance: Instance, plan: Plan, variant: Variant, faults: list[str]) -> None:
    """A count that was corrected after planning may overfill a shelf. The goods are there all the same."""

    def broken(chain: SupplyChain) -> list[str]:
        ledger = Ledger.opening(evolve(instance, chain=chain), variant)
        ledger.receive(instance.supply[0])
        ledger.deliver(plan)
        return ledger.faults

    chain = instance.chain
    overfull = broken(chain)
    if overfull:
        roomy = replace(chain, capacity=np.full(chain.shape, np.inf), storage=np.full(chain.shape[0], np.inf))
        faults = faults + broken(roomy)
    if faults:
        advice = "Keep the plan and its tables as they were, and give what differed as --received or --counts"
        raise InfeasiblePlanError("\n  ".join([f"{name} does not fit {instance.name}:", *faults, advice]))
    if overfull:
        more = f" and {len(overfull) - 1:,} more" * (len(overfull) > 1)
        warn(f"{name}: is booked, though it no longer fits: {overfull[0]}{more}")


def _shortfall(tables: Tables, instance: Instance, lost: Floats, sold_out: Bools) -> Floats | None:
    if tables.chain.fill_rate is None:
        return None
    recent, sales = (
        recent_moments(history_of(instance), stocks_of(tables.chain), instance.calendar),
        instance.demand[0],
    )
    unseen = unseen_losses(sales, sold_out, *recent)
    return shortfall_after(tables.chain, tables.shortfall, sales + unseen, lost + unseen, *recent)


def _with_this_period(tables: Tables, booked: Booked) -> Past:
    """Tables that have a record of the past keep it up."""
    if not (past := tables.past):
        return past
    held, stocked = booked.ledger.held, stocked_places(tables.chain, np.atleast_2d(tables.warehouse_stock))
    received, waste = booked.received, by_place(booked.period.wasted, held.shape)
    counts = Entries.of(tables.end, held, stocked)
    if past.stock is None:  # the stock so far was known from the stock now, which is about to change
        past = replace(
            past, stock=Entries.of(tables.end - 1, place_stock(tables.stock, tables.warehouse_stock), stocked)
        )
    assert past.stock is not None
    wasted = Entries.of(tables.end, waste, stocked & (waste > 0))
    return Past(
        past.stock + counts,
        past.receipts and past.receipts + Entries.of(tables.end, received, stocked & (received > 0)),
        past.waste + wasted if past.waste else wasted if waste.any() else None,
    )


def _past_stockouts(instance: Instance) -> Bools:
    """Those that only the empty shelf shows are marked now, since it is about to be filled."""
    history = open_periods(history_of(instance), stocks := stocks_of(instance.chain), instance.calendar)
    return sold_out_until(instance, len(history)) | unmarked_stockouts(
        history, stocks, instance.stock, instance.calendar
    )
