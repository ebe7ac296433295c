"""The time axis of a chart. A long run is averaged in equal stretches, so that it stays readable."""

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from dsirp.model import Result
from dsirp.model.arrays import Floats
from dsirp.model.calendar import WEEK
from dsirp.model.result import period_label
from dsirp.report import style

MOST_POINTS, MOST_DATES, MOST_NUMBERS = 60, 4, 10


class Timeline:
    def __init__(self, periods: int) -> None:
        self._periods = max(periods, 1)
        self._stretch = math.ceil(self._periods / MOST_POINTS)
        self._starts = np.arange(0, periods, self._stretch)
        self._lengths = np.diff(self._starts, append=periods)
        self._middles = self._starts + (self._lengths + 1) / 2

    def means(self, per_period: ArrayLike) -> Floats:
        means: Floats = np.add.reduceat(np.asarray(per_period, dtype=float), self._starts) / self._lengths
        return means

    def bars(self, ax: Axes, means: Floats, colour: str, name: str, below: Floats | None = None) -> None:
        ax.bar(self._middles, means, 0.78 * self._lengths, below, color=colour, label=name)

    def line(self, ax: Axes, means: Floats, colour: str, name: str) -> None:
        ax.plot(
            self._middles, means, "o-", color=colour, lw=1.6, ms=3.5 if len(means) < 30 else 2, label=name
        )

    def finish(self, ax: Axes, result: Result) -> None:
        """The periods stand at 1, 2 and so on, under the user's own names."""
        dated = not period_label(result, 0).lstrip("-").isdigit()
        means = f"(means over {self._stretch} periods)" * (self._stretch > 1)
        ax.set_xlabel(f"{'period' * (not dated)} {means}".strip() or " ")
        ax.set_xlim(0.5, self._periods + 0.5)
        step = math.ceil(self._periods / (MOST_DATES if dated else MOST_NUMBERS))
        ticks = range(0, len(result.periods), WEEK * math.ceil(step / WEEK) if dated and step > 4 else step)
        ax.set_xticks([tick + 1 for tick in ticks], [period_label(result, tick) for tick in ticks])
        ax.grid(axis="y", color=style.GRID)
        style.legend_below(ax, gap=style.UNDER_AXIS_LABEL)
