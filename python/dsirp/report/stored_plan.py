"""A file from `dsirp plan`, read back with its risks so that it can be reported."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, get_type_hints

from dsirp.daily import AtRisk, NextPlan, plan_next
from dsirp.daily.goods_sheets import Ordered, Stored, Wasted
from dsirp.daily.next_plan import goods_of
from dsirp.daily.outlook import Expected
from dsirp.daily.why_excerpt import Excerpt
from dsirp.errors import InfeasiblePlanError
from dsirp.io import Tables
from dsirp.io.formats.plan_stamp import PlanStamp, at_planned_period
from dsirp.io.formats.result_reader import DecisionReader, stated_settings, stated_variant
from dsirp.io.formats.result_writer import Json
from dsirp.model import Plan, Settings, State, SupplyChain, Variant
from dsirp.model.by_stock import evolve
from dsirp.report.style import period_name


@dataclass
class _Stored:
    name: str
    decided: Plan

    def plan(self, state: State, router: object) -> Plan:
        return self.decided


def restore_plan(path: str, document: Json, tables: Tables) -> NextPlan:
    tables = at_planned_period(tables, PlanStamp.of(path, document), path)
    reader = DecisionReader(path, tables.chain)
    plan, _ = reader.read(1, document["periods"][0])
    if reader.faults:
        raise InfeasiblePlanError("\n  ".join([f"{path} does not fit {tables.name}:", *reader.faults]))
    # Only this setting bears on the risks. Others may name files that are gone.
    risk = (stated_settings(document) or Settings()).shortage_probability
    variant = stated_variant(document) or Variant()
    restored = plan_next(
        evolve(tables, overrides=()),
        _Stored(path, plan),
        Settings(shortage_probability=risk),
        **asdict(variant),
    )
    restored = evolve(
        restored, forecast=None, _forecast=None
    )  # it is not the one that the plan was made with
    restored = _with_account(restored, document)
    try:  # those of the forecast that it was made with, whose forecaster may be gone too
        return evolve(
            restored,
            at_risk=tuple(_risk(tables.chain, entry) for entry in document["at_risk"]),
            lesser_risks=int(document["lesser_risks"]),
            expected_loss=float(document["expected_loss"]),
            overrides=tuple(map(str, document["overrides"])),
        )
    except (KeyError, TypeError, ValueError):
        return restored


def _with_account(plan: NextPlan, document: Json) -> NextPlan:
    """With what only the planner knew: outlooks, reasons, changes and unmet targets. A file may lack them."""
    try:
        changes, why = document.get("changes"), document.get("why")
        excerpt = None if why is None else Excerpt.from_json(why)
        outlook = _rows(Expected, document.get("outlook", ()))
        orders = _rows(Ordered, document.get("order_outlook", ()))
        stock = _rows(Stored, document.get("warehouse_outlook", ()))
        waste = _rows(Wasted, document["expiring"]) if "expiring" in document else goods_of(plan).expiring
        labels = {row.period for row in (*outlook, *orders, *stock)} | {row.expires for row in waste}
        if excerpt:
            labels |= {line["next_delivery"] for line in excerpt.lines}
            labels |= {label for shop in excerpt.unserved for label in (shop.next_delivery, shop.runs_out)}
        for label in labels:
            period_name(label, "day")  # refuses a date that the page could not show
        return evolve(
            plan,
            outlook=outlook,
            changes=None if changes is None else tuple(map(str, changes)),
            unmet_targets=tuple(map(str, document.get("unmet_targets", ()))),
            _goods=replace(goods_of(plan), expiring=waste, order_outlook=orders, warehouse_outlook=stock),
            _stored_why=excerpt,
        )
    except (KeyError, TypeError, ValueError):
        return plan


def _rows(table: Any, entries: Iterable[Json]) -> tuple[Any, ...]:
    """`table` is a named tuple of texts and numbers."""
    columns = get_type_hints(table)
    return tuple(table(*(kind(entry[name]) for name, kind in columns.items())) for entry in entries)


def _risk(chain: SupplyChain, entry: Json) -> AtRisk:
    stock = chain.customers.index(entry["customer"]), chain.products.index(entry["product"])
    units, mean, chance = (
        float(entry[name]) for name in ("stock", "expected_demand", "shortage_probability")
    )
    lost = float(entry["expected_loss"]), float(entry.get("expected_lost_units", 0.0))
    return AtRisk(*stock, units, mean, chance, str(entry["reason"])).with_loss(*lost)
