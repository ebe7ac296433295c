"""Finds the prices at which the planner's own plans lose what the fill-rate targets allow."""

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.policies.targets import Aim

FIRST_STEP, SMALLEST_STEP, LARGEST_STEP = 0.8, 0.15, 1.2
GROWTH, SHRINKAGE = 1.2, 0.5
"""Of a step, on a log scale: while the error keeps its sign, and when it turns, as in Rprop."""
STEEPEST_RISE = 2
"""In steps. A price that is too low soon empties a shelf, and one too high costs little."""
LOWEST_FACTOR, HIGHEST_FACTOR = 1e-3, 100
"""Times the formula's price. A target that cannot be met must not be chased at any cost."""
NEGLECT = 0.2
"""A stock that would lose this much more of its demand than it may is being left out."""


class PriceSearch:
    """Each stock's price is the formula's times a factor, for what sharing, routes and limits change."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._log_factor, self._error = np.zeros((2, *shape))
        self._step = np.full(shape, FIRST_STEP)

    def prices(self, aim: Aim) -> Floats:
        return np.asarray(aim.price * np.exp(self._log_factor))

    def correct(self, aim: Aim, lost_shares: Floats, least_price: Floats) -> None:
        """`lost_shares` are those of a plan at the present prices, NaN where there is no demand.

        A price has no effect below the stock's own `least_price`, so there it falls no further.
        """
        error = np.nan_to_num(lost_shares / aim.lost_share - 1).clip(-1, STEEPEST_RISE) * (aim.lost_share < 1)
        error[(error < 0) & (self.prices(aim) < least_price)] = 0.0
        turn = np.sign(error * self._error)
        self._step *= np.select([turn > 0, turn < 0], [GROWTH, SHRINKAGE], 1.0)
        self._step, self._error = self._step.clip(SMALLEST_STEP, LARGEST_STEP), error
        self._move(self._step * error)

    def raise_neglected(self, aim: Aim, lost_shares: Floats) -> bool:
        """Whether any stock was left out, and could be given a higher price."""
        neglected = (lost_shares > aim.lost_share + NEGLECT) & (self._log_factor < np.log(HIGHEST_FACTOR))
        self._move(FIRST_STEP * neglected)
        return bool(neglected.any())

    def _move(self, steps: Floats) -> None:
        self._log_factor = (self._log_factor + steps).clip(np.log(LOWEST_FACTOR), np.log(HIGHEST_FACTOR))
