"""The paper's baseline: an (r, S) rule per stock."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

import numpy as np

from dsirp.model import Plan, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import history_of
from dsirp.model.chain import stocks_of
from dsirp.model.problem import whole_products
from dsirp.policies.waits import waits_of
from dsirp.routing import Router
from dsirp.routing.allocation import in_lots
from dsirp.routing.router import dispatcher_of


@dataclass(frozen=True)
class Reactive:
    """Stock below r = min(capacity, ⌈k·mean + z·s·√k⌉) is ordered up to S.

    k is the number of open periods until the next delivery can come, and the mean and the deviation s are
    those of open periods. The settings `shortage_probability` and `fill_share` give z and S.
    A lead time adds its open periods to k and their mean demand to S, and what is on its way counts as stock.
    A shelf without a capacity is ordered up to r.
    """

    name: ClassVar[str] = "reactive"

    def plan(self, state: State, router: Router) -> Plan:
        chain, settings = state.chain, router.settings
        stocks = stocks_of(chain)
        moments = state.notes.setdefault("reactive", _Moments(len(stocks)))
        is_open = state.calendar.is_open(moments.periods, state.now, len(chain.customers))
        mean, deviation = map(
            stocks.spread, moments.update(history_of(state)[moments.periods :], is_open[:, stocks.customer])
        )
        z = NormalDist().inv_cdf(1 - settings.shortage_probability)
        waiting, covered, pack = waits_of(state, dispatcher_of(router).problem)
        k, position = waiting + covered, state.stock + state.on_order
        # The nudge keeps rounding noise from lifting a whole number to the next.
        reorder_point = np.clip(
            np.ceil((k * mean + z * deviation * np.sqrt(k)) * (1 - 1e-12)), 0, chain.capacity
        )
        top = np.where(np.isinf(chain.capacity), reorder_point, chain.capacity)
        level = (
            top
            - (1 - settings.fill_share) * (top - reorder_point)
            + waiting * mean * np.isfinite(chain.capacity)
        )
        level = np.where(whole_products(chain.capacity, position), np.rint(level), level)
        orders = np.where(position < reorder_point, level - position, 0.0)
        # Up to whole packs, which the router takes back down to what there is room for.
        return router.route(
            np.minimum(
                -in_lots(-orders, pack), np.maximum(chain.capacity + np.rint(waiting * mean) - position, 0.0)
            )
        )


class _Moments:
    """Running mean and sample deviation (Welford), so that a period costs the same however late it is."""

    def __init__(self, stocks: int) -> None:
        self.periods = 0
        self._count, self._mean, self._squares = np.zeros((3, stocks))

    def update(self, news: Floats, is_open: Bools) -> tuple[Floats, Floats]:
        for demand, counts in zip(news, is_open, strict=True):
            known = ~np.isnan(demand) & counts
            self._count += known
            surprise = np.where(known, demand - self._mean, 0.0)
            step = surprise / np.maximum(self._count, 1)
            self._mean += step
            self._squares += surprise * (surprise - step)
        self.periods += len(news)
        return self._mean, np.sqrt(self._squares / np.maximum(self._count - 1, 1))
