"""Scenarios for the next period: each one's plan, and what follows from it on demand from the forecast."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from dsirp.atomic import PathLike
from dsirp.comparison.runs import Progress, Run, play, ticker
from dsirp.comparison.scenarios.cases import cases_of, distinct, notes_on
from dsirp.comparison.scenarios.demand import rounded
from dsirp.comparison.scenarios.findings import findings_of
from dsirp.comparison.scenarios.outcome import ScenarioComparison
from dsirp.comparison.scenarios.scenario import Scenario, blamed
from dsirp.daily import NextPlan, plan_next
from dsirp.errors import InputError
from dsirp.forecast import Auto, Forecaster
from dsirp.forecast.coming import forecast_coming
from dsirp.forecast.loading import resolve_forecaster
from dsirp.generator.arguments import check_whole
from dsirp.io import Tables
from dsirp.io.faults import muted
from dsirp.io.tables.overrides import read_overrides
from dsirp.io.tables.past import Past, shortest_lead_times
from dsirp.io.tables.source import table_opener
from dsirp.model import Instance, Settings
from dsirp.model.arrays import Floats
from dsirp.model.by_stock import ByStock, demand_of, evolve, history_of, stored
from dsirp.model.chain import stocks_of
from dsirp.model.lots import NO_LOTS
from dsirp.model.problem import whole_by_product, whole_products
from dsirp.model.settings import LONGEST_WINDOW
from dsirp.phrases import counted
from dsirp.policies import Policy, policy_name, resolve_policy
from dsirp.policies.loading import with_forecaster
from dsirp.policies.supply import supplied

if TYPE_CHECKING:
    from pandas import DataFrame

PERIODS_AHEAD = 7
"""After the first delivery arrives: a week of days, and enough periods to tell what is chance."""
DRAWS = 9
"""Of so many futures, that with the middle total is played, so that it is no freak."""


def plan_scenarios(
    tables: Tables,
    plan: NextPlan,
    scenarios: Scenario | Sequence[Scenario],
    policy: Policy | str | None = None,
    *,
    ahead: int | None = None,
    forecaster: Forecaster | str | None = None,
    overrides: "PathLike | DataFrame | None" = None,
    progress: Progress | None = None,
    cluster: str | None = None,
) -> ScenarioComparison:
    """Set each scenario's plan beside the one that `plan_next` made of these tables, and play on from each.

    One period's delivery cost says little, since a plan can always put deliveries off. So `ahead` periods are
    played, all on one draw from the forecast. The settings and the variant are the plan's. Give the same
    `forecaster` and `overrides` as for it, and the `policy` if it is not a built-in one.
    """
    if not (isinstance(tables, Tables) and isinstance(plan, NextPlan)):
        raise InputError("plan_scenarios takes what read_tables gives, and what plan_next made of it")
    tables = tables.skipping(plan.skipped_periods)
    if (tables.next_period, tables.chain.shape) != (plan.label, plan.state.chain.shape):
        raise InputError(f"{plan!r} was not made from {tables!r}")
    if overrides is not None:
        given = read_overrides(table_opener("overrides", overrides, tables.options.encoding), tables)
        tables = evolve(tables, overrides=given)
    method, planner = resolve_forecaster(forecaster or Auto()), resolve_policy(policy or plan.policy)
    if forecaster is not None:
        planner = with_forecaster(planner, method) or planner
    past, left, settings = tables.periods, plan.state.periods_left, plan.settings or Settings()
    periods = periods_ahead(tables, scenarios, ahead)
    periods = min(periods, left or periods)
    drawn = _drawn(plan, method, periods, settings.seed)
    demand = ByStock(stocks_of(tables.chain), np.concatenate([demand_of(tables), drawn]))
    cases = cases_of(evolve(tables, demand=demand, past=Past()), past, scenarios)
    own = distinct(cases)
    tick = ticker(progress, len(own) * (periods + 1) - 1)

    plans = {cases[0].tables: plan}
    for changed, case in own.items():
        if case.scenario:
            with blamed(case.scenario), muted():  # the doubts are those of the first plan
                plans[changed] = plan_next(
                    evolve(changed, demand=stored(changed, "demand")[:past]),
                    planner,
                    settings,
                    periods_left=left,
                    forecaster=None if forecaster is None else method,
                    **asdict(plan.state.variant),
                )
            tick()
    runs = [
        Run(
            _supplied(changed.instance(past), first),
            policy_name(planner),
            planner,
            plan.state.variant,
            settings,
            periods_after=left and left - periods,
            first_plan=first.plan,
        )
        for changed, first in plans.items()
    ]
    made = dict(zip(plans, play(runs, cluster, tick), strict=True))
    results = [made[case.tables] for case in cases]
    return ScenarioComparison(
        results={case.name: made[case.tables] for case in cases},
        plans={case.name: plans[case.tables] for case in cases},
        findings=findings_of(cases, results),
        notes=(_assumed(tables, periods), *notes_on(cases)),
    )


def periods_ahead(tables: Tables, scenarios: Scenario | Sequence[Scenario], given: int | None) -> int:
    """By default, they reach past every lead time that matters. Bad scenarios fail here, before any run."""
    base, *others = (case.tables for case in cases_of(tables, tables.periods, scenarios))
    if given is not None:
        check_whole("ahead", given, 1, LONGEST_WINDOW)
        return given
    before = shortest_lead_times(base.chain, base.warehouse_stock)
    longest = before[1 : len(base.stock) + 1].max(initial=0)
    for other in others:
        after = shortest_lead_times(other.chain, other.warehouse_stock)
        longest = after[after != before].max(initial=longest)
    return PERIODS_AHEAD + int(longest)


def _drawn(plan: NextPlan, forecaster: Forecaster, periods: int, seed: int) -> Floats:
    futures = forecast_coming(forecaster, plan.state, periods).scenarios(DRAWS, seed)
    middle = futures[futures.sum(axis=(1, 2)).argsort()[DRAWS // 2]]
    stocks = stocks_of(plan.state.chain)
    return rounded(middle, whole_by_product(stocks, history_of(plan.state))[stocks.product])


def _supplied(instance: Instance, plan: NextPlan) -> Instance:
    """Past its schedule, supply goes on as the planner expects it to."""
    totals = np.nan_to_num(supplied(evolve(plan.state, arrivals=NO_LOTS), instance.periods), posinf=0.0)
    whole = whole_products(totals[0]) & whole_by_product(stocks_of(instance.chain), history_of(plan.state))
    later = rounded(np.diff(totals, axis=0).clip(0), whole).reshape(instance.supply[1:].shape)
    return evolve(instance, supply=np.concatenate([instance.supply[:1], later]))


def _assumed(tables: Tables, periods: int) -> str:
    return (
        f"Each run carries out its plan for period {tables.next_period} and plans on from there, for "
        f"{counted(periods, 'period')} in all. Their demand is one draw from the forecast, the same for all."
        + " Overrides hold in the first period only."
        * bool(tables.overrides)
    )
