"""The curve of cost against service: back-tests under a row of fill-rate targets."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from dsirp.comparison.backtest import as_tables, dry_warehouses, named_policies, periods_played, split
from dsirp.comparison.chance import margin_of_error
from dsirp.comparison.figures import Figures
from dsirp.comparison.outcome import FIGURES, chance_clause, cost_difference, figure_cells, figures_by_name
from dsirp.comparison.runs import Progress, Run, play, ticker
from dsirp.comparison.scenarios.values import share
from dsirp.comparison.text import AS_IT_IS, Cells, summary
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted
from dsirp.model import Costs, Instance, Result, Settings, Variant
from dsirp.model.by_stock import evolve
from dsirp.model.ledger import replay
from dsirp.phrases import amount, counted, percent
from dsirp.policies import Policy

if TYPE_CHECKING:
    import pandas as pd

TARGETS = (0.9, 0.95, 0.98, 0.99)
"""The usual ones. Cost climbs ever faster towards 100%, so they lie ever closer."""


class Point(NamedTuple):
    target: float | None
    """None is the chain as it is, at its own lost-sale costs and targets."""
    result: Result
    """Booked without lost-sale costs, so that all points pay the same prices."""
    lost_sales: float
    """What its lost sales would cost at the chain's own prices."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ServiceCurve:
    """Each policy's points by rising target, and then that of the chain as it is."""

    points: tuple[Point, ...]
    notes: tuple[str, ...] = ()

    @property
    def findings(self) -> tuple[str, ...]:
        """The outcome in sentences."""
        curves = by_policy(self)
        (_, first), *others = curves.items()
        return (
            *(line for name, points in curves.items() for line in _along(name, points)),
            *(line for _, points in others for line in _against(points, first)),
            *(
                f"{result.policy}, {target_name(target)}: {line}"
                for target, result, _ in self.points
                for line in result.unmet_targets
            ),
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row per point. `cost_margin` is half the 95% interval of the step from the target before."""
        import pandas as pd

        kinds = sum((point.result.costs for point in self.points), Costs()).as_dict().keys() - {"lost_sales"}
        rows = []
        for before, (target, result, lost_sales) in pairwise((self.points[0], *self.points)):
            is_step = before.target is not None and target is not None and before.target < target
            rows.append(
                {
                    "policy": result.policy,
                    "target": math.nan if target is None else target,
                    "fill_rate": result.fill_rate,
                    "cost": result.total_cost,
                    "cost_margin": margin_of_error(result, before.result) if is_step else math.nan,
                    "lost_sales": lost_sales,
                    "first_choice_rate": result.first_choice_rate,
                    **{kind: cost for kind, cost in vars(result.costs).items() if kind in kinds},
                    **figures_by_name(Figures.of_run(result)),
                    "unmet_targets": "; ".join(result.unmet_targets),
                }
            )
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return f"ServiceCurve({counted(len(self.points), 'point')})"

    def __str__(self) -> str:
        return summary([curve_cells(self)], self.findings, self.notes)


def service_curve(
    data: Tables | Instance,
    policies: Sequence[Policy | str] = ("lookahead",),
    settings: Settings | None = None,
    *,
    targets: Sequence[float | str] = TARGETS,
    history: int | None = None,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    progress: Progress | None = None,
    observe: Literal["demand", "sales"] = "demand",
    cluster: str | None = None,
) -> ServiceCurve:
    """Simulate each policy under each fill-rate target, with no lost-sale costs.

    Each also runs once on the chain as it is. The other keywords are `compare`'s.
    """
    tables, planners, rates = as_tables(data, "service_curve"), named_policies(policies), _checked(targets)
    played = split(tables, history)
    chain = played.chain
    unpriced = replace(chain, lost_sale_cost=np.zeros(chain.shape))
    instances: dict[float | None, Instance] = {
        rate: evolve(played, chain=replace(unpriced, fill_rate=np.full(chain.shape, rate))) for rate in rates
    }
    if chain.lost_sale_cost.any() or chain.fill_rate is not None:
        instances[None] = played
    variant = Variant(
        transshipment=transshipment, substitution=substitution, direct=direct, rebalancing=rebalancing
    )
    wanted = [(name, target) for name in planners for target in instances]
    runs = [
        Run(instances[target], name, planners[name], variant, settings or Settings(), observe)
        for name, target in wanted
    ]
    results = play(runs, cluster, ticker(progress, len(runs) * played.periods))
    points = tuple(
        Point(
            target,
            _booked_on(evolve(played, chain=unpriced), result) if target is None else result,
            sum(float((period.lost * chain.lost_sale_cost).sum()) for period in result.periods),
        )
        for (_, target), result in zip(wanted, results, strict=True)
    )
    notes = [
        periods_played(tables, played),
        "Each target holds for every stock. The cost leaves out lost sales, and the prices that follow from "
        "theirs. A short test flatters low targets, which live off the opening stock for longer.",
    ]
    return ServiceCurve(points=points, notes=(*notes, *dry_warehouses(results)))


def by_policy(curve: ServiceCurve) -> dict[str, list[Point]]:
    curves: dict[str, list[Point]] = {}
    for point in curve.points:
        curves.setdefault(point.result.policy, []).append(point)
    return curves


def target_name(target: float | None) -> str:
    return AS_IT_IS if target is None else f"{100 * target:.6g}%"


def curve_cells(curve: ServiceCurve) -> Cells:
    rows = [["", "target", "served", "cost", "lost sales", *FIGURES.values()]]
    for target, result, lost_sales in curve.points:
        outcome = percent(result.fill_rate), amount(result.total_cost), amount(lost_sales)
        rows.append([result.policy, target_name(target), *outcome, *figure_cells(Figures.of_run(result))])
    priced = curve.points[-1].target is None and any(point.lost_sales for point in curve.points)
    return rows if priced else [row[:4] + row[5:] for row in rows]


def _checked(targets: Sequence[float | str]) -> list[float]:
    rates = set()
    for target in targets if isinstance(targets, Iterable) and not isinstance(targets, str) else [targets]:
        try:
            rates.add(share(target))
        except ValueError as needed:
            raise InputError(f"target {quoted(target)} must be {needed}") from None
    if not rates or 0 in rates:
        raise InputError("targets must list at least one fill rate, and each must be above 0")
    return sorted(rates)


def _booked_on(instance: Instance, result: Result) -> Result:
    """The same decisions at another instance's prices."""
    periods, _ = replay(instance, ((period.plan, period.moves) for period in result.periods), result.variant)
    return replace(result, instance=instance, periods=periods)


def _along(policy: str, points: Sequence[Point]) -> Iterator[str]:
    if (own := points[-1]).target is None:
        served, cost = percent(own.result.fill_rate), amount(own.result.total_cost)
        lost = f" and {amount(own.lost_sales)} in lost sales" * bool(own.lost_sales)
        yield f"As it is, the chain serves {served} of demand under {policy}, at a cost of {cost}{lost}."
    for low, high in pairwise(point for point in points if point.target is not None):
        step = f"aiming at {target_name(high.target)} in place of {target_name(low.target)}"
        yield f"Under {policy}, {step} would have {_effect(high.result, low.result)}."


def _against(points: Sequence[Point], first: Sequence[Point]) -> Iterator[str]:
    for (target, result, _), (_, other, _) in zip(points, first, strict=True):
        if target is not None:
            change = f"{result.policy} in place of {other.policy}"
            yield f"Aiming at {target_name(target)}, {change} would have {_effect(result, other)}."


def _effect(result: Result, other: Result) -> str:
    served = f"served {percent(result.fill_rate)} against {percent(other.fill_rate)}"
    return f"{cost_difference(result, other)}{chance_clause(result, other)}, and {served}"
