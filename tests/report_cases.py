"""Results for the tests of plots and reports, made without the solver."""

from dataclasses import replace

import numpy as np

from dsirp.comparison import Comparison
from dsirp.daily import AtRisk, NextPlan
from dsirp.model import (
    Costs,
    Instance,
    Moves,
    Plan,
    Result,
    Route,
    State,
    Substitution,
    Transshipment,
    Variant,
)
from dsirp.model.ledger import replay

AWKWARD = ("<b>A&B</b>", r"$5 or \frac{ $", '_東京 "</title></script><i id=x>')


def replayed(instance, decisions):
    periods, faults = replay(instance, decisions)
    assert not faults
    return Result(instance=instance, periods=periods)


def with_chain(result, **changes):
    instance = replace(result.instance, chain=replace(result.instance.chain, **changes))
    return replace(result, instance=instance)


def worked(customers=("A", "B", "C"), products=("milk", "cream"), name="worked"):
    """Two periods on a 3 by 4 rectangle, worked by hand.

    Period 1: route 12, direct 10 × 0.4 = 4, transshipment 2 × 0.4 = 0.8, substitution 1 × 0.5.
    B loses 1 milk, and the closing stock is 4 + 0 + 6 = 10.
    Period 2: nothing moves. C loses 2 milk and B 2 cream, and 1 milk is left at A.
    """
    instance = Instance.from_arrays(
        coordinates=[[0, 0], [3, 0], [3, 4], [0, 4]],
        demand=[[[4, 0], [8, 0], [3, 1]], [[3, 0], [0, 2], [8, 0]]],
        history=np.ones((2, 3, 2)),
        stock=0,
        capacity=20,
        holding_cost=0.1,
        lost_sale_cost=10,
        vehicles=1,
        vehicle_capacity=30,
        warehouse_stock=[100, np.inf],
        substitution_cost=[[np.inf, np.inf], [0.5, np.inf]],
        outsourcing_rate=0.1,
        customers=customers,
        products=products,
        name=name,
    )
    first = Plan((Route((0, 1), [[10, 0], [5, 0]]),), [[0, 0], [0, 0], [10, 0]])
    moves = Moves((Transshipment(0, 1, 0, 2),), (Substitution(2, 1, 0, 1),))
    return replayed(instance, [(first, moves), (Plan((), np.zeros((3, 2))), Moves())])


def crowded(customers, products, periods):
    """Every customer is served in every period, and half of them pass a unit to the next."""
    rng = np.random.default_rng(0)
    demand = np.full((periods, customers, products), 4.0)
    demand[:, 1::2] += rng.integers(2, 5, demand[:, 1::2].shape)
    demand[:, customers - customers % 2 :] += 1
    points = np.vstack([[250, 250], rng.uniform(0, 500, (customers, 2))])
    instance = Instance.from_arrays(
        coordinates=points,
        demand=demand,
        history=demand[:1],
        stock=0,
        capacity=1000,
        holding_cost=0.1,
        lost_sale_cost=3,
        vehicles=10,
        vehicle_capacity=customers * products * 5,
        customers=[f"Corner shop {number}" for number in range(customers)],
    )
    trips = [trip for trip in np.array_split(np.arange(customers), 10) if len(trip)]
    plan = Plan(
        tuple(Route(tuple(trip), np.full((len(trip), products), 4)) for trip in trips),
        np.ones((customers, products)),
    )
    moves = Moves(tuple(Transshipment(origin, origin + 1, 0, 1) for origin in range(0, customers - 1, 2)))
    return replayed(instance, [(plan, moves)] * periods)


def idle(customers, periods):
    """No demand and no decision."""
    instance = Instance.from_arrays(
        coordinates=np.zeros((customers + 1, 2)),
        demand=np.zeros((periods, customers)),
        history=np.zeros((0, customers)),
        stock=0,
        capacity=0,
        holding_cost=0,
        lost_sale_cost=0,
        vehicles=0,
        vehicle_capacity=0,
    )
    return replayed(instance, [(Plan((), np.zeros((customers, 1))), Moves())] * periods)


def compared(result):
    """The result against a baseline that does nothing."""
    nothing = (Plan((), np.zeros(result.instance.chain.shape)), Moves())
    baseline = replayed(result.instance, [nothing] * len(result.periods))
    plain = Variant(transshipment=False, substitution=False)
    return Comparison(
        results=(
            replace(baseline, policy="wait", variant=plain),
            replace(result, policy="wait", variant=Variant()),
        )
    )


def planned(result, label="Monday"):
    """The result's first period as a plan, with the last customer's first product at risk."""
    instance, first = result.instance, result.periods[0]
    customers = len(instance.chain.customers)
    return NextPlan(
        state=State(
            chain=instance.chain,
            stock=instance.stock,
            warehouse_stock=instance.warehouse_stock,
            history=instance.history,
            past_supply=instance.supply[:1],
        ),
        plan=first.plan,
        costs=Costs(routing=first.costs.routing, direct=first.costs.direct),
        at_risk=(AtRisk(customers - 1, 0, 10, 12.5, 0.75, "fleet full").with_loss(30),) if customers else (),
        label=label,
    )
