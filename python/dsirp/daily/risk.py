"""The stocks that a plan leaves at risk, and why."""

from typing import NamedTuple, Self

import numpy as np

from dsirp.daily.expiry import CELL_BUDGET
from dsirp.daily.reasons import Reasons, unpriced
from dsirp.daily.shelves import play_shelves
from dsirp.forecast import Forecast
from dsirp.forecast.forecast import first_periods_of
from dsirp.model import Plan, State, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import stocks_of
from dsirp.model.ledger import Ledger, after_sending
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import is_customer
from dsirp.model.lots import at_customers
from dsirp.model.problem import Problem, whole_in
from dsirp.recourse import close_with_recourse
from dsirp.routing.shipping import supply_links
from dsirp.threads import map_on_threads

LEVELS = (np.arange(100) + 0.5) / 100
SCENARIO_BUDGET, FEWEST_SCENARIOS, MOST_SCENARIOS = 100_000, 2, 64
"""Scenarios × stocks, in each of which the recourse is solved."""
STOCKS_FOR_THREADS = 10_000
"""A smaller recourse spends its time in the interpreter."""
MILP_SLOWDOWN = 2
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
    """`stock` is as after delivery. The probability is before any transshipment or substitution.

    With a lead time, all figures are for the periods up to that in which today's delivery arrives.
    """

    expected_loss: float = 0.0
    """The cost of the sales that are lost even so. It is not among the tuple's six items."""
    expected_lost_units: float = 0.0
    """Likewise, their number."""

    def with_loss(self, loss: float, units: float = 0.0) -> Self:
        self.expected_loss, self.expected_lost_units = loss, units
        return self


class Risks(NamedTuple):
    listed: tuple[AtRisk, ...]
    others: int
    """The stocks above the threshold that matter too little to be listed."""
    expected_loss: float
    """Over all stocks."""
    chances: Floats
    """Of a shortage, for every stock."""


def assess_risks(
    state: State, plan: Plan, forecast: Forecast, threshold: float, decided: Bools, threads: int = 1
) -> Risks:
    """Among the stocks whose chance of running short is above the threshold, those that will lose most.

    `decided` are the stocks whose delivery an override has set.
    """
    chain, after = state.chain, after_sending(state, plan)
    periods = min(1 + wait_for_delivery(state), len(forecast.mean))
    stock = after.stock + at_customers(
        after.arrivals[after.arrivals.arrives < state.now + periods], chain.shape
    )
    whole, forecast = whole_in(state, stock), first_periods_of(forecast, periods)
    lacking, too_late = _shortages(after, forecast, periods, whole)
    stocks = stocks_of(chain)
    chance = stocks.spread((lacking > TOLERANCE).mean(axis=0))
    lost = stocks.spread(lacking.mean(axis=0)) * _share_lost(after, plan, forecast, periods, whole, threads)
    loss, weight = lost * chain.lost_sale_cost, lost * ranking_prices(chain)
    exposed = np.argwhere(chance > threshold)
    exposed = exposed[np.lexsort((-chance[chance > threshold], -weight[chance > threshold]))]
    totals = np.cumsum(weight[tuple(exposed.T)])
    count = np.clip(
        np.searchsorted(totals, LISTED_SHARE * totals.max(initial=0)) + 1, FEWEST_LISTED, MOST_LISTED
    )

    reasons, mean, listed = (
        Reasons(state, plan, whole),
        stocks.spread(forecast.mean[:periods].sum(axis=0)),
        [],
    )
    for customer, product in exposed[:count].tolist():
        at = customer, product
        lacks = float(np.quantile(lacking[:, stocks.position[at]], 1 - threshold))
        reason = (
            "overridden"
            if decided[at]
            else "before a delivery can come"
            if too_late[stocks.position[at]]
            else reasons.first(*at, lacks)
        )
        risk = AtRisk(customer, product, float(stock[at]), float(mean[at]), float(chance[at]), reason)
        listed.append(risk.with_loss(float(loss[at]), float(lost[at])))
    return Risks(tuple(listed), len(exposed) - len(listed), float(loss.sum()), chance)


def ranking_prices(chain: SupplyChain) -> Floats:
    """What a lost unit weighs. One under a target alone counts as the mean of those that have a price."""
    priced = chain.lost_sale_cost[chain.carried & (chain.lost_sale_cost > 0)]
    return np.where(unpriced(chain), priced.mean() if len(priced) else 1.0, chain.lost_sale_cost)


def wait_for_delivery(state: State) -> int:
    """The periods until the first goods that are sent today can reach a shelf."""
    chain = state.chain
    if not chain.lanes or Problem(chain, state.variant).by_fleet.any():
        return chain.lead_time
    links = supply_links(state)
    leads = links.lead_time[is_customer(links.destination, len(state.stock))]
    return int(leads.min()) if len(leads) else 0


def _shortages(after: State, forecast: Forecast, periods: int, whole: Bools) -> tuple[Floats, Bools]:
    """Equally likely ones, (draws, stocks), and the stocks that mostly lack too early."""
    stocks = stocks_of(after.chain)
    whole = whole[stocks.product]
    if periods == 1:
        demand = forecast.quantiles(LEVELS)[0].T
        lacking = np.maximum(np.where(whole, np.rint(demand), demand) - stocks.take(after.stock), 0.0)
        return lacking, np.zeros(len(stocks), np.bool_)
    count = int(np.clip(CELL_BUDGET // max(periods * len(stocks), 1), MOST_SCENARIOS // 4, len(LEVELS) * 4))
    demand = forecast.scenarios(count)
    lacking = play_shelves(after, np.where(whole, np.rint(demand), demand)).lacking
    return lacking.sum(axis=1), lacking[:, :-1].sum(axis=(0, 1)) > lacking[:, -1].sum(axis=0)


def _share_lost(
    after: State, plan: Plan, forecast: Forecast, periods: int, whole: Bools, threads: int
) -> Floats:
    """Per stock, the share of a shortage that no neighbour and no substitute covers, over joint scenarios."""
    chain, variant = after.chain, after.variant
    if not (variant.transshipment or Problem(chain, variant).may_substitute):
        return np.ones(chain.shape)
    count = min(SCENARIO_BUDGET // max(after.stock.size, 1), MOST_SCENARIOS) // periods
    count = max(count // (MILP_SLOWDOWN if chain.transshipment_fixed_cost else 1), FEWEST_SCENARIOS)
    stocks = stocks_of(chain)

    def play(drawn: Floats) -> Floats:
        """What lacks, what is lost and how often anything lacks."""
        ledger, sums = Ledger.at(after), np.zeros((3, *chain.shape))
        for period, demand in enumerate(
            map(stocks.spread, np.where(whole[stocks.product], np.rint(drawn), drawn))
        ):
            if period:
                ledger.receive(np.zeros(len(whole)))
            sums[0] += (lacking := np.maximum(demand - ledger.stock, 0))
            sums[2] += lacking > TOLERANCE
            if lacking.any() or period + 1 < periods:
                worth = None if period else plan.stock_worth
                sums[1] += close_with_recourse(ledger, demand, worth, plan.lost_sale_prices).lost
        return sums

    useful_threads = threads if len(stocks) >= STOCKS_FOR_THREADS else 1
    short, lost, times = np.sum(map_on_threads(play, list(forecast.scenarios(count)), useful_threads), axis=0)
    overall = lost.sum() / short.sum() if short.any() else 1.0
    usual = np.divide(
        lost.sum(axis=0), short.sum(axis=0), out=np.full(len(whole), overall), where=short.any(axis=0)
    )
    own = np.divide(lost, short, out=np.zeros(chain.shape), where=short > 0)
    return np.asarray((times * own + PRIOR_SHORTAGES * usual) / (times + PRIOR_SHORTAGES))
