"""Plots for notebooks, and the HTML report."""

from dsirp.report.backtest_charts import plot_scenarios, plot_service_curve
from dsirp.report.charts import (
    plot_comparison,
    plot_costs,
    plot_fill_rate,
    plot_period_costs,
    plot_stock,
    plot_worst_served,
)
from dsirp.report.page import write_report
from dsirp.report.route_plot import plot_routes

__all__ = [
    "plot_comparison",
    "plot_costs",
    "plot_fill_rate",
    "plot_period_costs",
    "plot_routes",
    "plot_scenarios",
    "plot_service_curve",
    "plot_stock",
    "plot_worst_served",
    "write_report",
]
