"""The rolling horizon: plan, reveal demand, cover shortages, account."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from dsirp.errors import InfeasiblePlanError, InputError
from dsirp.model import Instance, Period, Plan, Result, Settings, State, Variant
from dsirp.model.arrays import read_only
from dsirp.model.by_stock import ByStock, demand_of, history_of
from dsirp.model.chain import stocks_of
from dsirp.model.instance import as_seen, sold_out_until, supply_by_warehouse
from dsirp.model.ledger import Ledger, held_in
from dsirp.model.limits import TOLERANCE
from dsirp.model.lots import at_customers
from dsirp.model.service import shortfall_after, unseen_losses
from dsirp.model.state import recent_demand, variant_on
from dsirp.policies import Policy, policy_name, resolve_policy
from dsirp.policies.lanes import keep_supplied
from dsirp.policies.targets import aim_for, priced
from dsirp.recourse import close_with_recourse
from dsirp.routing import Router
from dsirp.routing.engine import Progress
from dsirp.routing.router import dispatcher_of, start_period


def simulate(
    instance: Instance,
    policy: Policy | str = "lookahead",
    settings: Settings | None = None,
    *,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    progress: Callable[[Period], object] | None = None,
    observe: Literal["demand", "sales"] = "demand",
) -> Result:
    """Play the instance period by period.

    `policy` is "lookahead", "reactive", "file.py:Class", "module:Class" or an object with a `plan`
    method. `progress` is called with each finished period. If it can `observe` only sales, the policy sees
    demand less lost sales, marked sold out where the shelf closed empty.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance is {instance!r}, but must be an Instance, such as read_instance gives")
    if observe not in ("demand", "sales"):
        raise InputError(f"observe is {observe!r}, but must be 'demand' or 'sales'")
    started = time.perf_counter()
    chain, planner, settings = instance.chain, resolve_policy(policy), settings or Settings()
    variant = variant_on(
        Variant(
            transshipment=transshipment, substitution=substitution, direct=direct, rebalancing=rebalancing
        ),
        chain,
    )
    ledger = Ledger.opening(instance, variant)
    # Filled only as demand is revealed, so that not even a view's base array holds the future.
    stocks, seen = (
        stocks_of(chain),
        np.concatenate([history_of(instance), np.zeros_like(demand_of(instance))]),
    )
    on_record, sold_out = sold_out_until(instance, len(seen)), np.zeros(seen.shape, np.bool_)
    past = np.s_[: instance.now]
    seen[past], sold_out[past] = as_seen(instance, history_of(instance), on_record[past])
    notes: dict[str, object] = {}
    periods, supply, shortfall = [], supply_by_warehouse(instance), None
    with Router(chain, settings, direct=direct) as router:
        for number, demand in enumerate(map(stocks.spread, demand_of(instance))):
            ledger.receive(supply[number])
            known = instance.now + number
            state = State(
                chain=chain,
                **held_in(ledger),
                history=ByStock(stocks, read_only(seen[:known])),
                past_supply=read_only(supply[: number + 1].sum(axis=1)),
                periods_left=instance.periods - number,
                variant=variant,
                notes=notes,
                coming_supply=supply[number + 1 :],
                calendar=instance.calendar,
                signals=instance.signals,
                sold_out=ByStock(stocks, read_only(sold_out[:known])),
                shortfall=shortfall,
            )
            began = time.perf_counter()
            plan = _carry_out(planner, state, router, ledger, f"period {number + 1}")
            planned = time.perf_counter()
            period = close_with_recourse(ledger, demand, plan.stock_worth, plan.lost_sale_prices)
            _raise_on_faults(ledger, f"the close of period {number + 1}")
            sales, now = (
                np.maximum(demand - period.lost, 0.0) if observe == "sales" else demand,
                np.s_[known : known + 1],
            )
            seen[now], sold_out[now] = as_seen(instance, stocks.take(sales)[None], on_record[now], known)
            if observe == "sales":
                left = period.stock + at_customers(period.wasted, chain.shape)
                sold_out[known] |= stocks.take(left) <= TOLERANCE
            if chain.fill_rate is not None:
                recent = recent_demand(state)
                lost = (
                    unseen_losses(sales, stocks.spread(sold_out[known]), *recent)
                    if observe == "sales"
                    else period.lost
                )
                asked = sales + lost if observe == "sales" else demand
                shortfall = shortfall_after(chain, shortfall, asked, lost, *recent)
            periods.append(
                replace(
                    period,
                    # These are large, and have done their work.
                    plan=replace(period.plan, stock_worth=None, lost_sale_prices=None),
                    planning_seconds=planned - began,
                    recourse_seconds=time.perf_counter() - planned,
                )
            )
            if progress:
                progress(periods[-1])
    return Result(
        instance=instance,
        periods=tuple(periods),
        policy=policy_name(planner),
        variant=variant,
        settings=settings,
        seconds=time.perf_counter() - started,
    )


def decide(
    state: State,
    policy: Policy | str = "lookahead",
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> Plan:
    """One period's plan, checked against the rules. `progress` is as in `plan_next`."""
    with Router(state.chain, settings, direct=state.variant.direct) as router:
        dispatcher_of(router).engine.progress = progress
        return _carry_out(resolve_policy(policy), state, router, Ledger.at(state), "the next period")


def _carry_out(policy: Policy, state: State, router: Router, ledger: Ledger, when: str) -> Plan:
    # For a policy that sets no prices of its own.
    prices = None if state.chain.fill_rate is None else aim_for(state, dispatcher_of(router)).price
    start_period(router, priced(state, prices), keep_supplied)
    plan = policy.plan(state, router)
    whose = f"the plan of policy {policy_name(policy)} for {when}"
    if not isinstance(plan, Plan):
        raise InfeasiblePlanError(f"{whose} is a {type(plan).__name__}; return a Plan, as router.route does")
    ledger.deliver(plan)
    _raise_on_faults(ledger, whose)
    return replace(plan, lost_sale_prices=prices) if plan.lost_sale_prices is None else plan


def _raise_on_faults(ledger: Ledger, whose: str) -> None:
    if ledger.faults:
        raise InfeasiblePlanError("\n  ".join([f"{whose} breaks the rules:", *ledger.faults]))
