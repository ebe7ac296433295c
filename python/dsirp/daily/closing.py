"""Closing a period: its plan, its sales and the recourse give the next period's tables."""

import os
import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dsirp.atomic import PathLike
from dsirp.daily.handouts import as_frames, listing, recourse_sheets
from dsirp.daily.next_plan import NextPlan
from dsirp.errors import InfeasiblePlanError, InputError
from dsirp.forecast.censoring import open_periods, unmarked_stockouts
from dsirp.io import Tables, read_tables, write_tables
from dsirp.io.cells.spreadsheet import Sheets, refuse_existing
from dsirp.io.formats.plan_stamp import PlanStamp, at_planned_period
from dsirp.io.formats.result_reader import DecisionReader, read_document, stated_settings, stated_variant
from dsirp.io.formats.stock_worth import read_stock_worth
from dsirp.io.tables.sales import read_sales
from dsirp.io.tables.source import Source
from dsirp.model import Instance, Result, Variant
from dsirp.model.arrays import Bools
from dsirp.model.ledger import Ledger
from dsirp.model.limits import TOLERANCE
from dsirp.phrases import amount, percent
from dsirp.recourse import close_with_recourse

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

    def frames(self) -> dict[str, "DataFrame"]:
        """The tables transshipments, substitutions, lost_sales and, where goods spoil, waste."""
        return as_frames(self._sheets())

    def write(self, path: PathLike) -> None:
        """Write the next period's tables, with those beside them, to a new folder or workbook."""
        refuse_existing(path, f"if period {self.label} is to be closed again, remove it or choose a new name")
        write_tables(self.tables, path, {f"last_{name}": sheet for name, sheet in self._sheets().items()})

    def _sheets(self) -> Sheets:
        return recourse_sheets(self.label, self.tables.chain, self.result.periods[0])

    def __repr__(self) -> str:
        return f"ClosedPeriod({self.tables.name!r}, period {self.label})"

    def __str__(self) -> str:
        lists = [
            listing(
                name.replace("_", " ").capitalize(),
                [LINES[name].format(*row[1:], units=amount(float(str(row[-1])))) for row in rows],
            )
            for name, (_, rows) in self._sheets().items()
        ]
        title = f"{self.tables.name}: period {self.label}, fill rate {percent(self.result.fill_rate)}"
        return "\n\n".join([title, *lists, str(self.result.costs)])


def close_period(
    tables: Tables | Source, plan: NextPlan | PathLike, sales: "PathLike | DataFrame"
) -> ClosedPeriod:
    """Carry out the plan, meet the period's demand and cover shortages as the plan's variant allows.

    `tables` are those that the plan was made from, and are not changed. `sales` has the columns
    location, product and quantity, and may have period and sold_out. Without that last one, a stock that
    sold exactly what it had is marked as sold out.
    """
    started = time.perf_counter()
    tables = tables if isinstance(tables, Tables) else read_tables(tables)
    if isinstance(plan, NextPlan):
        name, document = "the plan", plan.as_json()
    elif isinstance(plan, str | os.PathLike):
        name, document = os.fspath(plan), read_document(plan)
    else:
        raise InputError(
            f"plan is a {type(plan).__name__}, but must be a NextPlan or the path of its JSON file"
        )
    tables = at_planned_period(tables, PlanStamp.of(name, document), name)
    sold, marked, days_sold_out = read_sales(sales, tables)
    instance = tables.next_instance(sold)
    chain, variant = tables.chain, stated_variant(document) or Variant()

    # By id, since the tables may have been sorted or corrected after planning.
    reader, ledger = DecisionReader(name, chain), Ledger.opening(instance, variant)
    ledger.receive(instance.supply[0])
    ledger.deliver(reader.read(1, document["periods"][0])[0])
    if marked is None:  # a figure above the shelf's stock was not held down by it
        marked = (np.abs(sold - ledger.stock) <= TOLERANCE) & chain.carried & ledger.is_open[:, None]
    period = close_with_recourse(ledger, instance.demand[0], read_stock_worth(name, document, chain))
    if faults := reader.faults + ledger.faults:
        raise InfeasiblePlanError("\n  ".join([f"{name} does not fit {tables.name}:", *faults]))

    result = Result(
        instance=instance,
        periods=(period,),
        policy=str(document.get("policy") or ""),
        variant=variant,
        settings=stated_settings(document),
        seconds=time.perf_counter() - started,
    )
    following = replace(
        tables._after(instance.demand, ledger),
        sold_out=np.concatenate([_past_stockouts(instance), marked[None]]),
        days_sold_out=tables.days_sold_out
        if days_sold_out is None
        else np.concatenate([instance._days_sold_out_until(len(tables.demand)), days_sold_out]),
        overrides=tuple(
            wish for wish in tables.overrides if wish.period is not None and wish.period > tables.end
        ),
        doubts=(),
    )
    return ClosedPeriod(label=tables.next_period, result=result, tables=following)


def _past_stockouts(instance: Instance) -> Bools:
    """Those that only the empty shelf shows are marked now, since it is about to be filled."""
    history = open_periods(instance.history, instance.calendar)
    return instance._sold_out_until(len(history)) | unmarked_stockouts(
        history, instance.stock, instance.calendar
    )
