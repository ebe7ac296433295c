"""What the scenarios' runs say, in sentences."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from dsirp.comparison.chance import fill_rate_margin
from dsirp.comparison.outcome import chance_clause, cost_difference
from dsirp.comparison.scenarios.cases import Case, is_only_a_range
from dsirp.comparison.scenarios.fleet_size import fleet_needed
from dsirp.comparison.scenarios.outcome import cost_a_unit
from dsirp.comparison.scenarios.scenario import Scenario
from dsirp.model import Result
from dsirp.phrases import amount, percent


def findings_of(cases: Sequence[Case], results: Sequence[Result]) -> tuple[str, ...]:
    """The first run is the chain as it is."""
    runs, base = list(zip(cases, results, strict=True)), results[0]
    fleets, others = [], []
    for scenario, group in groupby(runs, key=lambda run: run[0].scenario):
        (case, result), *more = group
        if scenario and case.sized is not None:
            answer = fleet_needed([result, *(run for _, run in more)], case.sized, base)
            fleets.append(answer if is_only_a_range(scenario) else f"{_title(scenario)}: {answer}")
        elif scenario:
            others.append(f"{_title(scenario)}: {_effect(result, base)}")
    return (*fleets, *others, *_unmet(runs))


def _title(scenario: Scenario) -> str:
    return f"With {scenario}" if scenario.name == str(scenario) else f"{scenario.name} ({scenario})"


def _effect(result: Result, base: Result) -> str:
    sentence = f"The chain would have {cost_difference(result, base)}{chance_clause(result, base)}"
    units = [cost_a_unit(run) for run in (result, base)]
    if np.nansum(result.instance.demand) != np.nansum(base.instance.demand) and np.isfinite(units).all():
        sentence += ". That is {} a unit in place of {}".format(*map(amount, units))
    served, before = percent(result.fill_rate), percent(base.fill_rate)
    if served == before:
        return f"{sentence}. It serves {served} of demand, as now."
    margin = fill_rate_margin(result, base)
    by_chance = math.isfinite(margin) and abs(result.fill_rate - base.fill_rate) <= margin
    return f"{sentence}. It serves {served} of demand in place of {before}{', within chance' * by_chance}."


def _unmet(runs: Sequence[tuple[Case, Result]]) -> Iterator[str]:
    for case, result in runs:
        yield from (f"{case.name}: {line}" for line in getattr(result, "unmet_targets", ()))
