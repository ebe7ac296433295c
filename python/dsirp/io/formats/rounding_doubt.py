"""Whether whole distances have made a routing problem's cost misleading."""

from collections.abc import Sequence

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.model.cvrp import Cvrp

TOLERATED = 0.001
"""Of the routes' length. Sets that are meant to be rounded, such as CVRPLIB's X, mostly stay within it."""


def rounding_doubt(problem: Cvrp, points: Floats, routes: Sequence[Sequence[int]]) -> str | None:
    """`points` are the places' coordinates, and `routes` those of a solution."""
    homes = (int(kind.warehouse or 0) for kind in problem.vehicle_types for _ in range(kind.count))
    rounded = true = 0.0
    for home, stops in zip(homes, routes, strict=False):
        path = [home, *stops, home]
        rounded += problem.distance[path[:-1], path[1:]].sum()
        true += np.hypot(*np.diff(points[path], axis=0).T).sum()
    # Files with windows or with fractions in their coordinates are hardly ever meant for whole distances.
    has_windows = np.isfinite(problem.closes).any()
    tolerated = 0.0 if has_windows or (points % 1).any() else TOLERATED * true
    if round(abs(true - rounded), 2) <= tolerated:
        return None
    usual = (
        "dimacs, as for the Solomon and Homberger sets"
        if has_windows
        else "none, as for the Golden, CMT, Li and Tai sets"
    )
    return (
        f"distances are rounded to whole numbers, so routes of length {true:.2f} count as {rounded:.0f}. "
        f"Give --rounding {usual}, or --rounding nearest if that is meant"
    )
