"""What one period's map shows, for the plot and the page alike."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from dsirp.daily import NextPlan
from dsirp.daily.reasons import unpriced
from dsirp.model import Moves, Period, Plan, SupplyChain
from dsirp.model.arrays import Floats, Ints
from dsirp.model.itinerary import route_places

MOST_ARROWS = 60
MOST_NAMES = 30
ARROW_BEND = 0.2
MOST_BADGES = 60
BADGE_SPOTS = 12
"""Of a route's longest legs, whose middles are tried for its number."""
RINGED_SHARE = 0.05
"""A stock at risk is marked if it bears this share of the expected loss, or of the unpriced units."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """Places are positions in `SupplyChain.nodes`."""

    tours: list[list[int]]
    """Each route's places, from its warehouse and back."""
    direct: Ints
    short: Ints
    short_label: str
    arrows: list[tuple[int, int]]
    """The largest transshipments, all products between two places taken together."""
    arrows_left_out: int
    shipments: list[tuple[int, int]]
    """Likewise the largest on lanes, and of rebalancing."""

    @property
    def visited(self) -> list[int]:
        return sorted({place for tour in self.tours for place in tour[1:-1]})


def period_scene(chain: SupplyChain, period: Period) -> Scene:
    short = np.flatnonzero(period.lost.sum(axis=1) > 1e-9)
    return _scene(chain, period.plan, period.moves, short, "lost sales")


def plan_scene(plan: NextPlan) -> Scene:
    losing = [
        risk.customer for risk in plan.at_risk if risk.expected_loss > RINGED_SHARE * plan.expected_loss
    ]
    in_units = unpriced(plan.state.chain)
    priceless = [risk for risk in plan.at_risk if in_units[risk.customer, risk.product]]
    units = sum(risk.expected_lost_units for risk in priceless)
    losing += [risk.customer for risk in priceless if risk.expected_lost_units > RINGED_SHARE * units]
    customers = np.unique(np.array(losing, dtype=np.int64))
    return _scene(plan.state.chain, plan.plan, Moves(), customers, "stock at risk")


def lane_pairs(chain: SupplyChain) -> list[tuple[int, int]]:
    """The pairs of nodes that have a lane. One to every customer counts only where no routes fill the map."""
    node, pairs = {name: at for at, name in enumerate(chain.nodes)}, set[tuple[int, int]]()
    for lane in chain.lanes:
        ends = (
            [lane.destination] if lane.destination else () if chain.vehicles else chain.customers[:MOST_NAMES]
        )
        pairs |= {(node[lane.origin], node[end]) for end in ends if end != lane.origin}
    return sorted(pairs)[:MOST_ARROWS]


def badge_spots(tours: list[list[int]], points: Floats) -> list[Floats]:
    """Where each route's number stands: on one of its legs, far from places and other numbers."""
    spots: list[Floats] = []
    for tour in tours[:MOST_BADGES]:
        starts, ends = points[tour[:-2] or tour[:1]], points[tour[1:-1] or tour[:1]]
        longest = np.argsort(-np.linalg.norm(ends - starts, axis=1))[:BADGE_SPOTS]
        # The first leg is crowded by other routes, except near its end.
        share = np.where(longest == 0, 0.75, 0.5)[:, None]
        candidates = starts[longest] + share * (ends - starts)[longest]
        room = np.linalg.norm(candidates[:, None] - np.vstack([points, *spots]), axis=2).min(axis=1)
        spots.append(candidates[(room * np.where(longest == 0, 0.5, 1)).argmax()])
    return spots


def marker_scale(places: int) -> float:
    """Marks shrink as the map fills."""
    return float(np.clip((40 / places) ** 0.3, 0.3, 1.0))


def _scene(chain: SupplyChain, plan: Plan, moves: Moves, short: Ints, short_label: str) -> Scene:
    flows: dict[tuple[int, int], float] = defaultdict(float)
    for origin, destination, _, quantity in moves.transshipments:
        flows[origin + 1, destination + 1] += quantity
    shipped: dict[tuple[int, int], float] = defaultdict(float)
    for origin, destination, _, quantity in plan.shipments:
        shipped[origin, destination] += quantity
    return Scene(
        tours=[route_places(chain, route).tolist() for route in plan.routes],
        direct=np.flatnonzero(plan.direct.any(axis=1)) + 1,
        short=short + 1,
        short_label=short_label,
        arrows=sorted(flows, key=flows.__getitem__, reverse=True)[:MOST_ARROWS],
        arrows_left_out=max(len(flows) - MOST_ARROWS, 0),
        shipments=sorted(shipped, key=shipped.__getitem__, reverse=True)[:MOST_ARROWS],
    )
