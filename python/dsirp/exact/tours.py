"""The shortest tour for every set of customers."""

import numpy as np

from dsirp.model.arrays import Bools, Floats
from dsirp.model.held_karp import shortest_paths_through_sets


class ShortestTours:
    """The sets of `wanted` customers worth a route: `serves` (tours, customers) and their `length`.

    A tour may pass through other customers, where that is shorter or the only way. A set is left out
    if its tour is too long, or if a larger set's tour is no longer.
    """

    def __init__(self, distance: Floats, longest: float, wanted: Bools) -> None:
        self._distance = distance
        self._bits = bits = 1 << np.arange(len(wanted))
        sets = np.arange(1 << len(wanted))
        holds = (sets[:, None] & bits) > 0
        self._path = path = shortest_paths_through_sets(distance[0, 1:], distance[1:, 1:])
        length, driven = (path + distance[1:, 0]).min(axis=1, initial=np.inf), sets.copy()
        for bit in bits:
            better = sets[length[sets | bit] < length]
            length[better], driven[better] = length[better | bit], driven[better | bit]
        useful = np.isfinite(length) & (length <= longest * (1 + 1e-12))
        useful &= (sets > 0) & ~holds[:, ~wanted].any(axis=1)
        useful &= (holds | (length[sets[:, None] | bits] > length[:, None]))[:, wanted].all(axis=1)
        self.serves, self.length, self._driven = holds[useful], length[useful], driven[useful]

    def stops(self, tour: int) -> list[int]:
        stops: list[int] = []
        left, after = int(self._driven[tour]), 0
        while left:
            stops.insert(0, int(np.argmin(self._path[left] + self._distance[1:, after])))
            left, after = left ^ int(self._bits[stops[0]]), stops[0] + 1
        return stops
