"""The time axis of a chart. A long run is averaged in equal stretches, so that it stays readable."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from dsirp.model.arrays import Floats
from dsirp.report import style

MOST_POINTS = 60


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

    def finish(self, ax: Axes) -> None:
        ax.set_xlabel("period" if self._stretch == 1 else f"period (means over {self._stretch} periods)")
        ax.set_xlim(0.5, self._periods + 0.5)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        ax.grid(axis="y", color=style.GRID)
        style.legend_below(ax, gap=style.UNDER_AXIS_LABEL)
