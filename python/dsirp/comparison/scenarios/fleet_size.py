"""How many vehicles are needed, from runs that differ in nothing else."""

import math
from collections.abc import Sequence

from dsirp.comparison.chance import margin_of_error
from dsirp.comparison.outcome import chance_clause, cost_difference
from dsirp.model import Result
from dsirp.phrases import counted, percent

SAME_COST = 0.01
"""Two searches of one problem differ by about this share, so a vehicle has to save more."""
MOST_CHANCE = 0.05
"""A fleet that is dearer by more than this share is not called enough, however short the back-test."""
SAME_SERVICE = 0.005
"""Where a lost sale has no price, a fleet may serve this much less than the best and still be enough."""


def fleet_needed(runs: Sequence[Result], kind: int, now: Result) -> str:
    """`runs` have more and more vehicles of this type."""
    chain = runs[0].instance.chain
    noun = f"{name} vehicle" if (name := chain.vehicle_types[kind].name) else "vehicle"
    sizes = [run.instance.chain.vehicle_types[kind].count for run in runs]
    at, present = _fewest(runs), now.instance.chain.vehicle_types[kind].count
    needed, enough = counted(sizes[at], noun), runs[at]
    have = f"(you have {present:,})"
    if at == len(runs) - 1:
        parts = [f"You need at least {needed} {have}, and larger fleets are worth trying."]
    elif at == 0 and sizes[0]:
        parts = [f"You need at most {needed} {have}, and smaller fleets are worth trying."]
    else:
        parts = [f"You need {needed} {have}."]
    parts.append(f"That serves {percent(enough.fill_rate)} of demand{_by_carrier(enough)}.")
    if at:
        fewer = runs[at - 1]
        parts.append(
            f"With {sizes[at - 1]:,}, the chain would have {cost_difference(fewer, enough)}"
            f"{chance_clause(fewer, enough)}, and served {percent(fewer.fill_rate)}."
        )
    if larger := runs[at + 1 :]:
        best = min(larger, key=lambda run: run.total_cost)
        gain = "have saved nothing"
        if best.total_cost < enough.total_cost:
            gain = f"at best have {cost_difference(best, enough)}{chance_clause(best, enough)}"
        parts.append(f"More, up to {sizes[-1]:,}, would {gain}.")
    return " ".join(parts)


def _fewest(runs: Sequence[Result]) -> int:
    """The position of the smallest fleet that is about as good as any."""
    chain, serving = runs[0].instance.chain, list(runs)
    if (chain.carried & (chain.lost_sale_cost == 0)).any():  # then the cheapest fleet would be none
        most = max(run.fill_rate for run in runs)
        serving = [run for run in runs if run.fill_rate >= most - SAME_SERVICE]
    cheapest = min(serving, key=lambda run: run.total_cost)

    def is_enough(run: Result) -> bool:
        margin, cost = margin_of_error(run, cheapest), cheapest.total_cost
        chance = min(margin, MOST_CHANCE * cost) if math.isfinite(margin) else 0.0
        return run.total_cost - cost <= max(SAME_COST * cost, chance)

    return runs.index(next(filter(is_enough, serving)))


def _by_carrier(run: Result) -> str:
    direct = sum(float(period.plan.direct.sum()) for period in run.periods)
    sent = sum(float(period.plan.delivered.sum()) for period in run.periods)
    return f", with {percent(direct / sent)} of the units shipped directly" if direct else ""
