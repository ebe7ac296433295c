"""From mean quantities to whole packs. A lot is a pack, a whole unit, or 0 where any amount can be sent."""

import numpy as np

from dsirp.model.arrays import Floats, Ints
from dsirp.routing.allocation import in_lots

SINGLE_PRECISION = 1e-5
"""Relative. The planner's figures are no more exact than this."""


def round_together(owed: Floats, most: Floats, lots: Floats, group: Ints) -> Floats:
    """Whole lots up to `most`. The largest remainders are rounded up, until each group has its total.

    Rounded one by one, a slow product would never show. All arrays are flat, and `owed` is negative where
    too much has been given before.
    """
    most = in_lots(np.clip(most, 0.0, np.maximum(owed, 0.0) + lots), lots)
    given = np.minimum(in_lots(np.maximum(owed, 0.0), lots), most)
    left, step = owed - given, np.where(lots > 0, lots, np.inf)
    # What has no room waits for its own stock: only a part of a lot may count for another.
    lacking = np.rint(np.bincount(group, np.minimum(left / step, 1.0) * (lots > 0)))
    able = np.flatnonzero((left > SINGLE_PRECISION * step) & (given < most))
    able = able[np.lexsort((-(left / step)[able], group[able]))]
    rank = np.arange(len(able)) - np.searchsorted(group[able], group[able])
    chosen = able[rank < lacking[group[able]]]
    given[chosen] += lots[chosen]
    return given


def cut_to_room(wanted: Floats, lots: Floats, sizes: Floats, room: Floats) -> Floats:
    """`wanted` is (stops, products) in whole lots, and `sizes` (products, measures). All are cut alike."""
    needed, room = wanted.sum(axis=0) @ sizes, np.maximum(room, 0.0)
    if not (over := needed > room).any():
        return wanted
    fair = wanted * (room[over] / needed[over]).min()
    given = in_lots(fair, lots)
    stop, product = np.nonzero((fair > given) & (lots > 0))
    order = np.argsort((given - fair)[stop, product] / lots[product], kind="stable")
    stop, product = stop[order], product[order]
    taken = given.sum(axis=0) @ sizes + (lots[product, None] * sizes[product]).cumsum(axis=0)
    fits = (taken <= room).all(axis=1)
    given[stop[fits], product[fits]] += lots[product[fits]]
    return given


def cut_to_stock(wanted: Floats, lots: Floats, stock: Floats) -> Floats:
    """`wanted` is (stops, products) in whole lots. The first stops are served first."""
    before = wanted.cumsum(axis=0) - wanted
    return np.minimum(wanted, in_lots(np.maximum(stock - before, 0.0), lots))
