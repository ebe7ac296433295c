"""Held and Karp's dynamic programme, which is only for a few customers."""

import numpy as np

from dsirp.model.arrays import Floats


def shortest_paths_through_sets(from_home: Floats, between: Floats) -> Floats:
    """(sets of customers as bits, the last one): the shortest path from home that calls at each once.

    path[S, j] = min over i of path[S without j, i] + between[i, j]
    """
    bits, sets = 1 << np.arange(len(between)), np.arange(1 << len(between))
    holds = (sets[:, None] & bits) > 0
    path, sizes = np.full(holds.shape, np.inf), holds.sum(axis=1)
    path[bits, np.arange(len(bits))] = from_home
    for size in range(2, len(bits) + 1):
        for last, bit in enumerate(bits):
            ending = sets[(sizes == size) & holds[:, last]]
            path[ending, last] = (path[ending ^ bit] + between[:, last]).min(axis=1)
    return path
