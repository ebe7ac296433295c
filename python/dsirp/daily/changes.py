"""How a plan differs from the one that it was to keep, in words."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from dsirp.daily.trips import vehicle_name
from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.arrays import Bools
from dsirp.model.limits import TOLERANCE
from dsirp.model.overrides import Instructions
from dsirp.model.plan import visited
from dsirp.model.timetable import numbered
from dsirp.phrases import amount


def changes_from(kept: Instructions, plan: Plan, chain: SupplyChain) -> tuple[str, ...]:
    assert kept.announced is not None
    lines = [*_visits(kept.announced, plan, chain)]
    if earlier := kept.earlier:
        lines += [*_routes(earlier, plan, chain), *_quantities(earlier, plan, chain)]
        lines += _shipments(earlier, plan, chain)
    return tuple(lines)


def _visits(announced: Bools, plan: Plan, chain: SupplyChain) -> Iterator[str]:
    for customer in np.flatnonzero(announced != visited(plan)):
        yield f"{chain.customers[customer]}: {'no longer' if announced[customer] else 'now'} visited"


def _routes(earlier: Plan, plan: Plan, chain: SupplyChain) -> Iterator[str]:
    def described(route: Route) -> str:
        path = " > ".join(chain.customers[customer] for customer in route.customers)
        return ": ".join(filter(None, [vehicle_name(chain, route), path]))

    old, new = (Counter(map(described, numbered(each.routes))) for each in (earlier, plan))
    yield from (f"no longer driven: {route}" for route in (old - new).elements())
    yield from (f"now driven: {route}" for route in (new - old).elements())


def _quantities(earlier: Plan, plan: Plan, chain: SupplyChain) -> Iterator[str]:
    for way, old, new in (
        ("", earlier.delivered - earlier.direct, plan.delivered - plan.direct),
        (", directly", earlier.direct, plan.direct),
    ):
        for at, of in np.argwhere(abs(new - old) > TOLERANCE):
            yield f"{chain.customers[at]}, {chain.products[of]}{way}: {_instead(old[at, of], new[at, of])}"


def _shipments(earlier: Plan, plan: Plan, chain: SupplyChain) -> Iterator[str]:
    old, new = ({own[:3]: own.quantity for own in each.shipments} for each in (earlier, plan))
    for origin, to, of in sorted(old.keys() | new.keys()):
        before, now = (sent.get((origin, to, of), 0.0) for sent in (old, new))
        if abs(now - before) > TOLERANCE:
            yield f"{chain.nodes[origin]} to {chain.nodes[to]}, {chain.products[of]}: {_instead(before, now)}"


def _instead(old: float, new: float) -> str:
    return f"{amount(new)} in place of {amount(old)}"
