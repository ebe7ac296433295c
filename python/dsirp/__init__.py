"""Dynamic, stochastic inventory routing with transshipment and substitution.

The public names are those listed here and those of `dsirp.forecast`. Each is imported on first use,
since most programs need few of the heavy libraries behind them.
"""

import importlib

from dsirp.version import VERSION

__version__ = VERSION

_NAMES_BY_MODULE = {
    "comparison": "Comparison ForecastBacktest Scenario ScenarioComparison ServiceCurve backtest_forecast "
    "compare compare_scenarios plan_scenarios read_scenarios service_curve",
    "daily": "ClosedPeriod NextPlan close_period plan_next write_example",
    "errors": "InfeasiblePlanError InputError InstallationError",
    "exact": "Bound ExactRouting hindsight_bound route_exactly",
    "experiments.experiment": "experiment",
    "experiments.study": "Study",
    "experiments.tuning": "Tuning tune",
    "forecast": "Forecast Forecaster",
    "generator": "generate generate_suite",
    "io": "InputWarning Tables Verdict check example_path read_instance "
    "read_result read_settings read_tables write_dimacs_solution "
    "write_instance write_result write_settings write_tables",
    "io.formats.vrp": "read_vrp",
    "model": "Calendar Costs Instance Lane Lots Moves Period Plan Result Route Settings Shipment Signals "
    "State StockWorth Substitution SupplyChain Transshipment Variant VehicleType",
    "model.cvrp": "Cvrp",
    "policies": "BaseStock Hindsight Lookahead Policy Reactive",
    "report": "plot_comparison plot_costs plot_fill_rate plot_period_costs plot_routes "
    "plot_scenarios plot_service_curve plot_stock plot_worst_served write_report",
    "routing": "CvrpSolution Network Router read_network route",
    "simulation": "simulate",
    "solving": "solve",
    "training": "train",
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}
__all__ = sorted([*_MODULE_OF, "forecast"])


def __getattr__(name: str) -> object:
    if name == "forecast":
        return importlib.import_module("dsirp.forecast")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'dsirp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"dsirp.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
