"""Holding any policy to the dispatcher's overrides, and to a plan that is to be kept."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from dsirp.daily.reasons import Reasons
from dsirp.daily.wishes import Wishes
from dsirp.forecast import Forecast
from dsirp.model import Plan, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import stocks_of
from dsirp.model.limits import TOLERANCE
from dsirp.model.plan import with_deliveries
from dsirp.model.problem import whole_in
from dsirp.model.state import stock_on_arrival
from dsirp.policies import Lookahead, Policy, policy_name
from dsirp.policies.keeping import Keeper, on_earlier_routes
from dsirp.policies.targets import priced
from dsirp.routing import Router
from dsirp.routing.allocation import Limits, Orders, in_lots
from dsirp.routing.router import dispatcher_of, start_period
from dsirp.routing.shipping import after_shipments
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
        if not isinstance(plan, Plan):
            return plan
        if not isinstance(self.policy, Lookahead):  # which weighs the earlier plan itself
            plan = on_earlier_routes(state, dispatcher_of(router), plan)
        if not wishes.unmet(plan):
            return plan
        state = priced(after_shipments(state, plan.shipments), plan.lost_sale_prices)
        start_period(router, state)
        whole = whole_in(state, plan.delivered)
        limits, free = Limits.at(dispatcher_of(router).problem, state, whole), np.isnan(wishes.fixed)
        wanted = np.where(free, plan.delivered, wishes.fixed)
        for customer in np.flatnonzero(wishes.forced & ~wanted.any(axis=1)).tolist():
            wanted[customer] = self._top_up(state, customer, limits, free[customer])

        orders = orders_by_worth(wanted, limits.lots, state)
        dispatcher = copy(dispatcher_of(router))
        may_go_direct = (plan.direct.any(axis=1) | (wishes.fixed > 0).any(axis=1)) & ~wishes.forced
        dispatcher.direct_cost = np.where(may_go_direct, dispatcher.direct_cost, np.inf)
        mandatory, trips = dispatcher.as_mandatory(self._ranked(orders)), trips_of(plan)
        options = [dispatcher.load(mandatory, trips, limits), dispatcher.dispatch(mandatory, limits, trips)]
        if all(map(wishes.unmet, options)):
            # The router knows only an order's mean worth. So route the wishes alone, and fill those trips up.
            alone = dispatcher.dispatch(mandatory.up_to(self._least(mandatory, limits)), limits)
            options += [dispatcher.load(mandatory, trips_of(alone), limits), alone]
        keeper = Keeper(state, dispatcher)

        def merit(found: Plan) -> tuple[int, float]:
            fees = keeper.visit_fees(found) + keeper.sheet_fees(found)
            return -len(wishes.unmet(found)), dispatcher.net_worth(orders, found) - fees

        best = max(options, key=merit)
        self._refuse_unmet(state, best, wanted, whole)
        return with_deliveries(plan, best)

    def _least(self, orders: Orders, limits: Limits) -> Floats:
        """The fixed quantities, and one lot of the product that is most needed for each visit without any."""
        least, total = np.nan_to_num(self.wishes.fixed), orders.total
        urgency = orders.stocks.spread(
            np.where(orders.quantity > 0, orders.worth, -np.inf).max(axis=1), -np.inf
        )
        for customer in np.flatnonzero(self.wishes.forced & ~least.any(axis=1)).tolist():
            product = urgency[customer].argmax()
            least[customer, product] = min(limits.lots[product] or 1.0, total[customer, product])
        return least

    def _ranked(self, orders: Orders) -> Orders:
        stocks, filled, dearest = orders.stocks, orders.quantity > 0, orders.worth.max(initial=0.0) or 1.0
        first = self.wishes.forced[stocks.customer, None] & filled & (filled.cumsum(axis=1) == 1)
        worth, free = (
            np.where(first, FORCED_RANK * dearest, orders.worth),
            np.isnan(stocks.take(self.wishes.fixed)),
        )
        return Orders(stocks, orders.quantity, np.where(free[:, None], worth, FIXED_RANK * dearest))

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

    def _top_up(self, state: State, customer: int, limits: Limits, free: Bools) -> Floats:
        """For a visit that the policy has no use for: a period's demand of all that can be brought."""
        high = self.forecast().quantiles([TOP_UP_LEVEL])[:, :, 0].max(axis=0)
        demand = stocks_of(state.chain).spread(high)[customer]
        lots, room = (
            limits.lots,
            np.where(
                free,
                in_lots(
                    np.maximum(state.chain.capacity - stock_on_arrival(state), 0.0)[customer], limits.lots
                ),
                0.0,
            ),
        )
        stored = limits.sizes[:, 2] * lots <= limits.storage_room[customer] + TOLERANCE
        possible = in_lots(np.minimum(room, limits.available.max(axis=0)), lots) * stored
        # Where nothing is, the order stands, so that the refusal can name the limit.
        room = possible if possible.any() else room
        order = np.minimum(-in_lots(-demand, lots), room)
        return order if order.any() else np.minimum(np.maximum(lots, 1), room)
