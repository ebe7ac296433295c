"""Colours and finishing touches. Nothing here changes matplotlib's global state."""

import colorsys
from collections.abc import Sequence
from datetime import date
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from dsirp.errors import InputError

INK, MUTED, FAINT, GRID = "#1d2939", "#5d6879", "#b9c2cf", "#e7ebf0"
COST_COLOURS = {
    "routing": "#2f6fd0",
    "direct": "#f2a93b",
    "transshipment": "#d63d8f",
    "substitution": "#8a63d2",
    "holding": "#37a794",
    "warehouse_holding": "#a3d5cb",
    "lost_sales": "#d9402f",
    "lanes": "#17405f",
    "rebalancing": "#f0a3cb",
    "waste": "#8c6239",
    "overflow": "#b5bf3a",
    "low_stock": "#9aa5b5",
}
# No amber, pink or red: on a map those mean direct shipment, transshipment and shortage.
ROUTE_COLOURS = (
    *("#2f6fd0", "#1d9a84", "#7d55c7", "#7aa21e", "#22b0dc"),
    *("#8c6239", "#203f86", "#17633f", "#a99be8", "#66788f"),
)
FIRST_HUE, LAST_HUE = 0.16, 0.82
SHADES = ((0.42, 0.85), (0.24, 0.6), (0.55, 0.45))
"""Lightness and saturation."""
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
UNDER_AXIS_LABEL = 3.8
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which `$` is a dollar sign."""


def route_colour(index: int) -> str:
    """Past the chosen ones, steps of the golden ratio keep hues apart, and three shades take turns."""
    if index < len(ROUTE_COLOURS):
        return ROUTE_COLOURS[index]
    hue = FIRST_HUE + (LAST_HUE - FIRST_HUE) * (index * (5**0.5 - 1) / 2 % 1)
    return to_hex(colorsys.hls_to_rgb(hue, *SHADES[index % len(SHADES)]))


def period_name(label: str, length: str) -> str:
    """Such as "period 71", "Mon 2026-03-02" or "week of 2026-03-02"."""
    if label.lstrip("-").isdigit():
        return f"period {label}"
    if label.count("-") != 2:
        return label
    weekday = WEEKDAYS[date.fromisoformat(label).weekday()]
    return f"{'week of' if length == 'week' else weekday} {label}"


def kind_name(kind: str) -> str:
    return "direct shipment" if kind == "direct" else kind.replace("_", " ")


def label(text: str, longest: int = 28) -> str:
    """A user's name for something, on one line that leaves room for the plot."""
    line = "".join(character if character.isprintable() else " " for character in text)
    if len(line) <= longest:
        return line
    return f"{line[: longest - 7]}…{line[-6:]}"  # names often differ only in a closing number


def require(subject: object, *kinds: type) -> None:
    if not isinstance(subject, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"a {wanted} is needed here, not {type(subject).__name__}")


def axes(ax: Axes | None, title: str, size: tuple[float, float] = (7, 3.6)) -> Axes:
    """The given axes, or those of a new pyplot figure, so that a notebook shows it."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.set_title(title, loc="left", fontweight="bold", **AS_TEXT)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(FAINT)
    ax.tick_params(length=0, pad=5)
    ax.set_axisbelow(True)
    return ax


def legend_below(
    ax: Axes, handles: Sequence[Artist] | None = None, *, gap: float = 0.5, most_columns: int = 4
) -> None:
    """A legend in rows under the axes, `gap` font sizes below them."""
    shown = ax.get_legend_handles_labels()[0] if handles is None else handles
    if shown:
        ax.legend(
            handles=shown,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=gap,
            ncols=min(most_columns, 4 if len(shown) > 6 else 3 if len(shown) > 4 else len(shown)),
            frameon=False,
            fontsize="small",
            handlelength=1.3,
            columnspacing=1.3,
        )
