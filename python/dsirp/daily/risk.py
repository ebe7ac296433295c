"""The stocks that a plan leaves at risk, and why."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from dsirp.daily.reasons import Reasons
from dsirp.forecast import Forecast
from dsirp.model import Plan, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.ledger import Ledger
from dsirp.model.limits import TOLERANCE
from dsirp.model.problem import whole_in
from dsirp.recourse import close_with_recourse

LEVELS = (np.arange(100) + 0.5) / 100
SCENARIO_BUDGET, FEWEST_SCENARIOS, MOST_SCENARIOS = 100_000, 2, 64
"""Scenarios × stocks, in each of which the recourse is solved."""
PRIOR_SHORTAGES = 2
"""The share of its product's shortages that is lost counts as much as this many of a stock's own."""
FEWEST_LISTED, MOST_LISTED, LISTED_SHARE = 10, 25, 0.8
"""The list goes on until it holds this share of the expected loss."""


class _Figures(NamedTuple):
    customer: int
    product: int
    stock: float
    expected_demand: float
    shortage_probability: float
    reason: str


class AtRisk(_Figures):
    """`stock` is as after delivery. The probability is before any transshipment or substitution."""

    expected_loss: float = 0.0
    """The cost of the sales that are lost even so. It is not among the tuple's six items."""

    def with_loss(self, loss: float) -> Self:
        self.expected_loss = loss
        return self


class Risks(NamedTuple):
    listed: tuple[AtRisk, ...]
    others: int
    """The stocks above the threshold that matter too little to be listed."""
    expected_loss: float
    """Over all stocks."""
    chances: Floats
    """Of a shortage, for every stock."""


def assess_risks(state: State, plan: Plan, forecast: Forecast, threshold: float, decided: Bools) -> Risks:
    """Among the stocks whose chance of running short is above the threshold, those that will lose most.

    `decided` are the stocks whose delivery an override has set.
    """
    chain, stock = state.chain, state.stock + plan.delivered
    whole, forecast = whole_in(state, stock), forecast._first_period()
    outcomes = forecast.quantiles(LEVELS).reshape(*chain.shape, len(LEVELS))  # equally likely
    np.rint(outcomes, out=outcomes, where=whole[:, None])
    chance = (outcomes > stock[..., None] + TOLERANCE).mean(axis=2)
    shortage = np.maximum(outcomes - stock[..., None], 0).mean(axis=2)
    loss = chain.lost_sale_cost * shortage * _share_lost(state, plan, forecast, whole)
    exposed = np.argwhere(chance > threshold)
    exposed = exposed[np.lexsort((-chance[chance > threshold], -loss[chance > threshold]))]
    totals = np.cumsum(loss[tuple(exposed.T)])
    count = np.clip(
        np.searchsorted(totals, LISTED_SHARE * totals.max(initial=0)) + 1, FEWEST_LISTED, MOST_LISTED
    )

    reasons, mean, listed = Reasons(state, plan, whole), forecast.mean[0].reshape(chain.shape), []
    for customer, product in exposed[:count].tolist():
        at = customer, product
        lacking = np.quantile(outcomes[at], 1 - threshold) - stock[at]
        reason = "overridden" if decided[at] else reasons.first(customer, product, lacking)
        risk = AtRisk(customer, product, float(stock[at]), float(mean[at]), float(chance[at]), reason)
        listed.append(risk.with_loss(float(loss[at])))
    return Risks(tuple(listed), len(exposed) - len(listed), float(loss.sum()), chance)


def _share_lost(state: State, plan: Plan, forecast: Forecast, whole: Bools) -> Floats:
    """Per stock, the share of a shortage that no neighbour and no substitute covers, over joint scenarios."""
    chain, variant = state.chain, state.variant
    if not variant.transshipment and not (
        variant.substitution and np.isfinite(chain.substitution_cost).any()
    ):
        return np.ones(chain.shape)
    count = int(np.clip(SCENARIO_BUDGET // max(state.stock.size, 1), FEWEST_SCENARIOS, MOST_SCENARIOS))
    stock, delivered = state.stock + plan.delivered, Ledger.at(state)
    delivered.deliver(plan)
    short, lost, times = np.zeros((3, *chain.shape))
    for drawn in forecast.scenarios(count)[:, 0].reshape(count, *chain.shape):
        demand = np.where(whole, np.rint(drawn), drawn)
        if (demand > stock + TOLERANCE).any():
            lost += close_with_recourse(copy(delivered), demand, plan.stock_worth).lost
            short += np.maximum(demand - stock, 0)
            times += demand > stock + TOLERANCE
    overall = lost.sum() / short.sum() if short.any() else 1.0
    usual = np.divide(
        lost.sum(axis=0), short.sum(axis=0), out=np.full(len(whole), overall), where=short.any(axis=0)
    )
    own = np.divide(lost, short, out=np.zeros(chain.shape), where=short > 0)
    return np.asarray((times * own + PRIOR_SHORTAGES * usual) / (times + PRIOR_SHORTAGES))
