"""What a run decided and what it cost."""

import math
from dataclasses import asdict, astuple, dataclass

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.model.by_stock import demand_of, total_demand
from dsirp.model.calendar import label_of, start_of
from dsirp.model.chain import stocks_of
from dsirp.model.instance import Instance, supply_by_warehouse
from dsirp.model.links import links_of
from dsirp.model.lots import NO_LOTS, Lots, by_place
from dsirp.model.plan import Moves, Plan
from dsirp.model.problem import Problem
from dsirp.model.service_limits import ServiceLimits
from dsirp.model.settings import Settings
from dsirp.model.state import Variant
from dsirp.model.warehouses import split_stock

FURTHER_KINDS = ("lanes", "rebalancing", "waste", "overflow", "low_stock")


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Costs by kind. They add with `+` and print as a table."""

    routing: float = 0.0
    direct: float = 0.0
    transshipment: float = 0.0
    substitution: float = 0.0
    holding: float = 0.0
    warehouse_holding: float = 0.0
    lost_sales: float = 0.0
    lanes: float = 0.0
    rebalancing: float = 0.0
    waste: float = 0.0
    overflow: float = 0.0
    low_stock: float = 0.0

    @property
    def total(self) -> float:
        return math.fsum(astuple(self))

    def as_dict(self) -> dict[str, float]:
        """The last five kinds are listed only if they are paid."""
        return {kind: cost for kind, cost in asdict(self).items() if cost or kind not in FURTHER_KINDS}

    def __add__(self, other: "Costs") -> "Costs":
        return Costs(**{kind: cost + getattr(other, kind) for kind, cost in vars(self).items()})

    def __str__(self) -> str:
        rows = {**self.as_dict(), "total": self.total}
        return "\n".join(f"{kind.replace('_', ' '):<18}{cost:>16,.2f}" for kind, cost in rows.items())


@dataclass(frozen=True, eq=False, kw_only=True)
class Period:
    """One played period. `stock`, `warehouse_stock` and `lost` are as at its close."""

    plan: Plan
    moves: Moves
    costs: Costs
    stock: Floats
    warehouse_stock: Floats
    lost: Floats
    planning_seconds: float = 0.0
    recourse_seconds: float = 0.0
    wasted: Lots = NO_LOTS
    """What was thrown out."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """Every decision of a run. `variant` and `settings` are None for a plan that does not state them."""

    instance: Instance
    periods: tuple[Period, ...]
    policy: str = ""
    variant: Variant | None = None
    settings: Settings | None = None
    seconds: float = 0.0

    @property
    def costs(self) -> Costs:
        return sum((period.costs for period in self.periods), Costs())

    @property
    def total_cost(self) -> float:
        return self.costs.total

    @property
    def fill_rate(self) -> float:
        """The share of demanded units that was served, by any means."""
        demanded = total_demand(self.instance)
        return 1 - sum(float(period.lost.sum()) for period in self.periods) / demanded if demanded else 1.0

    @property
    def first_choice_rate(self) -> float:
        """The share of demanded units that was served with the product that was asked for."""
        swapped = sum(move.quantity for period in self.periods for move in period.moves.substitutions)
        return self.fill_rate - swapped / (total_demand(self.instance) or 1.0)

    @property
    def wasted(self) -> float:
        """The units that were thrown out."""
        return math.fsum(period.wasted.quantity.sum() for period in self.periods)

    @property
    def unmet_targets(self) -> tuple[str, ...]:
        """The fill-rate targets that were missed and that no plan could have met, each with its limit."""
        instance, chain = self.instance, self.instance.chain
        if chain.fill_rate is None or not self.periods:
            return ()
        demand, start = np.nan_to_num(demand_of(instance)[: len(self.periods)]), instance.now
        allowed = (1 - chain.fill_rate) * stocks_of(chain).spread(demand.sum(axis=0))
        stored = np.atleast_2d(instance.warehouse_stock)
        coming = by_place(instance.arrivals, (len(chain.places), chain.shape[1]))
        on_order, inbound = split_stock(coming, len(chain.customers))
        supply = supply_by_warehouse(instance)[: len(demand)].cumsum(axis=0)
        return ServiceLimits(
            problem=Problem(chain, self.variant or Variant()),
            demand=demand[None],
            stock=instance.stock + on_order,
            supply=(stored + inbound + supply).sum(axis=1),
            takes_delivery=instance.calendar.takes_delivery(start, start + len(demand), len(chain.customers)),
            links=links_of(chain, stored),
            missed=sum(period.lost for period in self.periods) > allowed,
        ).unmet_targets()

    def _target(self) -> str:
        if (targets := self.instance.chain.fill_rate) is None:
            return ""
        demand = stocks_of(self.instance.chain).spread(np.nansum(demand_of(self.instance), axis=0))
        if not demand[targets > 0].any():
            return ""
        return f" (target {np.average(targets[targets > 0], weights=demand[targets > 0]):.2%})"

    def __repr__(self) -> str:
        return f"Result({self.instance.name!r}, policy={self.policy!r}, total_cost={self.total_cost:.2f})"

    def __str__(self) -> str:
        customers, products = self.instance.chain.shape
        size = f"customers {customers}, products {products}, periods {len(self.periods)}"
        run = [self.policy, self.variant.name if self.variant else ""]
        routes = sum(len(period.plan.routes) for period in self.periods)
        first_choice = f" (first choice {self.first_choice_rate:.2%})" * (
            self.first_choice_rate < self.fill_rate
        )
        waste = f", thrown out {self.wasted:,.0f} units" * bool(self.wasted)
        unmet = "".join(f"\ntarget out of reach: {line}" for line in self.unmet_targets)
        return (
            f"{self.instance.name or 'instance'}: {', '.join(filter(None, [size, *run]))}\n\n{self.costs}\n\n"
            f"fill rate {self.fill_rate:.2%}{self._target()}{first_choice}{waste}, routes {routes}, "
            f"{self.seconds:.2f} s{unmet}"
        )


def period_label(result: Result, period: int) -> str:
    """The user's own name for a played period, which counts from 0."""
    calendar = result.instance.calendar
    return label_of(start_of(calendar, result.instance.now + period), calendar.period_length)
