"""Scenarios side by side, in figures."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from dsirp.comparison.chance import fill_rate_margin, margin_of_error
from dsirp.comparison.figures import Figures
from dsirp.comparison.outcome import FIGURES, UNKNOWN, figure_cells, figures_by_name
from dsirp.comparison.scenarios.fleet import most_vehicles_used
from dsirp.comparison.text import Cells, plus_or_minus, signed, summary
from dsirp.daily import NextPlan
from dsirp.model import Costs, Result
from dsirp.model.by_stock import total_demand
from dsirp.model.plan import sent_to_customers
from dsirp.phrases import amount, counted, percent

if TYPE_CHECKING:
    import pandas as pd

NEXT_PERIOD = {
    "next_cost": "delivery cost",
    "next_routes": "routes",
    "next_units": "units to customers",
    "next_stocks_at_risk": "stocks at risk",
    "next_expected_loss": "expected lost sales",
}
"""The figures of a next-period plan, each with its heading."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ScenarioComparison:
    """Runs by the name of their scenario. The first is the chain as it is."""

    results: dict[str, Result]
    plans: dict[str, NextPlan] = field(default_factory=dict)
    """From `plan_scenarios`: the plan that each run begins with."""
    findings: tuple[str, ...] = ()
    """The outcome in sentences, the fleet sizes first."""
    notes: tuple[str, ...] = ()
    """What was assumed."""

    @property
    def baseline(self) -> Result:
        return next(iter(self.results.values()))

    def to_frame(self) -> "pd.DataFrame":
        """A row per run. A margin is half the 95% interval of the change from the first row."""
        import pandas as pd

        base, kinds = self.baseline, cost_kinds(self)
        return pd.DataFrame(
            {
                "scenario": name,
                "total_cost": run.total_cost,
                "cost_change": run.total_cost - base.total_cost,
                "cost_margin": 0.0 if run is base else margin_of_error(run, base),
                "demand": total_demand(run.instance),
                "fill_rate": run.fill_rate,
                "fill_rate_margin": 0.0 if run is base else fill_rate_margin(run, base),
                "first_choice_rate": run.first_choice_rate,
                **{kind: getattr(run.costs, kind) for kind in kinds},
                **figures_by_name(Figures.of_run(run)),
                "vehicles": run.instance.chain.vehicles,
                "vehicles_used": most_vehicles_used(run),
                **(_next_period(self.plans[name]) if self.plans else {}),
            }
            for name, run in self.results.items()
        )

    def __repr__(self) -> str:
        return f"ScenarioComparison({counted(len(self.results), 'run')})"

    def __str__(self) -> str:
        tables = [next_period_cells(self)] if self.plans else []
        return summary([*tables, cost_cells(self), stock_cells(self)], self.findings, self.notes)


def cost_kinds(comparison: ScenarioComparison) -> list[str]:
    """Those that every chain has, and any other that a run paid."""
    return list(sum((run.costs for run in comparison.results.values()), Costs()).as_dict())


def next_period_cells(comparison: ScenarioComparison) -> Cells:
    label = next(iter(comparison.plans.values())).label
    rows = [[name, *map(amount, _next_period(plan).values())] for name, plan in comparison.plans.items()]
    return [[f"period {label}", *NEXT_PERIOD.values()], *rows]


def cost_cells(comparison: ScenarioComparison) -> Cells:
    base = comparison.baseline
    rows = [
        [
            counted(len(base.periods), "period"),
            "cost",
            "change",
            "chance",
            "fill rate",
            "first choice",
            "cost a unit",
        ]
    ]
    for name, run in comparison.results.items():
        change = [signed(run.total_cost - base.total_cost), plus_or_minus(margin_of_error(run, base))]
        a_unit = UNKNOWN if math.isnan(unit := cost_a_unit(run)) else amount(unit)
        service = map(percent, (run.fill_rate, run.first_choice_rate))
        rows.append([name, amount(run.total_cost), *(["", ""] if run is base else change), *service, a_unit])
    return rows


def stock_cells(comparison: ScenarioComparison) -> Cells:
    rows = [["", *FIGURES.values(), "vehicles used"]]
    for name, run in comparison.results.items():
        used = f"{most_vehicles_used(run):,} of {run.instance.chain.vehicles:,}"
        rows.append([name, *figure_cells(Figures.of_run(run)), used])
    has_vehicles = any(run.instance.chain.vehicles for run in comparison.results.values())
    return rows if has_vehicles else [row[:-1] for row in rows]


def cost_a_unit(run: Result) -> float:
    """Of demand."""
    return run.total_cost / (total_demand(run.instance) or math.nan)


def _next_period(plan: NextPlan) -> dict[str, float]:
    units, at_risk = float(sent_to_customers(plan.plan).sum()), len(plan.at_risk) + plan.lesser_risks
    figures = plan.costs.total, len(plan.plan.routes), units, at_risk, plan.expected_loss
    return dict(zip(NEXT_PERIOD, figures, strict=True))
