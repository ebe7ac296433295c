"""The paper's baseline: an (r, S) rule per stock."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

import numpy as np

from dsirp.model import Plan, State
from dsirp.model.arrays import Floats, is_whole
from dsirp.model.rationing import ration_products
from dsirp.routing import Router


@dataclass(frozen=True)
class Reactive:
    """Stock below r = min(capacity, ⌈mean + z·s⌉) is ordered up to S.

    The settings `shortage_probability` and `fill_share` give z and S. A warehouse that runs short cuts
    a product's orders by the same share.
    """

    name: ClassVar[str] = "reactive"

    def plan(self, state: State, router: Router) -> Plan:
        capacity, settings = state.chain.capacity, router.settings
        moments = state.notes.setdefault("reactive", _Moments(state.chain.shape))
        mean, deviation = moments.update(state.history)
        z = NormalDist().inv_cdf(1 - settings.shortage_probability)
        # The nudge keeps rounding noise from lifting a whole number to the next.
        reorder_point = np.clip(np.ceil((mean + z * deviation) * (1 - 1e-12)), 0, capacity)
        level = capacity - (1 - settings.fill_share) * (capacity - reorder_point)
        if is_whole(capacity, state.stock):
            level = np.rint(level)
        orders = np.where(state.stock < reorder_point, level - state.stock, 0.0)
        return router.route(ration_products(orders, state.warehouse_stock))


class _Moments:
    """Running mean and sample deviation (Welford), so that a period costs the same however late it is."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._periods = 0
        self._count, self._mean, self._squares = np.zeros((3, *shape))

    def update(self, history: Floats) -> tuple[Floats, Floats]:
        for demand in history[self._periods :]:
            known = ~np.isnan(demand)
            self._count += known
            surprise = np.where(known, demand - self._mean, 0.0)
            step = surprise / np.maximum(self._count, 1)
            self._mean += step
            self._squares += surprise * (surprise - step)
        self._periods = len(history)
        return self._mean, np.sqrt(self._squares / np.maximum(self._count - 1, 1))
