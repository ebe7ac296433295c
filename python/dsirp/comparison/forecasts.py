"""A back-test of forecasts: each period is forecast from those before it, and set beside what was sold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsirp.comparison.backtest import as_tables, split
from dsirp.errors import InputError
from dsirp.forecast import Forecaster
from dsirp.forecast.censoring import open_periods
from dsirp.forecast.coming import forecast_coming
from dsirp.forecast.loading import resolve_forecaster
from dsirp.forecast.periods import detect_periods
from dsirp.forecast.run_record import record_of
from dsirp.io import Tables
from dsirp.model import Instance, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import ByStock, demand_of
from dsirp.model.chain import stocks_of
from dsirp.model.instance import as_seen, sold_out_until
from dsirp.phrases import counted

if TYPE_CHECKING:
    import pandas as pd

SEASONS = {"day": 7, "week": 52, "month": 12}
LOW, HIGH = 0.05, 0.95
LEGEND = """error: the absolute errors, as a share of sales.
naive_error: the same for a forecast that repeats the sales of {season} earlier.
bias: by how much the forecasts exceed the sales.
below_5, above_95: how often sales fell outside these quantiles. Near 5% is right, or less for slow movers."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ForecastBacktest:
    """Arrays are (periods tested, customers, products). `actual` is NaN where unknown, closed or sold out."""

    products: tuple[str, ...]
    periods: tuple[str, ...]
    ahead: int
    season: int
    actual: Floats
    mean: Floats
    low: Floats
    high: Floats
    naive: Floats

    def to_frame(self) -> "pd.DataFrame":
        """A row for each product with sales, and a last one for all. The figures are shares."""
        import pandas as pd

        parts = [(name, np.s_[..., at]) for at, name in enumerate(self.products)] + [("(all)", np.s_[..., :])]
        rows = []
        for name, part in parts:
            known = ~np.isnan(self.actual[part])
            actual, mean, low, high, naive = (
                values[part][known] for values in (self.actual, self.mean, self.low, self.high, self.naive)
            )
            if sold := actual.sum():
                errors = np.abs(mean - actual).sum() / sold, np.abs(naive - actual).sum() / sold
                rows.append(
                    (
                        name,
                        len(actual),
                        *errors,
                        mean.sum() / sold - 1,
                        (actual < low).mean(),
                        (actual > high).mean(),
                    )
                )
        return pd.DataFrame(
            rows, columns=["product", "cases", "error", "naive_error", "bias", "below_5", "above_95"]
        )

    def __repr__(self) -> str:
        return f"ForecastBacktest({counted(len(self.periods), 'period')}, {self.ahead} ahead)"

    def __str__(self) -> str:
        frame = self.to_frame()
        table = (
            frame.to_string(index=False, float_format="{:.1%}".format) if len(frame) else "Nothing was sold."
        )
        title = (
            f"Forecasts {counted(self.ahead, 'period')} ahead, for {self.periods[0]} to {self.periods[-1]}"
        )
        return f"{title}\n\n{table}\n\n{LEGEND.format(season=counted(self.season, 'period'))}"


def backtest_forecast(
    data: Tables | Instance,
    forecaster: Forecaster | str = "auto",
    *,
    history: int | None = None,
    ahead: int = 1,
    progress: Callable[[int, int], object] | None = None,
    cluster: str | None = None,
) -> ForecastBacktest:
    """Forecast each period after the first `history`, which is chosen as in `compare`.

    With `ahead` 1 all earlier periods are known. The user's own figures count, as they do in a plan.
    `cluster` is the address of a Dask scheduler, whose workers then fit the forecasts.
    """
    tables, method = as_tables(data, "backtest_forecast"), resolve_forecaster(forecaster)
    instance = split(tables, history)
    first = instance.now
    if not isinstance(ahead, int | np.integer) or not 1 <= ahead <= max(first, 1):
        raise InputError(f"ahead is {ahead!r}, but must be a whole number from 1 to the history's {first}")
    demand, marks = as_seen(instance, demand_of(tables), sold_out_until(instance, tables.periods))
    chain, stocks = instance.chain, stocks_of(instance.chain)
    actual = np.where(marks, np.nan, open_periods(demand, stocks, instance.calendar))
    season = _season(tables, actual[:first])
    found = []
    for period in range(first, len(actual)):
        seen = period + 1 - ahead
        forecast = forecast_coming(method, _state(instance, demand[:seen], marks[:seen], cluster), ahead)
        naive = _latest_known(actual[period % season : seen : season])
        found.append([forecast.mean[-1], *forecast.quantiles([LOW, HIGH])[-1].T, naive])
        if progress:
            progress(len(found), instance.periods)
    mean, low, high, naive = stocks.spread(np.swapaxes(found, 0, 1))
    return ForecastBacktest(
        products=chain.products,
        periods=tuple(map(tables.calendar.label, range(tables.first + first, tables.end))),
        ahead=int(ahead),
        season=season * -(-int(ahead) // season),
        actual=stocks.spread(actual[first:], np.nan),
        mean=mean,
        low=low,
        high=high,
        naive=naive,
    )


def _state(instance: Instance, history: Floats, sold_out: Bools, cluster: str | None) -> State:
    """Past stock is not on record, so no shelf is taken to have been empty."""
    chain = instance.chain
    state = State(
        chain=chain,
        stock=np.ones(chain.shape),
        warehouse_stock=np.full(len(chain.products), np.inf),
        history=ByStock(stocks_of(chain), history),
        past_supply=np.zeros((0, len(chain.products))),
        calendar=instance.calendar,
        signals=instance.signals,
        sold_out=ByStock(stocks_of(chain), sold_out),
    )
    record_of(state).cluster = cluster
    return state


def _season(tables: Tables, history: Floats) -> int:
    """The calendar's, or for numbered periods the one that most series show. 1 is none."""
    if tables.calendar.length:
        return season if (season := SEASONS[tables.calendar.length]) <= len(history) else 1
    series = history[:, (history > 0).any(axis=0)]
    if not series.size:
        return 1
    found = detect_periods(np.nan_to_num(series / np.nanmean(series, axis=0)), ~np.isnan(series))
    return max(int(np.bincount(found).argmax()), 1)


def _latest_known(values: Floats) -> Floats:
    latest = np.zeros(values.shape[1:])
    for period in values:
        latest = np.where(np.isnan(period), latest, period)
    return latest
