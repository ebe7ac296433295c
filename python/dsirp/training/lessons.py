"""Planning problems to train on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dsirp.errors import InfeasiblePlanError
from dsirp.generator import generate
from dsirp.model import Instance, Plan, Settings, State
from dsirp.model.cvrp import Cvrp
from dsirp.policies import Hindsight, Lookahead, Policy
from dsirp.routing import Network, Router
from dsirp.routing.router import dispatcher_of
from dsirp.simulation import simulate

if TYPE_CHECKING:
    from dsirp.routing.learner import MoveLearner

PLAYED_PERIODS = 2
"""A first window, and one that starts from it."""
KNOWN_SHARE = 0.5
KNOWN_WORK_IN_CUSTOMERS = 40
"""A known horizon of any size gets the work that this many customers get by default: about a second."""
PLAIN_RULES = ("", "", "", "lead-time", "packs", "lead-time packs")
RULES, MOST_WITH_RULES = (*PLAIN_RULES, "all", "all", "all lead-time", "fresh"), 100
"""The slower rules are for instances of fewer customers."""


class _Finished(Exception):
    pass


@dataclass(frozen=True)
class _Recorded:
    """A policy whose moves go to a learner, and which ends the run after so many periods."""

    policy: Policy
    periods: int
    network: Network
    learner: "MoveLearner"
    exploration: float

    def plan(self, state: State, router: Router) -> Plan:
        if len(state.past_supply) > self.periods:
            raise _Finished
        dispatcher_of(router).engine.record(self.network, self.exploration, self.learner)
        return self.policy.plan(state, router)


@dataclass(frozen=True)
class Lesson:
    """The planner at work on an instance's first periods. If it allows no shortage, its demand is known."""

    instance: Instance
    sharing: bool = True

    def play(self, settings: Settings, network: Network, learner: "MoveLearner", exploration: float) -> None:
        instance, known = self.instance, self.instance.chain.routes_only
        policy: Policy = Hindsight(instance) if known else Lookahead()
        effort = KNOWN_WORK_IN_CUSTOMERS / len(instance.chain.customers) if known else 1.0

        recorded = _Recorded(policy, 1 if known else PLAYED_PERIODS, network, learner, exploration)
        with suppress(_Finished, InfeasiblePlanError):  # a search that fails teaches as much
            own = replace(settings, effort=effort)
            simulate(instance, recorded, own, transshipment=self.sharing, substitution=self.sharing)


def lessons_of(problems: Sequence[Instance | Cvrp]) -> list[Lesson]:
    return [Lesson(problem) for problem in problems if isinstance(problem, Instance)]


def generated_lessons(random: np.random.Generator) -> Iterator[Lesson]:
    """Known demand on full vehicles, and noisy chains with one or several products, without end."""
    while True:
        customers, seed = int(np.exp(random.uniform(np.log(25), np.log(240)))), int(random.integers(2**31))
        if random.random() < KNOWN_SHARE:
            yield Lesson(steady_instance(customers, int(random.integers(2, 7)), random.uniform(0.3, 6), seed))
            continue
        products, vehicles = int(random.choice([1, 1, 3, 6])), int(random.choice([1, 1, 3, 6]))
        rules = str(random.choice(RULES if customers < MOST_WITH_RULES else PLAIN_RULES)).split()
        demand = str(random.choice(["normal", "normal", "seasonal", "negative-binomial"]))
        instance = generate(customers, 8, products, vehicles, demand=demand, seed=seed, rules=rules)
        yield Lesson(instance, sharing=bool(random.random() < 0.6))


def steady_instance(customers: int, vehicles: int, holding_scale: float, seed: int) -> Instance:
    """The classic inventory routing problem: steady demand, no shortage, and one visit a period at most."""
    drawn = generate(customers, 6, 1, vehicles, seed=seed)
    demand = np.rint(drawn.history.mean(axis=0))
    capacity = demand * np.random.default_rng(seed).integers(2, 3, demand.shape, endpoint=True)
    holding = holding_scale * drawn.chain.holding_cost
    chain = replace(
        drawn.chain,
        capacity=capacity,
        holding_cost=holding,
        warehouse_holding_cost=holding.mean(axis=0),
        lost_sale_cost=np.array(100 * drawn.chain.distance.max()),
        split_deliveries=False,
        routes_only=True,
    )
    return replace(
        drawn,
        chain=chain,
        history=np.broadcast_to(demand, drawn.history.shape),
        demand=np.broadcast_to(demand, drawn.demand.shape),
        stock=capacity - demand,
        supply=demand.sum(axis=0),
        warehouse_stock=capacity.sum(axis=0),
    )
