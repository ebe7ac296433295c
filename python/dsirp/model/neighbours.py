"""Each customer's nearest others, by the price of a transshipment."""

from weakref import WeakKeyDictionary

import numpy as np

from dsirp.model.arrays import Floats, Ints
from dsirp.model.chain import SupplyChain
from dsirp.model.problem import Problem

NEIGHBOURS = 32
BLOCK_CELLS = 500_000
"""Bounds the memory of a step."""

_nearest: WeakKeyDictionary[SupplyChain, tuple[Ints, Floats]] = WeakKeyDictionary()


def nearest_origins(problem: Problem) -> tuple[Ints, Floats]:
    """Per customer, the origins with the cheapest carriage to it, and that carriage, the cheapest first.

    They are the same under every variant that has transshipment.
    """
    if (chain := problem.chain) not in _nearest:
        everyone = np.arange(chain.shape[0])
        blocks = blocks_of(everyone, len(everyone))
        found = [least(problem.transshipment_cost(everyone, rows[:, None]), NEIGHBOURS) for rows in blocks]
        origins, carriage = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.lexsort((origins, carriage))
        _nearest[chain] = (
            np.take_along_axis(origins, order, axis=1),
            np.take_along_axis(carriage, order, axis=1),
        )
    return _nearest[chain]


def least(values: Floats, count: int) -> tuple[Ints, Floats]:
    """The columns and values of each row's smallest entries, the largest of them last."""
    count = min(count, values.shape[1])
    columns = np.argpartition(values, count - 1, axis=1)[:, :count].copy()
    return columns, np.take_along_axis(values, columns, axis=1)


def blocks_of(rows: Ints, width: int, cells: int = BLOCK_CELLS) -> list[Ints]:
    step = max(1, cells // width)
    return [rows[start : start + step] for start in range(0, len(rows), step)]
