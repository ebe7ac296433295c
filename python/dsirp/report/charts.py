"""Charts of costs, service and stock. Each draws on `ax`, or on a new figure, and returns the axes."""

import numbers
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from dsirp.comparison.outcome import Comparison, run_name
from dsirp.daily import NextPlan
from dsirp.errors import InputError
from dsirp.model import Costs, Result
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import geography_of
from dsirp.model.instance import supply_by_warehouse
from dsirp.model.loads import shipments
from dsirp.model.plan import sent_to_customers
from dsirp.phrases import amount, percent
from dsirp.report import style
from dsirp.report.service import demand_and_lost, fill_rates, substituted, worst_served
from dsirp.report.style import COST_COLOURS
from dsirp.report.timeline import Timeline

NARROW_INCHES, NARROW_LETTERS, NARROW_BAR = 5, 50, 0.3
"""A figure for a phone: its width, the letters on a line of it, and the share of a row that a bar takes."""


def plot_costs(subject: Result | NextPlan, *, ax: Axes | None = None) -> Axes:
    """A bar for each kind of cost that was paid."""
    style.require(subject, Result, NextPlan)
    ax = style.axes(ax, "Cost by kind")
    costs = subject.costs
    paid = {kind: cost for kind, cost in costs.as_dict().items() if cost}
    ax.barh(range(len(paid)), list(paid.values()), 0.66, color=[COST_COLOURS[kind] for kind in paid] or None)
    notes = [f"{amount(cost)}  ({percent(cost / costs.total)})" for cost in paid.values()]
    _label_rows(ax, [style.kind_name(kind) for kind in paid], list(paid.values()), notes, "No costs")
    return ax


def plot_period_costs(result: Result, *, ax: Axes | None = None) -> Axes:
    """Each period's cost, stacked by kind."""
    style.require(result, Result)
    ax = style.axes(ax, "Cost by period")
    timeline = Timeline(len(result.periods))
    for kind, below, costs in _stacks([period.costs for period in result.periods]):
        timeline.bars(
            ax, timeline.means(costs), COST_COLOURS[kind], style.kind_name(kind), timeline.means(below)
        )
    _amounts_from_zero(ax)
    timeline.finish(ax, result)
    return ax


def plot_fill_rate(result: Result, *, ax: Axes | None = None) -> Axes:
    """The share of each period's demand that was served."""
    style.require(result, Result)
    ax = style.axes(ax, "Fill rate")
    timeline = Timeline(len(result.periods))
    demand, lost = map(timeline.means, demand_and_lost(result))
    rates = fill_rates(demand, lost)
    timeline.line(ax, rates, COST_COLOURS["routing"], "fill rate")
    if (swapped := timeline.means(substituted(result))).any():
        rates = fill_rates(demand, lost + swapped)
        timeline.line(ax, rates, COST_COLOURS["substitution"], "first choice")
    ax.axhline(
        result.fill_rate, color=style.MUTED, lw=1, ls="--", label=f"whole run: {percent(result.fill_rate)}"
    )
    span = max(1 - rates.min(initial=1), 0.01)
    ax.set_ylim(max(1 - 1.25 * span, -0.04), 1 + 0.05 * span)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    timeline.finish(ax, result)
    return ax


def plot_stock(
    result: Result, *, location: str | None = None, product: str | None = None, ax: Axes | None = None
) -> Axes:
    """Closing stock over time, beside what was delivered and demanded.

    By default it sums all customers and products. `location` is a customer's id or a warehouse's.
    """
    style.require(result, Result)
    chain, periods = result.instance.chain, result.periods
    products = _select("product", product, chain.products)
    if location is not None and str(location) in chain.warehouses:
        at = chain.warehouses.index(str(location))
        limited = np.isfinite(np.atleast_2d(result.instance.warehouse_stock)[at]) & products
        if not limited.any():
            raise InputError(f"the stock at warehouse {str(location)!r} is unlimited, so it has no plot")
        where = f"warehouse {style.label(str(location))}" if chain.other_warehouses else "the warehouse"
        inflow_name, outflow_name = "arrived", "shipped"
        stock = np.array([np.atleast_2d(period.warehouse_stock)[at, limited].sum() for period in periods])
        place = geography_of(chain).warehouse_places[at]
        inflow_name = "supplied or ordered" if chain.lanes else inflow_name
        inflow = supply_by_warehouse(result.instance)[:, at, limited].sum(axis=1)
        outflow = np.array([shipments(chain, period.plan)[at, limited].sum() for period in periods])
        for number, period in enumerate(periods):
            for origin, to, goods, units in period.plan.shipments:
                inflow[number] += units * (to == place and limited[goods])
                outflow[number] += units * (origin == place and limited[goods])
    else:
        chosen = np.outer(_select("location", location, chain.customers), products)
        where = "customers" if location is None else f"customer {style.label(str(location))}"
        inflow_name, outflow_name = "sent" if chain.lead_time or chain.lanes else "delivered", "demand"
        stock = np.array([period.stock[chosen].sum() for period in periods])
        inflow = np.array([sent_to_customers(period.plan)[chosen].sum() for period in periods])
        outflow = np.nansum(result.instance.demand[:, chosen], axis=1)
    what = "Stock" if product is None else f"Stock of product {style.label(str(product))}"
    ax = style.axes(ax, f"{what} at {where}")
    timeline = Timeline(len(periods))
    timeline.line(ax, timeline.means(stock), COST_COLOURS["holding"], "closing stock")
    timeline.line(ax, timeline.means(outflow), style.INK, outflow_name)
    timeline.bars(ax, timeline.means(inflow), "#cddcf3", inflow_name)
    _amounts_from_zero(ax)
    timeline.finish(ax, result)
    return ax


def plot_worst_served(result: Result, *, count: int = 10, ax: Axes | None = None) -> Axes:
    """The share of demand lost at the `count` customers with the lowest fill rates."""
    style.require(result, Result)
    if not isinstance(count, numbers.Integral) or count < 1:
        raise InputError(f"count is {count!r}, but must be a whole number of 1 or more")
    ax = style.axes(ax, "Worst-served customers: demand lost")
    worst = worst_served(result)[:count]
    shares = [1 - service.fill_rate for service in worst]
    ax.barh(range(len(worst)), shares, 0.66, color=COST_COLOURS["lost_sales"])
    names = [style.label(result.instance.chain.customers[service.position]) for service in worst]
    notes = [
        f"{percent(1 - each.fill_rate)}  ({amount(each.lost)} of {amount(each.demand)})" for each in worst
    ]
    _label_rows(ax, names, shares, notes, "No sale was lost")
    return ax


def plot_comparison(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """Each run's cost, stacked by kind, with its change from the baseline."""
    style.require(comparison, Comparison)
    names = [style.label(run_name(result), 80).replace(" and ", "\nand ", 1) for result in comparison.results]
    return stacked_runs(ax, "Cost of each run", names, comparison.results)


def stacked_runs(ax: Axes | None, title: str, names: list[str], results: Sequence[Result]) -> Axes:
    """A bar for each run, with its change from the first."""
    ax = style.axes(ax, title, (8, 1.6 + 0.5 * len(results)))
    narrow = ax.figure.bbox.width < NARROW_INCHES * ax.figure.dpi
    bar = NARROW_BAR if narrow else 0.66
    for kind, before, costs in _stacks([result.costs for result in results]):
        ax.barh(range(len(costs)), costs, bar, before, color=COST_COLOURS[kind], label=style.kind_name(kind))
    totals = [result.total_cost for result in results]
    notes = [amount(total) for total in totals]
    if totals[0]:
        notes[1:] = [
            f"{amount(total)}  ({total / totals[0] - 1:+.1%})".replace("-", "−") for total in totals[1:]
        ]
    if narrow:
        _label_above(ax, names, totals, notes)
    else:
        _label_rows(ax, names, totals, notes, "")
    style.legend_below(ax, most_columns=2 if narrow else 4)
    return ax


def _label_above(ax: Axes, names: list[str], ends: list[float], notes: list[str]) -> None:
    """Where there is no room beside horizontal bars, each has its name and its value above it."""
    for row, (name, note) in enumerate(zip(names, notes, strict=True)):
        text = f"{name}: {note}".replace("\n", " " if len(name) + len(note) < NARROW_LETTERS else "\n")
        ax.annotate(
            text,
            (0, row - NARROW_BAR / 2),
            (0, 3),
            textcoords="offset points",
            fontsize="small",
            **style.AS_TEXT,
        )
    ax.set(xticks=[], yticks=[], xlim=(0, max(ends) or 1), ylim=(len(names) - 0.7, -0.7))
    ax.spines["bottom"].set_visible(False)


def _stacks(rows: Sequence[Costs]) -> list[tuple[str, Floats, Floats]]:
    """For each kind that was paid: its name, the sum of the kinds before it, and its own costs."""
    stacks, below = [], np.zeros(len(rows))
    for kind in COST_COLOURS:
        costs = np.array([getattr(row, kind) for row in rows])
        if costs.any():
            stacks.append((kind, below, costs))
            below = below + costs
    return stacks


def _label_rows(ax: Axes, names: list[str], ends: list[float], notes: list[str], if_none: str) -> None:
    """Names horizontal bars on their left and writes their values, in place of an axis, on their right."""
    ax.set_yticks(range(len(names)), names, **style.AS_TEXT)
    for row, (end, note) in enumerate(zip(ends, notes, strict=True)):
        ax.annotate(note, (end, row), (5, 0), textcoords="offset points", va="center", fontsize="small")
    if not names:
        ax.text(0.5, 0.5, if_none, transform=ax.transAxes, ha="center", color=style.MUTED)
    spare = max(4 - len(names), 0) / 2  # keeps a lone bar from filling the height
    ax.set(
        xticks=[], xlim=(0, 1.3 * max(ends, default=0) or 1), ylim=(len(names) - 0.5 + spare, -0.5 - spare)
    )
    ax.spines["bottom"].set_visible(False)


def _amounts_from_zero(ax: Axes) -> None:
    ax.set_ylim(0, 1.05 * max(ax.dataLim.y1, 0) or 1)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _select(kind: str, wanted: str | None, ids: tuple[str, ...]) -> Bools:
    if wanted is not None and str(wanted) not in ids:
        raise InputError(f"{kind} {wanted!r} is not one of the instance's ids, such as {ids[:3]}")
    return np.array([wanted is None or name == str(wanted) for name in ids], dtype=bool)
