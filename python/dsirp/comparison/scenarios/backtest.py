"""Scenarios on the demand of the past."""

from collections.abc import Sequence
from typing import Literal

from dsirp.comparison.backtest import as_tables, dry_warehouses, periods_played, split
from dsirp.comparison.runs import Progress, Run, play, ticker
from dsirp.comparison.scenarios.cases import cases_of, distinct, notes_on
from dsirp.comparison.scenarios.findings import findings_of
from dsirp.comparison.scenarios.outcome import ScenarioComparison
from dsirp.comparison.scenarios.scenario import Scenario
from dsirp.io import Tables
from dsirp.model import Instance, Settings, Variant
from dsirp.policies import Policy, policy_name, resolve_policy


def compare_scenarios(
    data: Tables | Instance,
    scenarios: Scenario | Sequence[Scenario],
    policy: Policy | str = "lookahead",
    settings: Settings | None = None,
    *,
    history: int | None = None,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    progress: Progress | None = None,
    observe: Literal["demand", "sales"] = "demand",
    cluster: str | None = None,
) -> ScenarioComparison:
    """Simulate the chain as it is and under each scenario, on the same demand.

    The keywords are `compare`'s.
    """
    tables, planner = as_tables(data, "compare_scenarios"), resolve_policy(policy)
    played = split(tables, history)
    cases = cases_of(Tables.of(played), played.now, scenarios)
    variant = Variant(
        transshipment=transshipment, substitution=substitution, direct=direct, rebalancing=rebalancing
    )
    # With the end in sight, a longer lead time would stop sending sooner, and look the cheaper for it.
    endless = any(case.scenario and case.scenario.lead_time is not None for case in cases)
    name, settings = policy_name(planner), settings or Settings()
    own = distinct(cases)
    runs = [
        Run(each.instance(), name, planner, variant, settings, observe, None if endless else 0)
        for each in own
    ]
    made = dict(zip(own, play(runs, cluster, ticker(progress, len(runs) * played.periods)), strict=True))
    results = [made[case.tables] for case in cases]
    notes = [f"{periods_played(tables, played)} The policy is {name}.", *notes_on(cases)]
    if endless:
        notes.append(
            "So that no lead time gains by the end of the test, every run plans as if the chain went on."
        )
    return ScenarioComparison(
        results={case.name: result for case, result in zip(cases, results, strict=True)},
        findings=findings_of(cases, results),
        notes=(*notes, *dry_warehouses(results[:1])),
    )
