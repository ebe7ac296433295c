"""What the pages of comparisons, scenarios and curves show."""

from collections.abc import Mapping

from dsirp.comparison.curve import ServiceCurve, by_policy, curve_cells, target_name
from dsirp.comparison.outcome import AS_IT_HAPPENED, FIGURES, UNKNOWN, Comparison, figure_cells, run_name
from dsirp.comparison.scenarios.outcome import ScenarioComparison, cost_cells, next_period_cells, stock_cells
from dsirp.comparison.text import Cells, plus_or_minus
from dsirp.model import Costs
from dsirp.phrases import amount, percent
from dsirp.report.backtest_charts import plot_scenarios, plot_service_curve
from dsirp.report.style import kind_name

FIGURES_LEGEND = (
    "Mean stock is the customers' at the close of a period, and cover counts the periods of demand that it "
    "would meet. A stock-out is a shelf that closed a period empty, and a delivery a customer that got "
    "anything in a period."
)


def comparison_context(comparison: Comparison) -> dict[str, object]:
    """Beside what is shown of its cheapest run."""
    rows = [["run", "cost", "saving", "chance", "fill rate", "first choice", *FIGURES.values()]]
    for run in comparison.results:
        chance = "" if run is comparison.baseline else plus_or_minus(comparison.margin(run))
        money = amount(run.total_cost), amount(comparison.saving(run)), chance
        service = percent(run.fill_rate), percent(run.first_choice_rate)
        rows.append([run_name(run), *money, *service, *figure_cells(comparison.figures(run))])
    costs = {run_name(run): run.costs for run in comparison.results}
    if actual := comparison.actual:
        rows.append([AS_IT_HAPPENED, amount(actual.costs.total), *[UNKNOWN] * 4, *figure_cells(actual)])
        costs[AS_IT_HAPPENED] = actual.costs
    kinds = _kind_cells(costs)
    if actual:
        kinds[-1][kinds[0].index(kind_name("lost_sales"))] = UNKNOWN
    return {
        "comparison": comparison,
        "cells": {"runs": rows, "kinds": kinds},
        "figures_legend": FIGURES_LEGEND,
    }


def scenarios_context(comparison: ScenarioComparison) -> dict[str, object]:
    played = comparison.baseline.instance
    cells: dict[str, Cells] = {
        "next_period": next_period_cells(comparison) if comparison.plans else [],
        "costs": cost_cells(comparison),
        "kinds": _kind_cells({name: run.costs for name, run in comparison.results.items()}),
        "stock": stock_cells(comparison),
    }
    return {
        "comparison": comparison,
        "chain": played.chain,
        "doubts": played.doubts,
        "cells": cells,
        "plot": plot_scenarios,
        "figures_legend": FIGURES_LEGEND,
    }


def curve_context(curve: ServiceCurve) -> dict[str, object]:
    played = curve.points[0].result.instance
    return {
        "curve": curve,
        "chain": played.chain,
        "doubts": played.doubts,
        "cells": curve_cells(curve),
        "first_curve": next(iter(by_policy(curve).values())),
        "target_name": target_name,
        "plot": plot_service_curve,
        "figures_legend": FIGURES_LEGEND,
    }


def _kind_cells(costs: Mapping[str, Costs]) -> list[list[str]]:
    kinds = [
        kind for kind, paid in sum(costs.values(), Costs()).as_dict().items() if paid or kind == "lost_sales"
    ]
    rows = [[name, *(amount(getattr(own, kind)) for kind in kinds)] for name, own in costs.items()]
    return [["cost by kind", *map(kind_name, kinds)], *rows]
