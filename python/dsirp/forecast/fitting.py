"""The steps of a smoothing forecast: lower bounds, events, spikes, the fit itself, and the dependence."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dsirp.forecast.baseline import days_of_rest
from dsirp.forecast.censoring import uncensored
from dsirp.forecast.context import Context
from dsirp.forecast.dependence import Dependence, fit_dependence
from dsirp.forecast.event_features import Design, Feature, features_of, rivals_of
from dsirp.forecast.events import Uplift, fit_uplift
from dsirp.forecast.moments import History, fit_moments
from dsirp.forecast.panel import Panel
from dsirp.forecast.smoothing import Filter
from dsirp.forecast.spikes import LogShape, cut_spikes, pooled_shapes, spiky_series, without_freaks
from dsirp.model.arrays import Bools, Floats, Ints

FEWEST_FOR_EVENTS = 8
"""Periods of history."""
UNSEEN = 1.05
"""A shape that is read off past errors is a little too narrow. This calibrates generated promotions."""
LIVELY = 1.15
"""A period whose errors are this many times the usual ones is one of promotions."""
LOG_UNIT = 50
"""Logarithms are smoothed as 1 + (log − its mean) / this. So near 1, factors on them add up."""

Quantiles = Callable[[Floats], Floats]


class Fit(NamedTuple):
    mean: Floats
    quantiles: Quantiles
    dependence: Dependence | None = None


class Method(NamedTuple):
    bank: tuple[Filter, ...]
    periods: Callable[[History, Floats | float], Ints]
    """Each series' season length, given the series' votes."""
    intermittent_above: float
    looks_for_spikes: bool


def fit(method: Method, sales: Floats, series: Ints, context: Context) -> Fit:
    """`sales` holds the context's `series`, which have each sold something."""
    observed = np.zeros((len(sales), len(context.customers), len(context.products)), np.bool_)
    observed.reshape(context.sold_out.shape)[:, series] = ~np.isnan(sales)
    events, flags = (
        [feature for column in columns for feature in features_of(column, observed)]
        if len(sales) >= FEWEST_FOR_EVENTS
        else []
        for columns in (context._event_columns(), context._holiday_columns())
    )
    informed = _fit_with(method, sales, series, context, events, flags)
    # Where the coming events are not listed, they are as uncertain as if none ever were.
    blind = np.full((context._horizon, *observed.shape[1:]), bool(events))
    for event in events:
        blind &= event.unknown[len(sales) :] | ~event.unknown.any()
    blind &= any(event.unknown[len(sales) :].any() for event in events)
    if not (blind := blind.reshape(context._horizon, observed[0].size)[:, series]).any():
        return informed
    plain = _fit_with(method, sales, series, context, [], flags)
    return Fit(
        np.where(blind, plain.mean, informed.mean),
        partial(either, blind, plain.quantiles, informed.quantiles),
        (plain if blind[0].mean() > 0.5 else informed).dependence,
    )


def either(condition: Bools, then: Quantiles, otherwise: Quantiles, levels: Floats) -> Floats:
    return np.where(condition[..., None], then(levels), otherwise(levels))


def side_by_side(parts: Sequence[tuple[Ints, Quantiles]], shape: tuple[int, ...], levels: Floats) -> Floats:
    """Each part gives some of the series. The others have no demand."""
    found = np.zeros((*shape, len(levels)))
    for series, quantiles in parts:
        found[:, series] = quantiles(levels)
    return found


def _fit_with(
    method: Method, sales: Floats, series: Ints, context: Context, events: list[Feature], flags: list[Feature]
) -> Fit:
    past, horizon, sold_out = len(sales), context._horizon, context.sold_out[:, series]
    panel = Panel.of(sales, series, len(context.products), horizon)
    sales = np.where(sold_out & (sales == 0), np.nan, sales)
    calm = without_freaks if method.looks_for_spikes else np.asarray
    periods = method.periods(History(calm(sales), panel.whole), 1.0)
    rest = days_of_rest(sales, periods, horizon)
    demand, uplift = uncensored(sales, sold_out, periods), None
    if events or flags:
        design = Design(events, flags, rivals_of(context._substitution_cost))
        # Promotions empty shelves, so each of the two estimates needs the other.
        for _ in range(2 if sold_out.any() else 1):
            uplift = fit_uplift(panel, np.where(rest[:past], np.nan, demand), periods, design)
            demand = uncensored(sales, sold_out, periods, uplift.factor[:past])
        assert uplift is not None
        demand = demand / uplift.factor[:past]

    working = np.where(rest[:past], np.nan, demand)
    spiky = (
        spiky_series(panel, working, periods) if method.looks_for_spikes else np.zeros(len(series), np.bool_)
    )
    mean, errors, parts = np.empty((horizon, len(series))), np.empty(sales.shape), []
    if len(own := np.flatnonzero(~spiky)):
        history = History(calm(demand[:, own]), panel.whole[own])
        lengths = method.periods(history, 1.0) if events else periods[own]
        moments, errors[:, own] = fit_moments(
            history, horizon, lengths, method.bank, method.intermittent_above
        )
        if uplift:
            moments = moments.times(uplift.factor[past:, own], uplift.noise[past:, own])
        mean[:, own] = moments.mean
        parts.append((own, moments.quantiles))
    if len(own := np.flatnonzero(spiky)):
        factor, noise = (part[:, own] for part in uplift or np.ones((2, *rest.shape)))
        shape, errors[:, own] = _fit_logs(
            method, panel.only(own), working[:, own], periods[own], Uplift(factor * ~rest[:, own], noise)
        )
        mean[:, own] = shape.mean
        parts.append((own, shape.quantiles))
    return Fit(
        mean,
        parts[0][1] if len(parts) == 1 else partial(side_by_side, parts, mean.shape),
        fit_dependence(panel, errors, (len(context.customers), len(context.products))),
    )


def _fit_logs(
    method: Method, panel: Panel, demand: Floats, periods: Ints, uplift: Uplift
) -> tuple[LogShape, Floats]:
    past, noise = len(demand), np.sqrt(uplift.noise)
    calm, spikes = cut_spikes(np.log(demand + panel.offset), periods, noise[:past])
    usual = np.nanmean(calm, axis=0)
    history = History(np.maximum(1 + (calm - usual) / LOG_UNIT, 0.1), np.zeros(len(usual), np.bool_))
    # A product's spikes strike its customers together, so any pattern in them is one piece of evidence.
    lengths = method.periods(history, 1 / np.bincount(panel.product)[panel.product])
    moments, errors = fit_moments(history, panel.horizon, lengths, method.bank, 1.0)
    errors *= LOG_UNIT
    lively = noise > LIVELY * np.median(noise[:past], axis=0)
    shape = LogShape(
        centre=usual + LOG_UNIT * (moments.mean - 1),
        noise=noise[past:],
        deviation=UNSEEN * LOG_UNIT * np.sqrt(moments.variance),
        lively=lively[past:],
        shapes=pooled_shapes(panel, errors / noise[:past], spikes / noise[:past], lively[:past]),
        offset=panel.offset,
        factor=uplift.factor[past:],
        whole=panel.whole,
    )
    return shape, errors + spikes
