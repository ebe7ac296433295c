"""Distance matrices in which the straight road is not always the shortest way."""

from collections.abc import Sequence

import numpy as np

from dsirp.model.arrays import Floats

MAX_PLACES_WITH_SHORTCUTS = 1_001
SMALL = 16
ABSURD = 1e9
"""A road this many times the usual length stands for a closed one, and would drown other sums."""


class Roads:
    """`distance` is the matrix to drive on, `shortest` the same by way of other customers."""

    def __init__(self, distance: Floats) -> None:
        sample = distance[:: max(1, len(distance) // 100)]
        lengths = sample[(sample > 0) & np.isfinite(sample)]
        usual = float(np.quantile(lengths, 0.1)) if lengths.size else 1.0
        absurd = min(ABSURD * usual, 1e100)
        self.distance = np.where(distance > absurd, np.inf, distance) if distance.max() > absurd else distance
        self.shortest = self.distance
        # Rounded distances are full of shortcuts too slight to be worth a search, except in a small one.
        slack = usual * (1e-9 if len(distance) <= SMALL else 0.03)
        if len(distance) <= MAX_PLACES_WITH_SHORTCUTS and _has_shortcut(self.distance, slack):
            self.shortest = self.distance.copy()
            for via in range(1, len(distance)):
                np.minimum(self.shortest, self.shortest[:, via, None] + self.shortest[via], out=self.shortest)

    @property
    def has_shortcuts(self) -> bool:
        return self.shortest is not self.distance

    def with_waypoints(self, stops: Sequence[int]) -> list[int]:
        """The route along the shortest ways that pass no place twice. Stops out of reach are left out."""
        route = [0]
        for stop in (*stops, 0):
            if stop == 0 or stop not in route:
                route += self._path(route, stop)
        return [place for place in route if place]

    def _path(self, route: list[int], goal: int) -> list[int]:
        """Dijkstra's algorithm from the route's end, guided by the shortest distances to the goal."""
        reach = self.distance[route[-1]].copy()
        before = np.full(len(reach), -1)
        unsettled = np.ones(len(reach), dtype=bool)
        unsettled[route] = False
        unsettled[goal] = True
        ahead = self.shortest[:, goal].copy()
        ahead[goal] = 0
        while True:
            estimate = np.where(unsettled, reach + ahead, np.inf)
            place = int(estimate.argmin())
            if np.isinf(estimate[place]):
                return []
            if estimate[goal] <= estimate[place]:
                break
            unsettled[place] = False
            better = unsettled & (reach[place] + self.distance[place] < reach)
            reach[better], before[better] = reach[place] + self.distance[place, better], place
        path = [goal]
        while before[path[-1]] >= 0:
            path.append(int(before[path[-1]]))
        return path[::-1]


def _has_shortcut(distance: Floats, slack: float) -> bool:
    """Tries each place's nearest customers as the first step: a shortcut rarely starts with a long road."""
    first_steps = np.argsort(distance[:, 1:], axis=1)[:, : SMALL if len(distance) <= SMALL else 4] + 1
    elsewhere = ~np.eye(len(distance), dtype=bool)
    for via in first_steps.T:
        detour = distance[np.arange(len(distance)), via, None] + distance[via]
        if ((detour + slack < distance) & elsewhere).any():
            return True
    return False
