"""Holding any policy to the dispatcher's overrides."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from dsirp.daily.reasons import Reasons
from dsirp.daily.wishes import Wishes
from dsirp.forecast import Forecast
from dsirp.model import Plan, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.problem import whole_in
from dsirp.policies import Policy, policy_name
from dsirp.routing import Router
from dsirp.routing.allocation import Orders, in_lots
from dsirp.routing.task import trips_of
from dsirp.routing.worth import orders_by_worth

FORCED_RANK, FIXED_RANK = 10, 100
"""Times the dearest unit that the policy ordered: so what the dispatcher asked for is cut last."""
TOP_UP_LEVEL = 0.95


@dataclass(frozen=True)
class Overridden:
    """The policy plans first. If that leaves a wish unmet, its orders are corrected, and go on the same
    trips or on new ones, whichever is better.
    """

    policy: Policy
    wishes: Wishes
    forecast: Callable[[], Forecast]

    @property
    def name(self) -> str:
        return policy_name(self.policy)

    def plan(self, state: State, router: Router) -> Plan:
        plan, wishes = self.policy.plan(state, router), self.wishes
        if not isinstance(plan, Plan) or not wishes.unmet(plan):
            return plan
        router._start_period(state)
        whole = whole_in(state, plan.delivered)
        limits, free = router._limits(whole), np.isnan(wishes.fixed)
        wanted = np.where(free, plan.delivered, wishes.fixed)
        for customer in np.flatnonzero(wishes.forced & ~wanted.any(axis=1)).tolist():
            wanted[customer] = self._top_up(state, customer, limits.lots) * free[customer]

        orders = orders_by_worth(wanted, limits.lots, state)
        dispatcher = copy(router._dispatcher)
        may_go_direct = (plan.direct.any(axis=1) | (wishes.fixed > 0).any(axis=1)) & ~wishes.forced
        dispatcher.direct_cost = np.where(may_go_direct, dispatcher.direct_cost, np.inf)
        musts, trips = dispatcher.as_musts(self._ranked(orders)), trips_of(plan)
        plan = max(
            dispatcher.load(musts, trips, limits),
            dispatcher.dispatch(musts, limits, trips),
            key=lambda found: (-len(wishes.unmet(found)), dispatcher.net_worth(orders, found)),
        )
        self._refuse_unmet(state, plan, wanted, whole)
        return plan

    def _ranked(self, orders: Orders) -> Orders:
        tiers, worth = orders
        dearest = worth.max() or 1.0
        first = self.wishes.forced[:, None, None] & (tiers > 0) & (np.cumsum(tiers > 0, axis=2) == 1)
        worth = np.where(first, FORCED_RANK * dearest, worth)
        return Orders(tiers, np.where(np.isnan(self.wishes.fixed)[..., None], worth, FIXED_RANK * dearest))

    def _refuse_unmet(self, state: State, plan: Plan, wanted: Floats, whole: Bools) -> None:
        reasons, lacking, broken = Reasons(state, plan, whole), wanted - plan.delivered, []
        for wish in self.wishes.unmet(plan):
            assert wish.customer is not None
            stock = (
                wish.customer,
                int(lacking[wish.customer].argmax()) if wish.product is None else wish.product,
            )
            rule = (
                f"no plan was found within the other limits ({reasons.first(*stock, lacking[stock])})"
                if lacking[stock] > 0
                else "no product that it carries has room for a unit or a pack, or all are fixed at 0"
            )
            broken.append((wish, rule))
        self.wishes.refuse(broken)

    def _top_up(self, state: State, customer: int, lots: Floats) -> Floats:
        """For a visit that the policy has no use for: a period's demand of each product, if it fits."""
        demand = (
            self.forecast()
            .quantiles([TOP_UP_LEVEL])[:, :, 0]
            .max(axis=0)
            .reshape(state.chain.shape)[customer]
        )
        room = in_lots(state.room[customer], lots)
        order = np.minimum(-in_lots(-demand, lots), room)
        return order if order.any() else np.minimum(np.maximum(lots, 1), room)
