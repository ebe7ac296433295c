"""What the reasons for a plan's quantities all rest on."""

import numpy as np

from dsirp.daily.echelons import Echelons
from dsirp.daily.mean_stock import at_places, mean_losses
from dsirp.daily.next_deliveries import NextDeliveries
from dsirp.daily.wishes import Wishes
from dsirp.forecast import Forecast
from dsirp.model import Plan, State
from dsirp.model.chain import stocks_of
from dsirp.model.ledger import after_sending
from dsirp.model.problem import Problem, whole_in

LEAST_DELIVERY = 0.5
"""Of a pack, and of a period's demand. A smaller mean is more likely no delivery than one."""


class Situation:
    """`state` is the one that was planned for, and `after` that once the plan has been sent."""

    def __init__(self, state: State, plan: Plan, forecast: Forecast, wishes: Wishes | None) -> None:
        self.state = state = wishes.state() if wishes else state
        self.plan, self.forecast, self.wishes = plan, forecast, wishes
        self.problem, self.whole = Problem(state.chain, state.variant), whole_in(state)
        self.after, self.horizon = after_sending(state, plan), len(forecast.mean)
        self.echelons = Echelons(state, plan)

        self.losses, rate = mean_losses(self.after, forecast.mean), forecast.mean.mean(axis=0)
        rate, products = at_places(state, stocks_of(state.chain).spread(rate)), np.arange(len(self.whole))
        usual = rate.copy()
        for place in self.problem.warehouse_places:
            usual[place] = self.echelons.total(rate, np.full(len(products), place), products)
        least = LEAST_DELIVERY * np.maximum(usual, self.problem.lots(self.whole))
        self.next = NextDeliveries(self.after, self.horizon, least)

    @property
    def helpers(self) -> str:
        """What may cover a shop's shortage, in words. Empty if nothing may."""
        chain, variant = self.state.chain, self.problem.variant
        neighbours = variant.transshipment and len(chain.customers) > 1
        substitutes = self.problem.may_substitute
        return " and ".join(["neighbours"] * neighbours + ["substitutes"] * substitutes)
