"""What the dispatcher has decided for some periods, whatever the policy would do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dsirp.model.arrays import Bools
from dsirp.model.plan import Plan

Action = Literal["visit", "no visit", "quantity", "vehicle out"]


class Override(NamedTuple):
    """Customers, products and vehicle types are positions in the supply chain. What plays no part is None."""

    action: Action
    source: str
    """The file and the row."""
    period: int | None = None
    """A position among the tables' periods. None is the one that is planned."""
    customer: int | None = None
    product: int | None = None
    quantity: float | None = None
    vehicle: int | None = None
    number: int | None = None


class PlannedStop(NamedTuple):
    """A stop of an earlier plan's outlook. Those of one trip stand together, in driving order."""

    period: int
    """A position among the tables' periods."""
    route: int
    vehicle: int
    number: int
    """Which of that type, from 0."""
    customer: int
    load: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Instructions:
    """The overrides and any plan to keep, as a policy takes them. The planned period is number 0."""

    fleet: tuple[int, ...] = ()
    """By vehicle type, with those that are out for a day. The state's chain has only today's."""
    vehicles_out: Sequence[tuple[int, int]] = ()
    """(period, vehicle type) for each."""
    visits: Sequence[tuple[int, int]] = ()
    """(period, customer) for each that must be."""
    quantities: Sequence[tuple[int, int, int, float]] = ()
    """(period, customer, product, units) for each later delivery that is fixed."""
    announced: Bools | None = None
    """Per customer: whether the plan that is to be kept visits it today."""
    earlier: Plan | None = None
    """That plan, if it was for today."""
    order_levels: Mapping[tuple[int, int, int], Sequence[float]] = field(default_factory=dict)
    """What it had each link order up to, by origin, destination and product."""
