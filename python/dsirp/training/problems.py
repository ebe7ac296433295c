"""Problems to train on."""

from collections.abc import Iterator

import numpy as np

from dsirp.generator import generate
from dsirp.model import Instance, Settings, Variant
from dsirp.model.cvrp import Cvrp
from dsirp.model.geometry import euclidean
from dsirp.model.problem import Problem
from dsirp.routing.allocation import Orders
from dsirp.routing.cvrp import cvrp_task
from dsirp.routing.dispatcher import ANY_WAREHOUSE, Dispatcher
from dsirp.routing.engine import Engine
from dsirp.routing.task import Task
from dsirp.simulation import simulate

SIDE = 1000


def random_cvrp(random: np.random.Generator, customers: int) -> Cvrp:
    """Varies what Uchoa et al. (2017) found to matter: depot, clustering, demand spread and route size."""
    points = random.uniform(0, SIDE, (customers + 1, 2))
    centres = random.uniform(0, SIDE, (random.integers(3, 9), 2))
    clustered = random.random(customers + 1) < random.choice([0, 0.5, 1])
    points[clustered] = (random.choice(centres, customers + 1) + random.normal(0, SIDE / 15, points.shape))[
        clustered
    ]
    points[0] = np.array([(0, 0), (SIDE / 2, SIDE / 2), random.uniform(0, SIDE, 2)])[random.integers(3)]
    low, high = [(1, 1), (1, 10), (5, 10), (1, 100), (50, 100), (1, 10)][kind := random.integers(6)]
    demand = random.integers(low, high + 1, customers).astype(np.float64)
    if kind == 5:
        demand = np.where(random.random(customers) < 0.2, random.integers(50, 101, customers), demand)
    capacity = max(np.ceil(random.triangular(3, 6, 25) * demand.mean()), demand.max())
    return Cvrp(euclidean(points, rounded=True), demand, capacity, f"random-{customers}")


def random_instance(random: np.random.Generator) -> Instance:
    """A short run, from one long tour to a fleet that carries only part of the orders."""
    customers = int(np.exp(random.uniform(np.log(15), np.log(300))))
    vehicles = int(random.choice([1, 1, 3, 6, 10, 20]))
    products = int(random.choice([1, 1, 3, 10]))
    capacity = 2000.0 if vehicles == 10 else None
    return generate(
        customers, 4, products, vehicles, seed=int(random.integers(2**31)), vehicle_capacity=capacity
    )


def generated_tasks(random: np.random.Generator) -> Iterator[Task]:
    """Classic routing problems and the daily problems of simulated runs, without end."""
    while True:
        yield from tasks_of(random_cvrp(random, int(np.exp(random.uniform(np.log(50), np.log(400))))))
        yield from tasks_of(random_instance(random))[-1:]


def tasks_of(problem: Instance | Cvrp) -> list[Task]:
    """An instance's tasks are those that the reactive policy poses."""
    if isinstance(problem, Cvrp):
        return [cvrp_task(problem)] if len(problem.demand) else []
    # The orders do not depend on how well they are routed.
    settings = Settings(selector="fixed", effort=0.001, memory=False)
    result = simulate(problem, "reactive", settings, transshipment=False, substitution=False)
    dispatcher = Dispatcher(Problem(problem.chain, Variant()), Engine(settings))
    tasks = []
    for delivered in (period.plan.delivered for period in result.periods if problem.chain.vehicles):
        orders = dispatcher.as_mandatory(Orders.whole(delivered, problem.chain.lost_sale_cost))
        if len(customers := np.flatnonzero(delivered.any(axis=1))):
            anywhere = np.full(len(customers), ANY_WAREHOUSE)
            tasks.append(dispatcher.task(orders, customers, delivered[customers], anywhere))
    return tasks
