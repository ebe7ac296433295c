"""Charts of scenarios and of targets. Each draws on `ax`, or on a new figure, and returns the axes."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from dsirp.comparison.curve import ServiceCurve, by_policy, target_name
from dsirp.comparison.scenarios.outcome import ScenarioComparison
from dsirp.report import style
from dsirp.report.charts import stacked_runs


def plot_scenarios(comparison: ScenarioComparison, *, ax: Axes | None = None) -> Axes:
    """Each scenario's cost, stacked by kind, with its change from the chain as it is."""
    style.require(comparison, ScenarioComparison)
    names = [style.label(name, 40) for name in comparison.results]
    return stacked_runs(ax, "Cost of each scenario", names, list(comparison.results.values()))


def plot_service_curve(curve: ServiceCurve, *, ax: Axes | None = None) -> Axes:
    """Cost against the share of demand that was served, with a line for each policy and its targets."""
    style.require(curve, ServiceCurve)
    ax = style.axes(ax, "Cost against service", (7, 4.4))
    for number, (policy, points) in enumerate(by_policy(curve).items()):
        colour = style.route_colour(number)
        aimed = [point.result for point in points if point.target is not None]
        served, costs = [run.fill_rate for run in aimed], [run.total_cost for run in aimed]
        ax.plot(served, costs, "o-", color=colour, label=style.label(policy))
        for target, run, _ in points:
            spot = run.fill_rate, run.total_cost
            if target is None:
                ax.plot(*spot, "D", color=colour, markerfacecolor="white", markeredgewidth=1.6)
            ax.annotate(
                target_name(target),
                spot,
                (-6, 6),
                textcoords="offset points",
                ha="right",
                color=colour,
                fontsize="small",
            )
    ax.set(xlabel="share of demand served", ylabel="cost, without lost sales")
    ax.margins(0.1, 0.12)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.grid(color=style.GRID)
    style.legend_below(ax, gap=style.UNDER_AXIS_LABEL)
    return ax
