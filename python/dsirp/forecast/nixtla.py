"""An adapter for the models of statsforecast and mlforecast."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast.censoring import uncensored
from dsirp.forecast.context import Context
from dsirp.forecast.forecast import Forecast
from dsirp.forecast.methods import Auto
from dsirp.forecast.stated import with_stated
from dsirp.model.arrays import Floats

HELD_OUT = 8
"""The model's errors are measured on so many of the latest periods, and on a quarter of them at most."""


@dataclass(frozen=True)
class Nixtla:
    """Takes its means from a `StatsForecast` or `MLForecast` object, averaged over that object's models.

    The spread comes from its errors on the latest periods, and from `Auto`. Its `freq` must be that of the
    periods, or 1.
    """

    model: Any

    def __post_init__(self) -> None:
        if not all(hasattr(self.model, name) for name in ("fit", "predict", "freq")):
            raise InputError(
                f"model is a {type(self.model).__name__}, but must be a StatsForecast or an MLForecast"
            )

    def forecast(self, history: Floats, horizon: int, context: Context | None = None) -> Forecast:
        usual = Auto().forecast(history, horizon, context)
        history, past = np.asarray(history, np.float64), len(history)
        if context:
            history = uncensored(history, context.sold_out, np.zeros(history.shape[1], np.int64))
        selling, mean = (history > 0).any(axis=0), np.full((past + horizon, history.shape[1]), np.nan)
        dates = context.dates if context else range(past)
        for start, stop in ((past - min(HELD_OUT, past // 4), past), (past, past + horizon)):
            if stop > start and selling.any():
                mean[start:stop, selling] = self._means(
                    history[:start, selling], [*dates][:start], stop - start
                )
        return with_stated(usual, mean, np.full(mean.shape, np.nan), history)

    def _means(self, history: Floats, dates: list[date | int], horizon: int) -> Floats:
        import pandas as pd

        numbered = isinstance(self.model.freq, int)
        if not numbered and not isinstance(dates[0], date):
            raise InputError(
                f"the model's freq is {self.model.freq!r}, but must be 1 where periods are numbered"
            )
        stamps = np.arange(len(dates)) * self.model.freq if numbered else np.array(dates, "datetime64[ns]")
        # Neither library takes gaps.
        filled = pd.DataFrame(history).interpolate(limit_direction="both").fillna(0.0).to_numpy()
        series = np.arange(history.shape[1])
        self.model.fit(
            pd.DataFrame(
                {
                    "unique_id": series.repeat(len(dates)),
                    "ds": np.tile(stamps, len(series)),
                    "y": filled.T.ravel(),
                }
            )
        )
        found = self.model.predict(horizon).set_index(["unique_id", "ds"]).sort_index().mean(axis=1)
        return np.asarray(found.to_numpy(np.float64).reshape(len(series), horizon).T.clip(0))
