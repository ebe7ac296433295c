"""What only a long history shows: the year and the products' lives. The latest periods give the rest."""

from functools import partial

import numpy as np

from dsirp.forecast.events import Uplift
from dsirp.forecast.feasts import PERIODS_A_YEAR, Almanac
from dsirp.forecast.fit_context import FitContext
from dsirp.forecast.fitting import Fit, FittedDemand, event_factor, side_by_side
from dsirp.forecast.lives import Lives, dated_length
from dsirp.forecast.series_models import Method
from dsirp.forecast.shapes import ratio
from dsirp.forecast.years import Pools, Year, fit_year
from dsirp.model.arrays import Floats, Ints, read_only
from dsirp.model.calendar import WEEK
from dsirp.model.series import blanked

YEARS_READ = 5
TELLING_FACTOR = 0.15
"""Sales in a deeper trough of the year say too little about the level."""
LEAST_OWN_NOISE = 0.1
"""Of a series' variance, at least this share is not that of counting."""
FEWEST_LATELY = 2 * WEEK


def periods_read(context: FitContext) -> int:
    """For the year."""
    length = dated_length(context.calendar)
    return YEARS_READ * PERIODS_A_YEAR[length] if length else 0


class LongRunDemand:
    """As FittedDemand, which gets the periods in which each series was on sale, and the yearly factors."""

    def __init__(self, method: Method, sales: Floats, series: Ints, context: FitContext) -> None:
        self._series, past, factor, doubt = len(series), len(sales), None, 0.0
        self._paused = np.zeros(len(series), np.bool_)
        if method.knows_the_year:
            product = context.stocks.product[series]
            marked = context.sold_out[:, series]
            told = np.where(marked & (sales == 0), np.nan, sales) if marked.any() else sales
            lives = Lives.of(told, product, len(context.products), dated_length(context.calendar))
            on_sale, self._paused = lives.on_sale(context.horizon), lives.paused[-1, product]
            if lives.paused.any():
                told = np.where(lives.paused[:, product], np.nan, told)
            if year := _year(told, series, context):
                factor, doubt = year
                told = blanked(read_only(told), factor[:past] < TELLING_FACTOR)
            if (on_sale < 1).any():
                factor = np.ones((past + context.horizon, len(series))) if factor is None else factor
                factor[past:] *= on_sale[:, product]
            sales = told
        sales, factor = _latest(sales, factor, method.memory)
        self._selling = own = np.flatnonzero((sales > 0).any(axis=0))
        if len(own) < len(series):
            sales, factor = sales[:, own], None if factor is None else factor[:, own]
        self._coming = None if factor is None else factor[len(sales) :].copy()
        season = None if factor is None else Uplift(factor, _peak_noise(sales, factor, doubt))
        self._fitted = (
            FittedDemand(method, sales, series[own], context.latest(len(sales)), season) if len(own) else None
        )

    def can_add(self, demand: Floats) -> bool:
        """A sale of what was off sale calls for a new fit."""
        asleep = self._paused.copy()
        asleep[np.setdiff1d(np.arange(self._series), self._selling)] = True
        return not (demand[:, asleep] > 0).any() and (
            self._fitted is None or self._fitted.can_add(demand[:, self._selling])
        )

    def add(self, demand: Floats) -> None:
        demand = np.where(self._paused, np.nan, demand)[self._selling]
        if self._coming is not None:
            demand, self._coming = (
                np.where(self._coming[0] < TELLING_FACTOR, np.nan, demand),
                self._coming[1:],
            )
        if self._fitted:
            self._fitted.add(demand)

    def fit(self, horizon: int) -> Fit:
        if self._fitted is None:
            return Fit(np.zeros((horizon, self._series)), partial(side_by_side, [], (horizon, self._series)))
        return self._fitted.fit(horizon).among(self._selling, self._series)


def _year(sales: Floats, series: Ints, context: FitContext) -> Year | None:
    length, signals = dated_length(context.calendar), context.signals
    own = np.flatnonzero((sales > 0).any(axis=0))
    if not length or len(sales) < PERIODS_A_YEAR[length] or not len(own):
        return None
    if len(own) < len(series):
        sales = sales.take(own, axis=1)
    goods, shops = (
        Pools.of(member[series[own]], [named.get(name, "") for name in names])
        for member, named, names in (
            (context.stocks.product, signals.product_groups, context.products),
            (context.stocks.customer, signals.customer_groups, context.customers),
        )
    )
    if (lift := event_factor(sales, series[own], context)) is not None:
        sales = sales / lift
    year = fit_year(
        sales, Almanac(context.calendar, context.first, context.stop, signals.country), goods, shops
    )
    if year is None or len(own) == len(series):
        return year
    factor = np.ones((len(year.factor), len(series)))
    factor[:, own] = year.factor
    return year._replace(factor=factor)


def _latest(sales: Floats, factor: Floats | None, periods: int) -> tuple[Floats, Floats | None]:
    """The latest periods. A series that was off sale in nearly all of them gets those of its last season."""
    if (first := len(sales) - periods) <= 0:
        return sales, factor
    if factor is None:
        return sales[first:], None
    lately, factors, known = sales[first:].copy(), factor[first:].copy(), ~np.isnan(sales)
    for at in np.flatnonzero((known[first:].sum(axis=0) < FEWEST_LATELY) & known[:first].any(axis=0)):
        last = np.flatnonzero(known[:first, at])[-1]
        back = min(-((last - first - periods // 2) // WEEK), first // WEEK) * WEEK
        gaps, earlier = np.flatnonzero(~known[first:, at]), first - back
        lately[gaps, at], factors[gaps, at] = sales[earlier + gaps, at], factor[earlier + gaps, at]
    return lately, factors


def _peak_noise(sales: Floats, factor: Floats, doubt: float) -> Floats:
    """The factor on the relative variance by which the doubt about coming peaks' heights adds to it."""
    past, count, noise = len(sales), (sales >= 0).sum(axis=0), np.ones(factor.shape)
    adjusted = np.fmax(sales / factor[:past], 0.0)
    mean = adjusted.sum(axis=0) / count
    variance = np.maximum(np.einsum("ts,ts->s", adjusted, adjusted) / count / mean**2 - 1, 0.0)
    own = np.maximum(variance - 1 / mean, LEAST_OWN_NOISE * variance)
    noise[past:] += ratio((doubt * (1 - 1 / np.maximum(factor[past:], 1))) ** 2, own)
    return noise
