"""Small routing problems for tests."""

import numpy as np

import dsirp
from dsirp.model.ledger import Ledger

QUICK = dsirp.Settings(effort=0.1, threads=1)


def chain_of(distance, products=1, **fleet):
    shape = (len(distance) - 1, products)
    return dsirp.Instance.from_arrays(
        demand=np.zeros((1, *shape)),
        history=np.zeros((0, *shape)),
        stock=0,
        capacity=1e6,
        holding_cost=0,
        lost_sale_cost=1,
        distance=distance,
        **fleet,
    ).chain


def random_case(seed):
    """Up to 8 customers, 3 vehicles and 3 products. A quarter are asymmetric and not metric."""
    random = np.random.default_rng(seed)
    customers, vehicles, products = random.integers(1, [9, 4, 4])
    points = random.uniform(0, 100, (customers + 1, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    if seed % 4 == 0:
        distance *= random.uniform(1, 2, distance.shape)
    orders = random.uniform(0, 40, (customers, products)) * (random.random((customers, 1)) < 0.9)
    orders[0] *= random.choice([1, 1, 5])
    orders = orders if seed % 5 == 0 else np.rint(orders)
    chain = chain_of(
        distance,
        products,
        vehicles=vehicles,
        vehicle_capacity=np.ceil(max(orders.sum(), 1) / vehicles * random.uniform(0.6, 1.6)),
        outsourcing_rate=random.choice([0.02, 0.05, 0.2]),
        vehicle_cost=random.choice([0, 0, 40]),
        max_route_distance=random.choice([np.inf, np.inf, 220]),
    )
    return chain, orders


def cost_of(chain, plan):
    ledger = Ledger(chain, np.zeros(chain.shape), np.full(chain.shape[1], np.inf))
    ledger.deliver(plan)
    assert ledger.faults == []
    return ledger.costs.total


def decisions(result):
    return [
        (
            [(route.customers, route.quantities.tolist()) for route in period.plan.routes],
            period.plan.direct.tolist(),
            period.moves,
        )
        for period in result.periods
    ]
