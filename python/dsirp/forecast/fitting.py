"""The steps of a smoothing forecast: lower bounds, events, spikes, the fit itself, and the dependence."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from dsirp.forecast.baseline import days_of_rest
from dsirp.forecast.censoring import uncensored
from dsirp.forecast.dependence import Dependence, fit_dependence
from dsirp.forecast.event_features import Design, Feature, features_of
from dsirp.forecast.events import Uplift, fit_uplift
from dsirp.forecast.fit_context import FitContext
from dsirp.forecast.forecast import plain_traits
from dsirp.forecast.panel import Panel
from dsirp.forecast.series_models import Method, PlainModel, SpikyModel
from dsirp.forecast.spikes import spiky_series
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK, has_weekdays
from dsirp.model.problem import whole_products
from dsirp.threads import map_on_threads

FEWEST_FOR_EVENTS = 8
"""Periods of history."""

Quantiles = Callable[[Floats], Floats]
Part = tuple[Ints, PlainModel | SpikyModel]


class Fit(NamedTuple):
    mean: Floats
    quantiles: Quantiles
    dependence: Dependence | None = None
    sooner: "Callable[[int], Fit] | None" = None
    """Gives the fit of so many first periods."""
    traits: Floats | None = None
    """(3, horizon, series): the season's and the events' factors, and how far errors last."""

    def among(self, own: Ints, series: int) -> "Fit":
        """As the fit of more series, of which these are its `own`. The others have no demand."""
        if len(own) == series:
            return self
        mean, traits = np.zeros((len(self.mean), series)), plain_traits((len(self.mean), series)).copy()
        mean[:, own] = self.mean
        if self.traits is not None:
            traits[..., own] = self.traits
        quantiles = partial(side_by_side, [(own, self.quantiles)], mean.shape)
        return Fit(mean, quantiles, self.dependence, traits=traits)


class FittedDemand:
    """`sales` holds the context's `series`, which have each sold something.

    The periods that are added and the horizon after them must stay within the context's horizon.
    """

    def __init__(
        self, method: Method, sales: Floats, series: Ints, context: FitContext, year: Uplift | None
    ) -> None:
        events, flags = _features(sales, series, context)
        self._informed = _Fitted(method, sales, series, context, events, flags, year)
        # Where the coming events are not listed, they are as uncertain as if none ever were.
        blind = np.full(
            (context.horizon, len(series)), any(own.unknown[len(sales) :].any() for own in events)
        )
        for event in (event for event in events if event.unknown.any()):
            blind &= context.stocks.take(event.unknown[len(sales) :])[:, series]
        self._blind = blind
        self._plain = _Fitted(method, sales, series, context, [], flags, year) if self._blind.any() else None

    def can_add(self, demand: Floats) -> bool:
        """Periods in which a series of whole numbers has a fraction call for a new fit."""
        return bool(whole_products(demand)[self._informed.whole].all())

    def add(self, demand: Floats) -> None:
        """The next period's."""
        self._informed.add(np.where(self._blind[0], np.nan, demand))
        if self._plain:
            self._plain.add(demand)
        self._blind = self._blind[1:]

    def fit(self, horizon: int) -> Fit:
        informed, blind = self._informed.fit(horizon), self._blind[:horizon]
        if not self._plain or not blind.any():
            return informed
        plain = self._plain.fit(horizon)
        return Fit(
            np.where(blind, plain.mean, informed.mean),
            partial(either, blind, plain.quantiles, informed.quantiles),
            (plain if blind[0].mean() > 0.5 else informed).dependence,
            traits=np.where(blind, cast(Floats, plain.traits), cast(Floats, informed.traits)),
        )


def event_factor(sales: Floats, series: Ints, context: FitContext) -> Floats | None:
    """What the listed events did to past sales, by a first fit that knows of no year."""
    events, _ = _features(sales, series, context)
    if not events:
        return None
    panel = Panel.of(sales, series, context.stocks, context.horizon)
    periods = np.full(len(series), WEEK * has_weekdays(context.calendar))
    design = Design(events, [], context.rivals)
    return fit_uplift(panel, sales, periods, design).factor[: len(sales)]


def _features(sales: Floats, series: Ints, context: FitContext) -> tuple[list[Feature], list[Feature]]:
    """Those of the events, and those of the calendar's holidays."""
    if len(sales) < FEWEST_FOR_EVENTS:
        return [], []
    observed = ~np.isnan(sales), context.stocks.customer[series], context.stocks.product[series]
    events, flags = (
        [feature for column in columns for feature in features_of(column, *observed)]
        for columns in (context.event_columns(), context.holiday_columns())
    )
    return events, flags


def either(condition: Bools, then: Quantiles, otherwise: Quantiles, levels: Floats) -> Floats:
    return np.where(condition[..., None], then(levels), otherwise(levels))


def side_by_side(
    parts: Sequence[tuple[Ints, Quantiles]], shape: tuple[int, ...], levels: Floats, threads: int = 1
) -> Floats:
    """Each part gives some of the series. The others have no demand."""
    if len(parts) == 1 and len(parts[0][0]) == shape[1]:
        return parts[0][1](levels)
    found = np.zeros((*shape, len(levels)))

    def fill(part: tuple[Ints, Quantiles]) -> None:
        found[:, part[0]] = part[1](levels)

    map_on_threads(fill, parts, threads)
    return found


class _Fitted:
    """All series, under one choice of features."""

    def __init__(
        self,
        method: Method,
        sales: Floats,
        series: Ints,
        context: FitContext,
        events: list[Feature],
        flags: list[Feature],
        year: Uplift | None,
    ) -> None:
        panel, sold_out = (
            Panel.of(sales, series, context.stocks, context.horizon),
            context.sold_out[:, series],
        )
        if sold_out.any():
            sales = np.where(sold_out & (sales == 0), np.nan, sales)
        self.whole, past, uplift = panel.whole, len(sales), None
        periods = method.season_lengths(sales / year.factor[:past] if year else sales, panel)
        if events or flags:
            design = Design(events, flags, context.rivals)
            uplift = _fit_uplift(panel, sales, sold_out, periods, design, year.factor[:past] if year else 1.0)
        self._factors = np.ones((2, context.horizon, len(series)))
        if uplift:
            self._factors[1] = uplift.factor[past:] / np.median(uplift.factor[:past], axis=0)
        if year:
            self._factors[0], uplift = year.factor[past:], uplift.times(year) if uplift else year
        self._parts = _fit_models(method, panel, sales, sold_out, periods, uplift, bool(events))
        errors = np.empty(sales.shape)
        for own, model in self._parts:
            errors[:, own] = model.take_errors()
        self._surprises = uplift.surprises if uplift else None
        self._dependence = fit_dependence(panel, errors, series, context.stocks, self._surprises)

    def add(self, demand: Floats) -> None:
        for series, model in self._parts:
            model.add(demand[series])
        self._factors = self._factors[:, 1:]
        self._dependence = self._dependence and self._dependence.next_period()
        self._surprises = self._surprises and self._surprises.during(np.s_[1:])

    def fit(self, horizon: int) -> Fit:
        mean, parts = np.empty((horizon, len(self.whole))), []
        traits = np.concatenate([self._factors[:, :horizon], np.empty((1, *mean.shape))])
        for series, model in self._parts:
            law = model.law(horizon)
            mean[:, series] = law.mean
            traits[0][:, series] *= model.season(horizon)
            traits[2][:, series] = model.lasting(horizon)
            parts.append((series, law.quantiles))
        quantiles: Quantiles = partial(side_by_side, parts, mean.shape)
        if self._surprises:
            coming = self._surprises.during(np.s_[:horizon])
            quantiles, factor = partial(coming.widen, quantiles, mean, self.whole), coming.mean()
            mean, traits[1] = mean * factor, traits[1] * factor
        return Fit(mean, quantiles, self._dependence, traits=traits)


def _fit_uplift(
    panel: Panel, sales: Floats, sold_out: Bools, periods: Ints, design: Design, year: Floats | float
) -> Uplift:
    resting = days_of_rest(sales, periods, 0)

    def given(factor: Floats | float) -> Uplift:
        demand = np.where(resting, np.nan, uncensored(sales, sold_out, periods, factor * year) / year)
        return fit_uplift(panel, demand, periods, design)

    # Promotions empty shelves, so each of the two estimates needs the other.
    return given(given(1.0).factor[: len(sales)]) if sold_out.any() else given(1.0)


def _fit_models(
    method: Method,
    panel: Panel,
    sales: Floats,
    sold_out: Bools,
    periods: Ints,
    uplift: Uplift | None,
    has_events: bool,
) -> list[Part]:
    past, rest = len(sales), days_of_rest(sales, periods, panel.horizon)
    factor = uplift.factor[:past] if uplift else 1.0
    demand = uncensored(sales, sold_out, periods, factor) / factor
    working = np.where(rest[:past], np.nan, demand)
    spiky = (
        spiky_series(panel, working, periods) if method.looks_for_spikes else np.zeros(len(periods), np.bool_)
    )
    parts: list[Part] = []
    if len(own := np.flatnonzero(~spiky)):
        plain, some = demand.take(own, axis=1), panel.only(own)
        # Without the events' effects, the season may look different.
        lengths = method.season_lengths(plain, some) if has_events else periods[own]
        coming = uplift and Uplift(uplift.factor[past:, own], uplift.noise[past:, own])
        parts.append((own, PlainModel(method, some, plain, lengths, coming)))
    if len(own := np.flatnonzero(spiky)):
        lift, noise = uplift.only(own)[:2] if uplift else np.ones((2, len(rest), len(own)))
        effects = Uplift(lift * ~rest[:, own], noise)
        parts.append((own, SpikyModel(method, panel.only(own), working[:, own], periods[own], effects)))
    return parts
