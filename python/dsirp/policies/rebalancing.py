"""Has the core choose what goes from shop to shop ahead of demand."""

from dataclasses import replace

import numpy as np

from dsirp.model import Shipment, State, Variant
from dsirp.model.calendar import WEEK
from dsirp.model.links import Links, is_customer, links_of
from dsirp.model.neighbours import nearest_origins
from dsirp.model.problem import Problem, whole_in
from dsirp.model.state import available_stock
from dsirp.native import core
from dsirp.policies.timing import link_columns
from dsirp.routing.shipping import ship, usable_stock

DONORS = 16
"""A shop is rebalanced from so many of its nearest."""


def links_between_shops(state: State, periods: int) -> Links | None:
    """Those on which something can leave today, and arrive within so many periods."""
    chain, customers = state.chain, len(state.stock)
    rebalances = chain.rebalancing_lead_time is not None and state.variant.rebalancing
    if not (rebalances or any(lane.origin in chain.customers for lane in chain.lanes)):
        return None
    links = links_of(chain, available_stock(state))
    links = links[is_customer(links.origin, customers)]
    if rebalances:
        links += _unlisted(state)
    links = links[is_customer(links.destination, customers) & (links.lead_time < periods)]
    links = replace(links, most=np.minimum(links.most, usable_stock(state, links)))
    is_open = links.is_open(state.calendar, customers, state.now, 1)[0]
    return links[is_open & (links.most > 0) & (links.most >= links.least)]


def _unlisted(state: State) -> Links:
    """The lanes of rebalancing, but where a listed one takes their place."""
    chain = state.chain
    near, carriage = nearest_origins(Problem(chain, Variant()))
    near, carriage = near[:, : DONORS + 1], carriage[:, : DONORS + 1]
    allowed = np.isfinite(carriage) & (near != np.arange(len(near))[:, None])
    to, rank, product = np.nonzero(allowed[..., None] & chain.carried[:, None] & (state.stock > 0)[near])
    count, origin = len(to), near[to, rank]
    links = Links(
        origin=origin + 1,
        destination=to + 1,
        product=product,
        lane=np.full(count, -1),
        lead_time=np.full(count, chain.rebalancing_lead_time),
        days=np.ones((count, WEEK), np.bool_),
        fixed_cost=np.full(count, chain.transshipment_fixed_cost),
        unit_cost=carriage[to, rank],
        pack=np.zeros(count),
        least=np.zeros(count),
        most=np.full(count, np.inf),
    )
    listed = links_of(chain, available_stock(state), usable=False)
    return links[~np.isin(links.keys(chain), listed.keys(chain))]


def rebalance(
    state: State, planner: core.Planner | core.LinkPlanner, links: Links, periods: int, unit: float
) -> tuple[Shipment, ...]:
    """`planner` has a plan for a window of so many periods, and `unit` is its unit of cost."""
    wanted = planner.rebalance(link_columns(state, links, periods, unit)).astype(np.float64)
    return ship(state, links, wanted, whole_in(state))
