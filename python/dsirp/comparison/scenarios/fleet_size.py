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


def fleet_needed(runs: Sequence[Result], kind: int, now: Result) -> tuple[str, str]:
    """The answer, which goes on from "You", and the grounds for it. `runs` have ever more of this type."""
    name = now.instance.chain.vehicle_types[kind].name
    present, *sizes = (run.instance.chain.vehicle_types[kind].count for run in (now, *runs))
    enough = runs[at := _fewest(runs)]
    needed = counted(sizes[at], "vehicle") + f" of type {name}" * bool(name)
    verb, grounds = "need", [f"That fleet serves {percent(enough.fill_rate)} of demand{_by_carrier(enough)}."]
    if at:
        fewer = runs[at - 1]
        chance = chance_clause(fewer, enough)
        verb = "probably need" if chance else verb
        grounds.append(
            f"With {sizes[at - 1]:,}, the chain would have {cost_difference(fewer, enough)}{chance}, "
            f"and served {percent(fewer.fill_rate)}."
        )
    elif sizes[0]:
        needed = f"at most {needed}"
        grounds.append("Smaller fleets are worth trying.")
    if larger := runs[at + 1 :]:
        best, gain = min(larger, key=lambda run: run.total_cost), "have saved nothing"
        if best.total_cost < enough.total_cost:
            gain = f"at best have {cost_difference(best, enough)}{chance_clause(best, enough)}"
        grounds.append(f"More, up to {sizes[-1]:,}, would {gain}.")
    else:
        needed = f"at least {needed}"
        grounds.append("Larger fleets are worth trying.")
    return f"{verb} {needed}, and have {present:,}.", " ".join(grounds)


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
