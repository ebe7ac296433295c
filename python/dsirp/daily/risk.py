"""The stocks that a plan leaves at risk, and why."""

from typing import NamedTuple

import numpy as np

from dsirp.daily.reasons import Reasons
from dsirp.forecast import Auto
from dsirp.model import Plan, State
from dsirp.model.limits import TOLERANCE
from dsirp.model.problem import whole_products

LEVELS = (np.arange(100) + 0.5) / 100
SERIES_AT_ONCE = 20_000


class AtRisk(NamedTuple):
    """`stock` is as after delivery. The probability is before any transshipment or substitution."""

    customer: int
    product: int
    stock: float
    expected_demand: float
    shortage_probability: float
    reason: str


def stocks_at_risk(state: State, plan: Plan, threshold: float) -> tuple[AtRisk, ...]:
    """Each stock whose chance of running short in this period is above the threshold, likeliest first."""
    chain, stock = state.chain, state.stock + plan.delivered
    whole = whole_products(stock, chain.capacity, state.history)
    reasons = Reasons(state, plan, whole)
    risks = []
    stocks = np.argwhere(chain.carried & state.is_open()[0, :, None])  # a closed customer expects no demand
    for start in range(0, len(stocks), SERIES_AT_ONCE):
        customers, products = stocks[start : start + SERIES_AT_ONCE].T
        forecast = Auto().forecast(state.history[:, customers, products], 1)
        held, outcomes = stock[customers, products], forecast.quantiles(LEVELS)[0]
        # Demand in whole units exceeds the stock only once it rounds to a unit more.
        chance = (outcomes > (held + np.where(whole[products], 0.5 - TOLERANCE, TOLERANCE))[:, None]).mean(
            axis=1
        )
        lacking = np.quantile(outcomes, 1 - threshold, axis=1) - held
        for at in np.flatnonzero(chance > threshold):
            customer, product = int(customers[at]), int(products[at])
            figures = float(held[at]), float(forecast.mean[0, at]), float(chance[at])
            risks.append(AtRisk(customer, product, *figures, reasons.first(customer, product, lacking[at])))
    return tuple(sorted(risks, key=lambda risk: -risk.shortage_probability))
