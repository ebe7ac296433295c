"""Distance matrices in which the straight road is not always the shortest way."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.held_karp import shortest_paths_through_sets
from dsirp.model.problem import Problem

MAX_CUSTOMERS_WITH_SHORTCUTS = 1_000
SMALL = 16
"""Up to this many places, every shortcut is looked for."""
SLIGHT = 0.03
"""Of the usual short road. Rounded distances are full of such shortcuts, which are not worth a search."""
FIRST_STEPS = 4
ABSURD = 1e9
"""A road this many times the usual length stands for a closed one, and would drown other sums."""


class ShortestPaths:
    """`distance` is the matrix to drive on, and `shortest` the same by way of customers, but no warehouse."""

    def __init__(self, problem: Problem) -> None:
        chain = problem.chain
        distance, minutes, customers = problem.distance, problem.minutes, len(chain.customers)
        self._warehouses = problem.warehouse_places
        if minutes is not None and np.isinf(minutes).any():
            distance = np.where(np.isinf(minutes), np.inf, distance)
        sample = distance[:: max(1, len(distance) // 100)]
        lengths = sample[(sample > 0) & np.isfinite(sample)]
        usual = float(np.quantile(lengths, 0.1)) if lengths.size else 1.0
        absurd = min(ABSURD * usual, 1e100)
        self.distance = np.where(distance > absurd, np.inf, distance) if distance.max() > absurd else distance
        self.shortest, self.minutes, self.shortest_minutes = self.distance, minutes, minutes
        slack = usual * (1e-9 if len(distance) <= SMALL else SLIGHT)
        # The DIMACS challenge knows no stop that is only driven past.
        sought = 0 < customers <= MAX_CUSTOMERS_WITH_SHORTCUTS and not chain.routes_only
        if sought and _has_shortcut(self.distance, customers, slack):
            self.shortest, self._before = self._search(self.distance)
            self.shortest_minutes = None if minutes is None else self._search(minutes)[0]

    @property
    def has_shortcuts(self) -> bool:
        return self.shortest is not self.distance

    @cached_property
    def dead_ends(self) -> Bools:
        """The customers that a route could only reach by passing another one twice."""
        roads = np.isfinite(self.distance) & ~np.eye(len(self.distance), dtype=np.bool_)
        roads |= roads.T
        customers = np.s_[1 : len(roads) - len(self._warehouses) + 1]
        roads, from_warehouse = roads[customers, customers], roads[self._warehouses, customers].any(axis=0)
        ends, neighbours = np.zeros(len(roads), np.bool_), roads.sum(axis=1)
        while (found := ~ends & ~from_warehouse & (neighbours < 2)).any():
            ends |= found
            neighbours -= roads[found].sum(axis=0)
        return ends

    def _search(self, matrix: Floats, origin: int | None = None) -> tuple[Floats, Ints]:
        """The lengths of the shortest ways from each place or from one, and each way's last place but one."""
        from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

        # Roads into a warehouse end at a copy of it that no road leaves.
        places, warehouses = len(matrix), self._warehouses
        ends = np.arange(places)
        ends[warehouses] = places + np.arange(len(warehouses))
        graph = np.full((places + len(warehouses),) * 2, np.inf)
        graph[:places, ends] = matrix
        lengths, before = shortest_path(
            csgraph_from_dense(graph, null_value=np.inf),
            return_predecessors=True,
            indices=None if origin is None else [origin],
        )
        return np.ascontiguousarray(lengths[:places, ends]), before[:places, ends].astype(np.int64)

    def tour_lengths(self, home: int) -> Floats:
        """By set of customers, as bits: the shortest tour that calls at them and passes no place twice."""
        count = len(self.distance) - len(self._warehouses)
        bits, sets, customers = 1 << np.arange(count), np.arange(1 << count), slice(1, count + 1)
        path = shortest_paths_through_sets(
            self.distance[home, customers], self.distance[customers, customers]
        )
        lengths: Floats = (path + self.distance[customers, home]).min(axis=1)
        for bit in bits:  # others may be driven past
            lengths = np.minimum(lengths, lengths[sets | bit])
        return lengths

    def with_waypoints(self, home: int, stops: Sequence[int]) -> list[int]:
        """The route along the shortest ways that pass no place twice. Stops out of reach are left out."""
        route = [home]
        for stop in (*stops, home):
            if stop != home and stop in route:
                continue
            way = _way(self._before[route[-1]], route[-1], stop)
            if not set(route).isdisjoint(way[:-1]):
                unvisited = self.distance.copy()
                unvisited[:, route[1:]] = np.inf
                way = _way(self._search(unvisited, route[-1])[1][0], route[-1], stop)
            route += way
        return [place for place in route if place != home]


def _way(before: Ints, origin: int, goal: int) -> list[int]:
    """The places after the origin, up to the goal. None if there is no way."""
    if before[goal] < 0:
        return []
    way = [goal]
    while (place := int(before[way[-1]])) != origin:
        way.append(place)
    return way[::-1]


def _has_shortcut(distance: Floats, customers: int, slack: float) -> bool:
    """Tries each place's nearest customers as the first step: a shortcut rarely starts with a long road."""
    steps = SMALL if len(distance) <= SMALL else FIRST_STEPS
    first_steps = np.argsort(distance[:, 1 : customers + 1], axis=1)[:, :steps] + 1
    elsewhere = ~np.eye(len(distance), dtype=bool)
    for via in first_steps.T:
        detour = distance[np.arange(len(distance)), via, None] + distance[via]
        if ((detour + slack < distance) & elsewhere).any():
            return True
    return False
