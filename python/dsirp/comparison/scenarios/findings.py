"""What the scenarios' runs say, in sentences."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from dsirp.comparison.chance import fill_rate_margin, margin_of_error
from dsirp.comparison.outcome import chance_clause, cost_difference
from dsirp.comparison.scenarios.cases import Case, is_only_a_range
from dsirp.comparison.scenarios.fleet_size import fleet_needed
from dsirp.comparison.scenarios.outcome import cost_a_unit
from dsirp.comparison.scenarios.scenario import Scenario
from dsirp.comparison.text import signed
from dsirp.model import Result
from dsirp.model.by_stock import total_demand
from dsirp.phrases import amount, percent


def findings_of(cases: Sequence[Case], results: Sequence[Result]) -> tuple[str, ...]:
    """The first run is the chain as it is."""
    runs, base = list(zip(cases, results, strict=True)), results[0]
    fleets, others, plain = [], [], {}
    for scenario, group in groupby(runs, key=lambda run: run[0].scenario):
        (case, result), *more = group
        if scenario and case.sized is not None:
            answer, evidence = fleet_needed([result, *(run for _, run in more)], case.sized, base)
            opening = "You" if is_only_a_range(scenario) else f"{_title(scenario)} you"
            fleets += [f"{opening} {answer}", evidence]
        elif scenario:
            others.append(f"{_title(scenario)} {_effect(result, base)}")
            plain[case.name] = result
    overview = [_overview(plain, base)] if len(plain) > 1 and not fleets else []
    return (*fleets, *overview, *others, *_unmet(runs))


def _title(scenario: Scenario) -> str:
    return f"With {scenario}," if scenario.name == str(scenario) else f"{scenario.name} ({scenario}):"


def _overview(results: Mapping[str, Result], base: Result) -> str:
    margins = {name: margin_of_error(run, base) for name, run in results.items()}
    if not all(map(math.isfinite, margins.values())):
        return "Too few periods were played to tell any change from chance."
    changes = {name: run.total_cost - base.total_cost for name, run in results.items()}
    clear = sorted((name for name in results if abs(changes[name]) > margins[name]), key=changes.__getitem__)
    if not clear:
        return "Every change in cost is within chance."
    listed = "; ".join(f"{name} ({signed(changes[name])})" for name in clear)
    return f"Changes in cost that are beyond chance: {listed}."


def _effect(result: Result, base: Result) -> str:
    sentence = f"the chain would have {cost_difference(result, base)}{chance_clause(result, base)}"
    units = [cost_a_unit(run) for run in (result, base)]
    if total_demand(result.instance) != total_demand(base.instance) and np.isfinite(units).all():
        sentence += ". That is {} a unit in place of {}".format(*map(amount, units))
    served, before = percent(result.fill_rate), percent(base.fill_rate)
    if served == before:
        return f"{sentence}. It serves {served} of demand, as now."
    margin = fill_rate_margin(result, base)
    by_chance = math.isfinite(margin) and abs(result.fill_rate - base.fill_rate) <= margin
    doubt = ", which is within chance" * by_chance
    return f"{sentence}. It serves {served} of demand in place of {before}{doubt}."


def _unmet(runs: Sequence[tuple[Case, Result]]) -> Iterator[str]:
    for case, result in runs:
        yield from (f"{case.name}: {line}" for line in result.unmet_targets)
