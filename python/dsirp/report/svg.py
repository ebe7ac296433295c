"""SVG path data for the page. A year of maps drawn by matplotlib would be too slow and too large."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.geometry import EARTH_RADIUS_KM
from dsirp.report.layout import lay_out
from dsirp.report.names import LONGEST_NAME, name_offsets
from dsirp.report.scene import ARROW_BEND, marker_scale
from dsirp.report.style import label
from dsirp.report.timeline import Timeline

WIDTH, MARGIN = 1000, 70
LEAST_HEIGHT, MOST_HEIGHT = 480, 820
TEXT_LINE = 18


class Canvas:
    """A supply chain's places in whole SVG units, north up."""

    def __init__(self, chain: SupplyChain) -> None:
        points, aspect = lay_out(chain)
        ground = points * [1 / aspect, -1]
        span = np.ptp(ground, axis=0)
        unit = float(np.max(span / [WIDTH - 2 * MARGIN, MOST_HEIGHT - 2 * MARGIN]))
        centred = (ground - ground.min(axis=0) - span / 2) / (unit or 1)
        self.width, self.height = WIDTH, max(round(np.ptp(centred[:, 1])) + 2 * MARGIN, LEAST_HEIGHT)
        self.points = np.round(centred + np.array([self.width, self.height]) / 2)
        self.scale = round(marker_scale(len(points)), 2)
        self.ruler = _ruler(math.radians(unit) * EARTH_RADIUS_KM) if chain.geographic and unit else None
        self._pairs = [_pair(point) for point in self.points]

    def names(self, places: Sequence[str]) -> list[tuple[str, Floats]]:
        """Each place's label, and how far its middle lies across and down from the place."""
        labels, extent = [label(place, LONGEST_NAME) for place in places], np.array([self.width, self.height])
        offsets = TEXT_LINE * name_offsets(self.points / TEXT_LINE, labels, extent / TEXT_LINE)
        return list(zip(labels, offsets, strict=True))

    def line(self, places: Iterable[int]) -> str:
        return "M" + " ".join(self._pairs[place] for place in places)

    def marks(self, places: Iterable[int]) -> str:
        """A path with one of the places at each inner vertex, where the page sets a marker."""
        return self.line([0, *places, 0])

    def arrow(self, origin: int, destination: int) -> str:
        start, end = self.points[origin], self.points[destination]
        across, down = end - start
        bend = (start + end) / 2 + ARROW_BEND * np.array([-down, across])
        return f"M{self._pairs[origin]}Q{_pair(bend)} {self._pairs[destination]}"


def sparkline(values: Floats) -> str:
    """An area in a box of 200 by 30 whose floor is zero."""
    if not len(values):
        return ""
    means = Timeline(len(values)).means(values)
    heights = np.resize(29 - 28 * means / (means.max() or 1), max(len(means), 2))
    outline = np.column_stack([np.linspace(0, 200, len(heights)), heights])
    return f"M0,30 {' '.join(map(_pair, outline))} 200,30z"


def _pair(point: Floats) -> str:
    return f"{point[0]:.0f},{point[1]:.0f}"


def _ruler(km_per_unit: float) -> tuple[float, int]:
    """A round number of kilometres, and its length on the map."""
    most = km_per_unit * WIDTH / 5
    power = 10.0 ** math.floor(math.log10(most))
    km = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)
    return km, round(km / km_per_unit)
