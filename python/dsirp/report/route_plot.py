"""A period's map, in matplotlib."""

import numbers

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from dsirp.daily import NextPlan
from dsirp.errors import InputError
from dsirp.model import Result, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of
from dsirp.model.result import period_label
from dsirp.report import style
from dsirp.report.layout import lay_out
from dsirp.report.scene import (
    ARROW_BEND,
    MOST_NAMES,
    Scene,
    badge_spots,
    lane_pairs,
    marker_scale,
    period_scene,
    plan_scene,
)
from dsirp.report.style import COST_COLOURS
from dsirp.report.svg import TEXT_LINE, Canvas


def plot_routes(subject: Result | NextPlan, period: int = 1, *, ax: Axes | None = None) -> Axes:
    """Map a period's routes, direct shipments, transshipments and shortages. Periods count from 1.

    The axes are in the instance's coordinates. With only a distance matrix, the positions are estimated.
    """
    chain, scene, title = _choose(subject, period)
    ax = style.axes(ax, title, (7, 7))
    points, aspect = lay_out(chain)
    scale = marker_scale(len(points))
    for pair in lane_pairs(chain):
        _draw_arrow(ax, points[list(pair)], scale, "-", color=style.FAINT, linestyle=":")
    handles = [*_draw_moves(ax, scene, points, scale), *_draw_places(ax, chain, scene, points, scale)]
    if len(chain.customers) <= MOST_NAMES:
        for (name, (across, down)), point in zip(Canvas(chain).names(chain.nodes), points, strict=True):
            offset = across / TEXT_LINE, -down / TEXT_LINE
            text = ax.annotate(name, point, offset, textcoords="offset fontsize", **style.AS_TEXT)
            text.set(ha="center", va="center", fontsize="x-small", color=style.MUTED, zorder=6)
            text.set_in_layout(False)
            text.set_bbox({"facecolor": ax.get_facecolor(), "alpha": 0.7, "linewidth": 0, "pad": 0.5})
    ax.set_aspect(aspect, adjustable="datalim")
    ax.margins(0.08)
    if chain.geographic:
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.grid(color=style.GRID)
    else:
        ax.set(xticks=[], yticks=[])
    ax.spines["bottom"].set_visible(False)
    style.legend_below(ax, handles, gap=style.UNDER_AXIS_LABEL if chain.geographic else 0.5)
    return ax


def _choose(subject: Result | NextPlan, period: int) -> tuple[SupplyChain, Scene, str]:
    style.require(subject, Result, NextPlan)
    last = 1 if isinstance(subject, NextPlan) else len(subject.periods)
    if not isinstance(period, numbers.Integral) or not 1 <= period <= last:
        raise InputError(f"period is {period!r}, but must be a whole number from 1 to {last}")
    if isinstance(subject, NextPlan):
        return subject.state.chain, plan_scene(subject), "Planned routes"
    chain = subject.instance.chain
    name = style.period_name(period_label(subject, period - 1), subject.instance.calendar.period_length)
    return chain, period_scene(chain, subject.periods[period - 1]), f"Routes, {name}"


def _draw_moves(ax: Axes, scene: Scene, points: Floats, scale: float) -> list[Artist]:
    for index, tour in enumerate(scene.tours):
        colour = style.route_colour(index)
        ax.plot(*points[tour[:-1]].T, color=colour, lw=1.9 * scale, zorder=2)
        ax.plot(*points[tour[-2:]].T, "--", color=colour, lw=1.3 * scale, alpha=0.6, zorder=2)
    for index, spot in enumerate(badge_spots(scene.tours, points) if len(scene.tours) > 1 else ()):
        badge = ax.text(
            spot[0],
            spot[1],
            str(index + 1),
            color="white",
            ha="center",
            va="center",
            fontsize="x-small",
            weight="bold",
        )
        badge.set(
            zorder=7,
            bbox={"boxstyle": "circle,pad=0.2", "facecolor": style.route_colour(index), "edgecolor": "white"},
        )
    colour = COST_COLOURS["transshipment"]
    for pairs, kind in ((scene.arrows, "transshipment"), (scene.shipments, "lanes")):
        for pair in pairs:
            _draw_arrow(ax, points[list(pair)], scale, "-|>", color=COST_COLOURS[kind], zorder=5)
    handles: list[Artist] = []
    if scene.tours:
        handles.append(Line2D([], [], color=style.route_colour(0), lw=1.9, label="route"))
    if scene.arrows:
        name = f"{len(scene.arrows)} largest transshipments" if scene.arrows_left_out else "transshipment"
        handles.append(Line2D([], [], color=colour, lw=1.3, marker=">", ms=4, label=name))
    if scene.shipments:
        handles.append(
            Line2D([], [], color=COST_COLOURS["lanes"], lw=1.3, marker=">", ms=4, label="shipment")
        )
    return handles


def _draw_arrow(ax: Axes, ends: Floats, scale: float, head: str, **look: object) -> None:
    arrow = FancyArrowPatch(
        tuple(ends[0]),
        tuple(ends[1]),
        arrowstyle=head,
        connectionstyle=f"arc3,rad={ARROW_BEND}",
        mutation_scale=11 * scale,
        shrinkB=3 * scale,
    )
    arrow.update({"linewidth": 1.3 * scale, **look})
    ax.add_patch(arrow)


def _draw_places(ax: Axes, chain: SupplyChain, scene: Scene, points: Floats, scale: float) -> list[Artist]:
    ax.plot(*points[1 : len(chain.customers) + 1].T, "o", color=style.FAINT, ms=5 * scale, mew=0, zorder=2.5)
    ax.plot(*points[scene.visited].T, "o", color=style.INK, ms=5 * scale, mew=0, zorder=4)
    handles: list[Artist] = []
    if len(scene.direct):
        (marks,) = ax.plot(*points[scene.direct].T, "D", color=COST_COLOURS["direct"], ms=8.5 * scale, mew=0)
        marks.set(label="direct shipment", zorder=3)
        handles.append(marks)
    if len(scene.short):
        (marks,) = ax.plot(*points[scene.short].T, "o", color=COST_COLOURS["lost_sales"], ms=13 * scale)
        marks.set(label=scene.short_label, markerfacecolor="none", markeredgewidth=1.3 * scale, zorder=3)
        handles.append(marks)
    if chain.suppliers:
        handles += ax.plot(
            *points[len(chain.places) :].T,
            "^",
            color=COST_COLOURS["lanes"],
            ms=10,
            zorder=6,
            label="supplier",
        )
    (warehouse,) = ax.plot(
        *points[geography_of(chain).warehouse_places].T,
        "s",
        color=style.INK,
        ms=11,
        mec="white",
        zorder=6,
        label="warehouse",
    )
    return [*handles, warehouse]
