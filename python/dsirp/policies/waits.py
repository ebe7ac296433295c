"""How long each stock waits for its goods, for rules that plan one stock at a time."""

from typing import NamedTuple

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.model.problem import Problem
from dsirp.model.state import periods_to_cover
from dsirp.policies.supply import LOOKED_AT
from dsirp.routing.shipping import lanes_to_shelves


class Waits(NamedTuple):
    """Per stock, by its usual way."""

    arrival: Floats
    """The open periods until an order arrives."""
    cover: Floats
    """Those from then until the next can."""
    pack: Floats


def waits_of(state: State, problem: Problem) -> Waits:
    chain, customers = state.chain, len(state.stock)
    waiting, covered, pack = np.zeros((3, *chain.shape))
    waiting[:] = state.is_open(chain.lead_time).sum(axis=0)[:, None]
    covered[:], pack[:] = periods_to_cover(state)[:, None], chain.pack
    if chain.lanes:
        links, first = lanes_to_shelves(state, problem)
        links = links[first]
        later = links.is_open(state.calendar, customers, state.now + 1, LOOKED_AT).argmax(axis=0) + 1
        so_far = np.pad(
            state.is_open(links.lead_time.max(initial=0) + LOOKED_AT).cumsum(axis=0), ((1, 0), (0, 0))
        )
        customer, _ = at = links.destination - 1, links.product
        waiting[at], pack[at] = so_far[links.lead_time, customer], links.pack
        covered[at] = np.maximum(so_far[links.lead_time + later, customer] - waiting[at], 1)
    return Waits(waiting, covered, pack)
