"""What the fleet is to do in the periods of a window."""

from dataclasses import dataclass

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.native import core
from dsirp.routing.task import Trip

RESERVE = 2
"""Its position among a stock's levels."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """By period of a window, and then by stock that is carried."""

    trips: list[list[Trip]]
    levels: Floats
    """What visits and direct shipments fill each stock up to, and what it does not give away."""
    quantities: Floats
    """What that is expected to take."""
    shortage_prices: Floats

    @classmethod
    def of(cls, appraisal: "core.Planned") -> "Schedule":
        trips = [[Trip(*trip) for trip in period] for period in appraisal["trips"]]
        return cls(trips, appraisal["levels"], appraisal["quantities"], appraisal["shortage_prices"])

    @classmethod
    def of_trips(cls, trips: list[list[Trip]]) -> "Schedule":
        """A start for the search, which finds the rest."""
        return cls(trips, *[np.zeros(0)] * 3)

    def part(self, start: int, end: int | None = None) -> "Schedule":
        kept = slice(start, end)
        return Schedule(
            self.trips[kept], self.levels[kept], self.quantities[kept], self.shortage_prices[kept]
        )
