"""The report: one HTML file that needs no other file and no network."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from functools import cache
from itertools import compress

import jinja2
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from dsirp.atomic import PathLike, write_text
from dsirp.comparison import Comparison, ScenarioComparison, ServiceCurve
from dsirp.comparison.outcome import run_name
from dsirp.daily import NextPlan, trips
from dsirp.model import Result
from dsirp.model.chain import geography_of
from dsirp.model.itinerary import route_distance
from dsirp.model.plan import direct_sources
from dsirp.model.result import period_label
from dsirp.model.timetable import numbered
from dsirp.phrases import amount, counted, percent
from dsirp.report import charts, scene, service, style, svg
from dsirp.report.backtest_pages import comparison_context, curve_context, scenarios_context
from dsirp.report.layout import has_roads
from dsirp.report.plan_page import plan_context
from dsirp.report.shifts import shifts

MAP_BUDGET = 100_000
"""Customers × periods on the maps. Past it, only some periods are drawn."""
MOST_MAPS = 400
SHIFT_BUDGET = 10_000
"""Stops, with ten more for each trip. Past it, the vehicles' days are left out."""
CHART_STYLE = {
    "svg.fonttype": "none",  # the browser sets the text, so every script shows
    "svg.hashsalt": "dsirp",
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 10.5,
    "legend.fontsize": 10,
    "axes.titlepad": 12,
    "text.color": style.INK,
    "axes.labelcolor": style.MUTED,
    "xtick.color": style.MUTED,
    "ytick.color": style.MUTED,
}
# matplotlib's style and the warning filters are global: only one thread may borrow them at a time.
_borrowing = threading.Lock()


def write_report(
    subject: Result | NextPlan | Comparison | ScenarioComparison | ServiceCurve, path: PathLike
) -> None:
    """Write a simulation, a plan, a comparison or a curve as one self-contained HTML page."""
    style.require(subject, Result, NextPlan, Comparison, ScenarioComparison, ServiceCurve)
    if isinstance(subject, NextPlan):
        page = _render("plan.html", **plan_context(subject))
    elif isinstance(subject, Comparison):
        page = _render("comparison.html", **comparison_context(subject), **_run_context(subject.best))
    elif isinstance(subject, ScenarioComparison):
        page = _render("scenarios.html", **scenarios_context(subject))
    elif isinstance(subject, ServiceCurve):
        page = _render("curve.html", **curve_context(subject))
    else:
        page = _render("simulation.html", **_run_context(subject))
    # A file name that is not valid Unicode, used as the title, cannot be encoded as it stands.
    write_text(path, page.encode(errors="replace").decode())


def _run_context(result: Result) -> dict[str, object]:
    chain, periods = result.instance.chain, result.periods
    maps = min(len(periods), MOST_MAPS, MAP_BUDGET // max(len(chain.customers), 1))
    stock = np.array([period.stock.sum(axis=0) for period in periods])
    limited = np.isfinite(np.atleast_2d(result.instance.warehouse_stock))
    mapped = np.linspace(0, len(periods) - 1, maps).round().astype(int).tolist()
    demand, lost = service.demand_and_lost(result)
    return {
        "result": result,
        "chain": chain,
        "doubts": result.instance.doubts,
        "mapped": mapped,
        "with_shifts": sum(
            len(route.customers) + 10 for index in mapped for route in periods[index].plan.routes
        )
        <= SHIFT_BUDGET,
        "scenes": [scene.period_scene(chain, periods[index]) for index in mapped],
        # Runs often start with full shelves, and an empty map would be a poor first sight.
        "opening": next((place for place, index in enumerate(mapped) if periods[index].plan.routes), 0),
        "fill_rates": service.fill_rates(demand, lost),
        "first_choice_rates": service.fill_rates(demand, lost + service.substituted(result)),
        "lost": service.lost_by_stock(result),
        "wasted": service.wasted(result),
        "stock_by_product": stock.reshape(len(periods), len(chain.products)).T,
        "limited_warehouses": list(compress(chain.warehouses, map(np.any, limited))),
    }


def _render(template: str, **context: object) -> str:
    return _templates().get_template(template).render(context)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dsirp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(amount=amount, counted=counted, percent=percent, run_name=run_name)
    environment.globals.update(
        charts=charts, scene=scene, service=service, style=style, svg=svg, direct_sources=direct_sources
    )
    environment.globals.update(
        picture=_picture,
        geography_of=geography_of,
        period_label=period_label,
        route_distance=route_distance,
        numbered=numbered,
        trips=trips,
        shifts=shifts,
        has_roads=has_roads,
    )
    return environment


def _picture(plot: Callable[..., object], subject: object, size: tuple[float, float], **options: str) -> str:
    """A plot as the address of an image."""
    image = io.BytesIO()
    with _borrowing, matplotlib.style.context(["default", CHART_STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, layout="constrained")
        plot(subject, ax=figure.add_subplot(), **options)
        figure.savefig(image, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
