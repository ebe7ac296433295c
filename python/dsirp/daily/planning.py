"""Planning the period that follows the recorded demand."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsirp.atomic import PathLike
from dsirp.daily.changes import changes_from
from dsirp.daily.expiry import PERIODS_AHEAD
from dsirp.daily.goods_sheets import GoodsInTime
from dsirp.daily.next_plan import NextPlan
from dsirp.daily.outlook import expected_deliveries
from dsirp.daily.overriding import Overridden
from dsirp.daily.precedents import Precedent, handover, start_from, to_keep
from dsirp.daily.refusals import in_words
from dsirp.daily.risk import assess_risks, wait_for_delivery
from dsirp.daily.targets import unmet_targets
from dsirp.daily.wishes import Wishes
from dsirp.errors import InputError
from dsirp.forecast import Auto, Forecast, Forecaster
from dsirp.forecast.coming import for_every_cell, forecast_coming
from dsirp.forecast.loading import resolve_forecaster
from dsirp.forecast.run_record import record_of
from dsirp.io import Tables, read_tables
from dsirp.io.cells.sheets import text_of
from dsirp.io.faults import warn
from dsirp.io.tables.overrides import read_overrides
from dsirp.io.tables.source import Source, table_opener
from dsirp.model import Settings, State, Variant
from dsirp.model.arrays import read_only
from dsirp.model.by_stock import ByStock, Deferred, demand_of, evolve, history_of
from dsirp.model.chain import stocks_of
from dsirp.model.instance import as_seen, sold_out_until
from dsirp.model.ledger import Ledger, held_in
from dsirp.policies import Lookahead, Policy, policy_name, resolve_policy
from dsirp.policies.keeping import in_earlier_order
from dsirp.policies.loading import with_forecaster
from dsirp.routing.engine import Progress, threads_of
from dsirp.simulation import decide

if TYPE_CHECKING:
    from pandas import DataFrame

DECIDING_TIME_SHARE = 0.94
"""Of a time limit. The rest is for the list of risks, which takes that long in the largest chains."""


def plan_next(
    tables: Tables | Source,
    policy: Policy | str = "lookahead",
    settings: Settings | None = None,
    *,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    period: str | int | date | None = None,
    periods_left: int | None = None,
    forecaster: Forecaster | str | None = None,
    overrides: "PathLike | DataFrame | None" = None,
    keep: NextPlan | PathLike | None = None,
    progress: Progress | None = None,
    cluster: str | None = None,
) -> NextPlan:
    """Plan the period after the last one with demand, once its supply has arrived.

    `tables` come from `read_tables`, or are anything that it reads. `period` names a later period to
    plan; those between had no sales. `periods_left` ends the horizon, and counts the planned period.
    `forecaster` serves the look-ahead and base-stock policies, and the list of risks under any policy.
    `overrides` takes the place of the table of that name. The plan leaves an earlier one, `keep`, only where
    that is clearly cheaper. `progress` is called now and then with the stage that is running, and the share
    of it that is done. `cluster` is the address of a Dask scheduler, whose workers then fit the forecast.
    """
    tables = tables if isinstance(tables, Tables) else read_tables(tables)
    if periods_left is not None and not (isinstance(periods_left, int | np.integer) and periods_left >= 1):
        raise InputError(f"periods_left is {periods_left!r}, but must be a whole number from 1")
    planner, settings = resolve_policy(policy), settings or Settings()
    forecaster = None if forecaster is None else resolve_forecaster(forecaster)
    if forecaster:
        planner = with_forecaster(planner, forecaster) or planner
    told = tables.signals.forecast_mean is not None or tables.signals.expected_demand is not None
    if np.isnan(demand_of(tables)).all() and tables.chain.carried.any() and not told:
        warn(f"{tables.name}: there is no past demand to forecast from")
    skipped = 0 if period is None else _periods_before(tables, text_of(period))
    tables = tables.skipping(skipped)
    variant = Variant(
        transshipment=transshipment, substitution=substitution, direct=direct, rebalancing=rebalancing
    )
    given = (
        tables.overrides
        if overrides is None
        else read_overrides(table_opener("overrides", overrides, tables.options.encoding), tables)
    )
    state = _state(tables, variant, periods_left)
    record = record_of(state)
    record.cluster = cluster
    wishes = Wishes(given, tables.end, state)
    precedent = Precedent(tables.outlook) if keep is None else to_keep(keep, tables)
    if isinstance(planner, Lookahead):
        start_from(precedent.stops, tables.end, state)
    instructed = wishes.state(precedent.kept)

    def forecast() -> Forecast:
        if record.forecast is None:
            record.forecast = forecast_coming(forecaster or Auto(), state, _periods_shown(state))
        return record.forecast

    sooner = replace(settings, time_limit=settings.time_limit and DECIDING_TIME_SHARE * settings.time_limit)
    plan = decide(instructed, Overridden(planner, wishes, forecast), sooner, progress)
    if progress:
        progress("assessing risks", 0.0)
    risks = assess_risks(
        instructed, plan, forecast(), settings.shortage_probability, wishes.decided, threads_of(settings)
    )
    plan = in_earlier_order(wishes.renumbered(plan), precedent.kept.earlier if precedent.kept else None)
    ledger = Ledger.at(state)
    ledger.deliver(plan)

    def label(ahead: int) -> str:
        return tables.calendar.label(tables.end + ahead)

    return NextPlan(
        state=state,
        plan=plan,
        costs=ledger.costs,
        at_risk=risks.listed,
        label=tables.next_period,
        skipped_periods=skipped,
        name=tables.name,
        policy=policy_name(planner),
        settings=settings,
        details=tables.details,
        outlook=expected_deliveries(evolve(instructed, chain=state.chain), label, plan),
        forecast=Deferred(partial(for_every_cell, forecast(), stocks_of(tables.chain))),
        forecast_periods=tuple(map(label, range(len(forecast().mean)))),
        lesser_risks=risks.others,
        expected_loss=risks.expected_loss,
        overrides=(
            *(in_words(wish, tables.chain) for wish in wishes.overrides),
            *(
                f"{in_words(wish, tables.chain)} in period {label(ahead)}"
                for ahead, own in wishes.later.items()
                for wish in own
            ),
        ),
        changes=changes_from(precedent.kept, plan, tables.chain) if precedent.kept else None,
        unmet_targets=unmet_targets(state, forecast()),
        doubts=tables.doubts,
        _goods=GoodsInTime.of(state, plan, ledger, forecast(), label),
        _forecast=forecast(),
        _wishes=wishes,
        _handover=handover(state, plan, tables.end),
    )


def _periods_shown(state: State) -> int:
    """What the lists of risks, of waste and of unmet targets need."""
    wanted = max(
        1 + wait_for_delivery(state), PERIODS_AHEAD * bool(state.lots or state.chain.fill_rate is not None)
    )
    return min(wanted, state.periods_left or wanted)


def _periods_before(tables: Tables, label: str) -> int:
    try:
        position = tables.calendar.locate(label, tables.options)
    except ValueError as error:
        raise InputError(f"{tables.name}: {error}") from None
    if position < tables.end:
        raise InputError(f"{tables.name}: period {label} is past; the next to plan is {tables.next_period}")
    return position - tables.end


def _state(tables: Tables, variant: Variant, periods_left: int | None) -> State:
    chain, instance = tables.chain, tables.next_instance()
    # Periods before the first row of supply are not on record, which differs from nothing arriving.
    start = min([*tables.supply, tables.end])
    last = max([*tables.supply, tables.end])
    supply = tables.arrivals(start, last + 1).reshape(
        last + 1 - start, len(chain.warehouses), len(chain.products)
    )
    past, coming = np.split(supply, [tables.end + 1 - start])
    ledger = Ledger.opening(instance)
    ledger.receive(instance.supply[0])
    history, sold_out = as_seen(instance, history_of(instance), sold_out_until(instance, instance.now))
    return State(
        chain=chain,
        **held_in(ledger),
        history=ByStock(stocks_of(chain), read_only(history)),
        past_supply=read_only(past.sum(axis=1)),
        periods_left=periods_left,
        variant=variant,
        coming_supply=read_only(coming) if len(coming) else None,
        calendar=instance.calendar,
        signals=instance.signals,
        sold_out=ByStock(stocks_of(chain), sold_out),
        shortfall=tables.shortfall,
    )
