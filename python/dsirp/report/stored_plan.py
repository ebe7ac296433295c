"""A file from `dsirp plan`, read back with its risks so that it can be reported."""

from dataclasses import asdict, dataclass, replace

from dsirp.daily import AtRisk, NextPlan, plan_next
from dsirp.errors import InfeasiblePlanError
from dsirp.io import Tables
from dsirp.io.formats.plan_stamp import PlanStamp, at_planned_period
from dsirp.io.formats.result_reader import DecisionReader, stated_settings, stated_variant
from dsirp.io.formats.result_writer import Json
from dsirp.model import Plan, Settings, State, SupplyChain, Variant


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
        replace(tables, overrides=()),
        _Stored(path, plan),
        Settings(shortage_probability=risk),
        **asdict(variant),
    )
    try:  # those of the forecast that it was made with, whose forecaster may be gone too
        return replace(
            restored,
            at_risk=tuple(_risk(tables.chain, entry) for entry in document["at_risk"]),
            lesser_risks=int(document["lesser_risks"]),
            expected_loss=float(document["expected_loss"]),
            overrides=tuple(map(str, document["overrides"])),
            forecast=None,
        )
    except (KeyError, TypeError, ValueError):
        return restored


def _risk(chain: SupplyChain, entry: Json) -> AtRisk:
    stock = chain.customers.index(entry["customer"]), chain.products.index(entry["product"])
    units, mean, chance = (
        float(entry[name]) for name in ("stock", "expected_demand", "shortage_probability")
    )
    return AtRisk(*stock, units, mean, chance, str(entry["reason"])).with_loss(float(entry["expected_loss"]))
