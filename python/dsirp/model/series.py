"""Work on (periods, series) that numpy does slowly, or only by way of large copies."""

from typing import TypeVar

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints

Array = TypeVar("Array", Floats, Ints, Bools)
WORTH_A_LOOP = 200
"""Series. numpy accumulates down one column at a time, which for so many is slower than a loop over rows."""


def running(operation: np.ufunc, values: Array) -> Array:
    """As `operation.accumulate` along the periods."""
    if values[:1].size < WORTH_A_LOOP:
        return np.asarray(operation.accumulate(values, axis=0))
    totals = np.empty(values.shape, values.dtype)
    totals[0] = values[0]
    for period in range(1, len(values)):
        operation(totals[period - 1], values[period], out=totals[period])
    return totals


def since_first_sale(sales: Floats) -> Bools:
    return running(np.logical_or, sales > 0)


def total_of(sales: Floats) -> Floats:
    """By series, of what is known."""
    totals: Floats = sales.sum(axis=0)
    if np.isnan(totals).any():
        totals = np.zeros(len(totals))
        for row in sales:
            totals += np.fmax(row, 0.0)
    return totals


def blanked(history: Floats, unknown: Bools) -> Floats:
    """With NaN in those places. A history that can be written is the caller's, and is changed in place."""
    if unknown.any():
        history = history if history.flags.writeable else history.copy()
        np.copyto(history, np.nan, where=unknown)
    return history
