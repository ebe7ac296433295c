"""Scenarios spelled out: the tables that each run is made on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsirp.comparison.scenarios import caveats, values
from dsirp.comparison.scenarios.closing import heirs_of, without_warehouse
from dsirp.comparison.scenarios.demand import with_demand
from dsirp.comparison.scenarios.fleet import type_named, with_vehicles
from dsirp.comparison.scenarios.ids import stocks_named
from dsirp.comparison.scenarios.lead_times import with_lead_times
from dsirp.comparison.scenarios.scenario import ALL, Scenario, blamed, by_id, closures
from dsirp.comparison.scenarios.shelf_life import with_shelf_life
from dsirp.comparison.text import AS_IT_IS
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted
from dsirp.model import SupplyChain
from dsirp.model.by_stock import evolve
from dsirp.phrases import counted


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    tables: Tables
    scenario: Scenario | None = None
    """None is the chain as it is."""
    sized: int | None = None
    """The type of vehicle of which its scenario tries a range."""
    notes: tuple[str, ...] = ()


def cases_of(tables: Tables, history: int, scenarios: Scenario | Sequence[Scenario]) -> list[Case]:
    """The chain as it is, and then each scenario, once for each fleet size that it tries.

    The stock is that after the first `history` periods of demand.
    """
    listed = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
    if not listed or not all(isinstance(scenario, Scenario) for scenario in listed):
        raise InputError(f"scenarios is {quoted(scenarios)}, but must be a list of at least one Scenario")
    cases = {AS_IT_IS: Case(AS_IT_IS, tables)}
    for scenario in listed:
        with blamed(scenario):
            for case in _with_fleets(_changed(tables, tables.first + history, scenario), scenario):
                if cases.setdefault(case.name, case) is not case:
                    raise InputError(f"the name {quoted(case.name)} is taken by another row")
    return list(cases.values())


def distinct(cases: Sequence[Case]) -> dict[Tables, Case]:
    """Those that need a run of their own. A range of fleet sizes mostly includes the present one."""
    firsts: dict[Tables, Case] = {}
    for case in cases:
        firsts.setdefault(case.tables, case)
    return firsts


def notes_on(cases: Sequence[Case]) -> list[str]:
    return list(dict.fromkeys(note for case in cases for note in case.notes))


def is_only_a_range(scenario: Scenario) -> bool:
    """For one that has a range of fleet sizes: whether it has neither a name nor another change."""
    alone = Scenario(vehicles=scenario.vehicles)
    return scenario.name == alone.name and len(by_id(alone, "vehicles", values.fleet_size)) == 1


def _changed(tables: Tables, start: int, scenario: Scenario) -> Case:
    """All but the vehicles. The lead times come last: what is on its way follows from the other changes."""
    notes = []
    if factors := by_id(scenario, "demand", values.factor):
        tables = with_demand(tables, factors)
        notes.append(
            "A change in demand scales the history, your own forecasts and the played demand alike. "
            "The opening stock, the shelves and the scheduled supply stay as they are."
        )
    if targets := by_id(scenario, "fill_rate", values.share):
        if tables.chain.lost_sale_cost.any():
            notes.append(
                "A target comes on top of the lost-sale costs, so one below the present service changes "
                "little. dsirp curve leaves those costs out."
            )
        tables = evolve(tables, chain=_with_targets(tables.chain, targets))
    if closed := closures(scenario):
        for name, heir in heirs_of(tables.chain, closed).items():
            tables = without_warehouse(tables, name, heir)
            notes.append(
                f"With {name} closed, {heir} takes over its vehicles, lanes, stock and supply. "
                "Neither the move nor the rent that is saved is counted."
            )
    lives, waste_costs = (
        by_id(scenario, "shelf_life", values.count),
        by_id(scenario, "waste_cost", values.price),
    )
    if lives or waste_costs:
        before, tables = tables.chain, with_shelf_life(tables, start, lives, waste_costs)
        notes += caveats.overstocked(tables, start, before, scenario.name)
    if lead_times := by_id(scenario, "lead_time", values.count):
        notes += caveats.nothing_due(tables, start)
        tables = with_lead_times(tables, start, lead_times)
        notes.append(
            "A new lead time is taken to have held all along: what is on its way at the start grows or "
            "shrinks by the usual demand of the periods in between."
        )
    if lives or lead_times:
        notes += caveats.too_old(tables.chain, scenario.name)
    return Case(scenario.name, tables, scenario, notes=tuple(notes))


def _with_targets(chain: SupplyChain, targets: Mapping[str, float]) -> SupplyChain:
    rates = np.zeros(chain.shape) if chain.fill_rate is None else chain.fill_rate.copy()
    for name, target in targets.items():
        rates[stocks_named(chain, name)] = target
    return replace(chain, fill_rate=rates)


def _with_fleets(case: Case, scenario: Scenario) -> Iterator[Case]:
    sizes = by_id(scenario, "vehicles", values.fleet_size)
    fixed = {name: size for name, size in sizes.items() if isinstance(size, values.Count)}
    if sizes:
        note = "A vehicle costs only what it costs to use. What it costs to own one is not counted."
        case = replace(case, tables=with_vehicles(case.tables, fixed), notes=(*case.notes, note))
    if fixed == sizes:
        yield case
    for name, tried in sizes.items():
        for size in tried if isinstance(tried, range) else ():
            label = counted(size, "vehicle") if name == ALL else f"{size} × {name}"
            yield replace(
                case,
                name=label if is_only_a_range(scenario) else f"{scenario.name}: {label}",
                tables=with_vehicles(case.tables, {name: values.Count(size, False)}),
                sized=type_named(case.tables.chain, name),
            )
