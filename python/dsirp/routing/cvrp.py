"""The classic vehicle routing problem, on the same engine."""

import time
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from dsirp.errors import InputError
from dsirp.model import Settings
from dsirp.model.cvrp import Cvrp
from dsirp.routing.engine import Engine
from dsirp.routing.native import core
from dsirp.routing.task import Task, customer_keys


@dataclass(frozen=True)
class CvrpSolution:
    """Customers are numbered from 1, as in VRPLIB's .sol files."""

    cost: float
    routes: list[list[int]]
    seconds: float


def cvrp_task(problem: Cvrp) -> Task:
    customers = len(problem.demand)
    return Task(
        distance=problem.distance,
        places=np.arange(1, customers + 1),
        keys=customer_keys(problem.distance),
        quantity=problem.demand,
        price=np.zeros(customers),
        fleet=core.Fleet(customers, problem.capacity, 0.0, np.inf),
        service="whole",
    )


def route(problem: Cvrp, settings: Settings | None = None) -> CvrpSolution:
    """Visit each customer once, with as many vehicles as it takes."""
    if not isinstance(problem, Cvrp):
        raise InputError(f"problem is {problem!r}, but must be a Cvrp, such as read_vrp gives")
    with closing(Engine(settings)) as engine:
        started = time.perf_counter()
        outcome = engine.solve(cvrp_task(problem))
        routes = [[customer for customer, _ in stops] for stops in outcome.routes]
        return CvrpSolution(outcome.cost, routes, time.perf_counter() - started)
