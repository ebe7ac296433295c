"""The outcome of a back-test, in figures and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from dsirp.comparison.chance import margin_of_error
from dsirp.comparison.figures import Figures
from dsirp.comparison.text import summary
from dsirp.model import Costs, Result
from dsirp.phrases import amount, counted, percent
from dsirp.policies import BaseStock

if TYPE_CHECKING:
    import pandas as pd

AS_IT_HAPPENED = "as it happened"
FIGURES = {
    "mean_stock": "mean stock",
    "periods_of_cover": "cover",
    "stockouts": "stock-outs",
    "wasted": "waste",
    "deliveries": "deliveries",
}
"""Each with its heading."""
UNKNOWN = "n/a"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Comparison:
    """Runs on the same demand. Savings are measured against the first, the baseline."""

    results: tuple[Result, ...]
    notes: tuple[str, ...] = ()
    """What was assumed or skipped, and why."""
    actual: Figures | None = None
    """What really happened, where past receipts are on record."""

    @property
    def baseline(self) -> Result:
        return self.results[0]

    @property
    def best(self) -> Result:
        return min(self.results, key=lambda result: result.total_cost)

    def saving(self, result: Result) -> float:
        """How much less than the baseline this run cost."""
        return self.baseline.total_cost - result.total_cost

    def margin(self, result: Result) -> float:
        """Half the 95% interval of its saving. A smaller saving is within chance."""
        return 0.0 if result is self.baseline else margin_of_error(result, self.baseline)

    @property
    def findings(self) -> tuple[str, ...]:
        """The outcome in sentences, the cheapest run first."""
        best, baseline = self.best, self.baseline
        if best is baseline:
            headline = f"No run was cheaper than {run_name(baseline)}, at {amount(best.total_cost)}."
        else:
            headline = (
                f"Cheapest: {run_name(best)}. It would have {cost_difference(best, baseline)} against "
                f"{run_name(baseline)}{chance_clause(best, baseline)}, and served {_service(best)} "
                f"(baseline: {percent(baseline.fill_rate)})."
            )
        return (headline, *self._against_the_past(), *self._against_base_stock(), *self._effects())

    def figures(self, result: Result) -> Figures:
        """A run's stock, stock-outs, waste and deliveries."""
        return Figures.of_run(result)

    def _against_the_past(self) -> Iterator[str]:
        if (actual := self.actual) is not None:
            best = self.figures(self.best)
            yield (
                f"Against what happened, {run_name(self.best)} would have held {amount(best.mean_stock)} "
                f"units in place of {amount(actual.mean_stock)}, with {counted(best.stockouts, 'stock-out')} "
                f"in place of {actual.stockouts:,}, and made {best.deliveries:,} deliveries in place of "
                f"{actual.deliveries:,}."
            )

    def _against_base_stock(self) -> Iterator[str]:
        """The reactive policy is easy to beat, so the fair measure of a policy is a rule with a forecast."""
        best = self.best
        for rule in self.results:
            if (
                rule.policy == BaseStock.name != best.policy
                and _in_recourse(rule) == _in_recourse(best)
                and rule is not self.baseline
            ):
                yield (
                    f"Against a base-stock rule with the same sharing, {best.policy} would have "
                    f"{cost_difference(best, rule)}{chance_clause(best, rule)}."
                )

    def _effects(self) -> Iterator[str]:
        """One change at a time: the policy alone, then what each way of sharing adds to it."""
        alone = self.baseline
        for before, result in pairwise(self.results):
            if _rebalances(result) and not _rebalances(before) and before.policy == result.policy:
                effect = cost_difference(result, before) + chance_clause(result, before)
                yield f"Under {run_name(before)}, rebalancing ahead of demand would have {effect}."
            elif sharing := _sharing(result):
                effect = cost_difference(result, alone) + chance_clause(result, alone)
                yield f"Under {result.policy}, {sharing} would have {effect}."
            else:
                alone, change = result, f"Moving from {self.baseline.policy} to {result.policy}"
                effect = cost_difference(result, self.baseline) + chance_clause(result, self.baseline)
                yield f"{change}, and nothing else, would have {effect}."

    @property
    def _cost_kinds(self) -> list[str]:
        actual = self.actual.costs if self.actual else Costs()
        return list(sum((result.costs for result in self.results), actual).as_dict())

    def to_frame(self) -> "pd.DataFrame":
        """A row per run: its cost in all and by kind, its saving, its fill rate and its figures.

        What really happened comes last, if it is on record.
        """
        import pandas as pd

        rows = [
            {
                "policy": result.policy,
                "variant": result.variant.name if result.variant else "",
                "total_cost": result.total_cost,
                "saving": self.saving(result),
                "fill_rate": result.fill_rate,
                **{kind: getattr(result.costs, kind) for kind in self._cost_kinds},
                "first_choice_rate": result.first_choice_rate,
                "saving_margin": self.margin(result),
                **figures_by_name(self.figures(result)),
            }
            for result in self.results
        ]
        if self.actual:
            costs = {
                kind: getattr(self.actual.costs, kind) for kind in self._cost_kinds if kind != "lost_sales"
            }
            row = {"policy": AS_IT_HAPPENED, "variant": "", "total_cost": self.actual.costs.total}
            rows.append(row | costs | figures_by_name(self.actual))
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return f"Comparison({counted(len(self.results), 'run')}, best={run_name(self.best)!r})"

    def __str__(self) -> str:
        rows = [["", "cost", "saving", "fill rate", "first choice", *FIGURES.values()]]
        for result in self.results:
            money = (f"{value:,.2f}" for value in (result.total_cost, self.saving(result)))
            service = map(percent, (result.fill_rate, result.first_choice_rate))
            rows.append([run_name(result), *money, *service, *figure_cells(self.figures(result))])
        if self.actual:
            rows.append(
                [
                    AS_IT_HAPPENED,
                    f"{self.actual.costs.total:,.2f}",
                    *[UNKNOWN] * 3,
                    *figure_cells(self.actual),
                ]
            )
        return summary([rows], self.findings, self.notes)


def figures_by_name(figures: Figures) -> dict[str, float]:
    return {name: getattr(figures, name) for name in FIGURES}


def figure_cells(figures: Figures) -> list[str]:
    return [UNKNOWN if math.isnan(value) else amount(value) for value in figures_by_name(figures).values()]


def run_name(result: Result) -> str:
    return f"{result.policy} with {sharing}" if (sharing := _sharing(result)) else f"{result.policy} alone"


def _sharing(result: Result) -> str:
    ways = _in_recourse(result) + ["rebalancing"] * _rebalances(result)
    return " and ".join(filter(None, [", ".join(ways[:-1]), *ways[-1:]]))


def _in_recourse(result: Result) -> list[str]:
    return [way for way in ("transshipment", "substitution") if getattr(result.variant, way)]


def _rebalances(result: Result) -> bool:
    allowed = result.variant is not None and result.variant.rebalancing
    return allowed and result.instance.chain.rebalancing_lead_time is not None


def _service(result: Result) -> str:
    swapped = result.first_choice_rate < result.fill_rate
    return (
        f"{percent(result.fill_rate)} of demand"
        + f", {percent(result.first_choice_rate)} with the first choice" * swapped
    )


def chance_clause(result: Result, other: Result) -> str:
    margin, difference = margin_of_error(result, other), abs(result.total_cost - other.total_cost)
    if difference > margin or difference <= 1e-9 * other.total_cost:
        return ""
    return (
        ", though so few periods cannot tell that from chance"
        if math.isinf(margin)
        else f", which is within chance (±{amount(margin)})"
    )


def cost_difference(result: Result, other: Result) -> str:
    saved = other.total_cost - result.total_cost
    if abs(saved) <= 1e-9 * other.total_cost:
        return "cost the same"
    share = f" ({percent(abs(saved) / other.total_cost)})" if other.total_cost else ""
    return f"saved {amount(saved)}{share}" if saved > 0 else f"cost {amount(-saved)} more{share}"
