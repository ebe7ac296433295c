"""Back-tests: what each policy, variant, scenario and target would have cost on the same demand."""

from dsirp.comparison.backtest import compare
from dsirp.comparison.curve import ServiceCurve, service_curve
from dsirp.comparison.forecasts import ForecastBacktest, backtest_forecast
from dsirp.comparison.outcome import Comparison
from dsirp.comparison.scenarios.ahead import plan_scenarios
from dsirp.comparison.scenarios.backtest import compare_scenarios
from dsirp.comparison.scenarios.outcome import ScenarioComparison
from dsirp.comparison.scenarios.reading import read_scenarios
from dsirp.comparison.scenarios.scenario import Scenario

__all__ = [
    "Comparison",
    "ForecastBacktest",
    "Scenario",
    "ScenarioComparison",
    "ServiceCurve",
    "backtest_forecast",
    "compare",
    "compare_scenarios",
    "plan_scenarios",
    "read_scenarios",
    "service_curve",
]
