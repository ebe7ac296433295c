"""Choosing the periods and variants of a back-test, and running it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from dsirp.comparison.actual import as_it_happened
from dsirp.comparison.outcome import Comparison, run_name
from dsirp.comparison.runs import Run, play, ticker
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.model import Instance, Result, Settings, SupplyChain, Variant
from dsirp.model.chain import geography_of, swaps_of
from dsirp.model.links import links_of
from dsirp.model.plan import sent_to_customers
from dsirp.phrases import amount, counted
from dsirp.policies import BaseStock, Policy, Reactive, policy_name, resolve_policy

POLICIES = ("reactive", "lookahead", "base-stock")
MOST_PERIODS_PLAYED = 30


def compare(
    data: Tables | Instance,
    policies: Sequence[Policy | str] = POLICIES,
    settings: Settings | None = None,
    *,
    history: int | None = None,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    progress: Callable[[int, int], object] | None = None,
    observe: Literal["demand", "sales"] = "demand",
    cluster: str | None = None,
) -> Comparison:
    """Simulate each policy with and without transshipment and substitution.

    Where the chain has rebalancing, each policy that can use it gets one more run with it.
    The baseline is the first policy with neither. The first `history` periods are the past and the rest are
    played. By default that is the data's own split; if there is none, the later half is played, 30 periods
    at most. `progress` is called with the periods played so far and their total, over all runs.
    `observe` is as in `simulate`. Tables with past stock or receipts are played from the stock of that time,
    and with receipts the comparison also shows what really happened. `cluster` is the address of a Dask
    scheduler, whose workers then make the runs.
    """
    tables, planners = as_tables(data, "compare"), named_policies(policies)
    played = split(tables, history)
    variants, skipped = _variants(played.chain, transshipment, substitution, direct)
    runs = []
    for name, planner in planners.items():
        own = [*variants]
        if rebalancing and not variants[-1].rebalancing and not isinstance(planner, Reactive | BaseStock):
            own.append(replace(variants[-1], rebalancing=True))
        runs += [Run(played, name, planner, variant, settings or Settings(), observe) for variant in own]
    on_record = tables.past.receipts is not None
    tick = ticker(progress, (len(runs) + on_record) * played.periods)
    results = play(runs, cluster, tick)
    notes = (*skipped, *_assumptions(tables, results))
    if not on_record:
        return Comparison(results=results, notes=notes)
    actual = as_it_happened(tables, played, settings, direct=direct, tick=tick)
    return Comparison(results=results, notes=(*notes, actual.note), actual=actual.figures)


def named_policies(policies: Sequence[Policy | str]) -> dict[str, Policy]:
    """The policies under distinct names. A mistyped one fails here, before any long run."""
    listed = policies if isinstance(policies, Iterable) and not isinstance(policies, str) else [policies]
    planners: dict[str, Policy] = {}
    for number, planner in enumerate(map(resolve_policy, listed), 1):
        name = policy_name(planner)
        planners[f"{name} #{number}" if name in planners else name] = planner
    if not planners:
        raise InputError("policies is empty, but must hold at least one policy")
    return planners


def as_tables(data: Tables | Instance, caller: str) -> Tables:
    tables = Tables.of(data) if isinstance(data, Instance) else data
    if not isinstance(tables, Tables):
        raise InputError(f"{caller} takes what read_tables or read_instance gives, not {type(data).__name__}")
    return tables


def split(tables: Tables, history: int | None) -> Instance:
    periods = tables.periods
    if periods < 2:
        raise InputError(
            f"{tables.name or 'instance'}: a back-test needs at least 2 periods of demand, not {periods}"
        )
    if history is None and not 0 < (history := tables.history or 0) < periods:
        history = periods - min(periods // 2, MOST_PERIODS_PLAYED)
    return tables.instance(history)


def _variants(
    chain: SupplyChain, transshipment: bool, substitution: bool, direct: bool
) -> tuple[list[Variant], list[str]]:
    """The variants that can differ, the plainest first, and why others were skipped."""
    skipped = []
    if transshipment and not (chain.carried.sum(axis=0) > 1).any():
        transshipment = False
        skipped.append("Transshipment was not tried: no two customers carry the same product.")
    swaps = np.transpose(swaps_of(chain))
    if substitution and not any(chain.carried[:, pair].all(axis=1).any() for pair in swaps):
        substitution = False
        why = (
            "no customer carries both a product and its substitute"
            if len(swaps)
            else "no substitutes are listed"
        )
        skipped.append(f"Substitution was not tried: {why}.")
    return [
        Variant(
            transshipment=moves,
            substitution=replaces,
            direct=direct,
            rebalancing=chain.rebalancing_lead_time is None,
        )
        for replaces in sorted({False, bool(substitution)})
        for moves in sorted({False, bool(transshipment)})
    ], skipped


def periods_played(tables: Tables, played: Instance) -> str:
    first, last = (tables.calendar.label(tables.end - back) for back in (played.periods, 1))
    opening = "the stock of that time" if tables.past else "the stock on hand"
    return (
        f"Each run knows the first {counted(played.now, 'period')} of demand and plays the last "
        f"{played.periods:,} ({first} to {last}), starting from {opening}."
    )


def _assumptions(tables: Tables, results: Sequence[Result]) -> Iterator[str]:
    yield (
        f"{periods_played(tables, results[0].instance)} "
        f"The baseline, {run_name(results[0])}, is simulated too: it is not what you actually paid."
    )
    if tables.past and tables.past.receipts is None:
        yield "To see what really happened beside the runs, add the table past_receipts."
    yield from _closing_stock(results)
    yield from dry_warehouses(results)


def dry_warehouses(results: Sequence[Result]) -> Iterator[str]:
    """For runs on one instance: a note if they lack goods only because no supply is on record."""
    instance = results[0].instance
    dry = np.any([period.warehouse_stock <= 0 for result in results for period in result.periods], axis=0)
    unsupplied = np.atleast_2d(dry & ~instance.supply.any(axis=0))
    links = links_of(instance.chain, np.atleast_2d(instance.warehouse_stock))
    unsupplied[
        :, links.product[np.isin(links.destination, geography_of(instance.chain).warehouse_places)]
    ] = False
    if instance.chain.other_warehouses:  # one that never had a product does not run out of it
        unsupplied &= (instance.warehouse_stock > 0) | np.all(unsupplied, axis=0)
    if products := int(unsupplied.any(axis=0).sum()):
        yield (
            f"{'A' if instance.chain.other_warehouses else 'The'} warehouse runs out of "
            f"{counted(products, 'product')} with no supply in these periods. "
            "List past arrivals in the supply table, or remove the warehouse's stock rows to lift the limit."
        )


def _closing_stock(results: Sequence[Result]) -> Iterator[str]:
    """How much of the best saving is only deliveries put off until after the end."""
    comparison = Comparison(results=tuple(results))
    baseline, best = comparison.baseline, comparison.best
    fewer = float(baseline.periods[-1].stock.sum() - best.periods[-1].stock.sum())
    delivered = sum(float(sent_to_customers(period.plan).sum()) for period in baseline.periods)
    if fewer > 0 and delivered:
        worth = fewer * (baseline.costs.routing + baseline.costs.direct + baseline.costs.lanes) / delivered
        yield (
            f"The cheapest run ends with {amount(fewer)} fewer units at the customers than the baseline. "
            f"Delivering them would cost about {amount(worth)} at the baseline's rate, and that much of its "
            "saving would not recur. A longer back-test makes this matter less."
        )
