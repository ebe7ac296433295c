"""Back-tests: what each policy and variant would have cost on the same demand."""

from dsirp.comparison.backtest import compare
from dsirp.comparison.forecasts import ForecastBacktest, backtest_forecast
from dsirp.comparison.outcome import Comparison

__all__ = ["Comparison", "ForecastBacktest", "backtest_forecast", "compare"]
