"""Shops that sell 10 a day and a policy with given levels, so that all can be worked by hand."""

from dataclasses import dataclass, field

import numpy as np

import dsirp
from dsirp.forecast.run_record import record_of
from dsirp.policies.schedule import Schedule
from dsirp.policies.workings import workings_of
from dsirp.routing.task import Trip

PAST, PERIODS = 20, 6
"""So the planned period is called 21."""


def steady(shops=1, sales=10, products=("tea",), **fields):
    given = {
        "history": np.full((PAST - 1, shops, len(products)), sales),
        "demand": np.full((1, shops, len(products)), sales),
        "customers": [f"shop {number + 1}" for number in range(shops)],
        "products": products,
        "coordinates": [(0, 0), *((30, number) for number in range(shops))],
        "stock": 0,
        "capacity": 100,
        "holding_cost": 0.01,
        "lost_sale_cost": 3,
        "vehicles": 1,
        "vehicle_capacity": 1000,
    }
    return dsirp.Tables.of(dsirp.Instance.from_arrays(**given | fields))


@dataclass
class Scripted:
    """Today one route brings `loads`, by shop. In each period of `later`, one visits all with those means."""

    loads: dict
    level: float
    later: dict = field(default_factory=dict)
    direct: float = 0
    direct_level: float = 0
    shipments: tuple = ()

    def plan(self, state, router):
        chain = state.chain
        stocks, everyone = chain.carried.sum(), range(len(chain.customers))
        visits = {0: self.loads} | dict.fromkeys(self.later, everyone)
        trips = [
            [Trip(0, 0, [(shop, 1.0) for shop in visits[ahead]])] if visits.get(ahead) else []
            for ahead in range(PERIODS)
        ]
        routes = [dsirp.Route(tuple(self.loads), np.c_[list(self.loads.values())])] if self.loads else []
        plan = dsirp.Plan(routes, np.full(chain.shape, self.direct), shipments=self.shipments)
        means = np.array([np.full(stocks, self.later.get(ahead, 0.0)) for ahead in range(PERIODS)])
        means[0] = plan.delivered[chain.carried]
        levels = np.tile([self.level, self.direct_level, 0.0], (PERIODS, stocks, 1))
        workings_of(state).schedule = Schedule(trips, levels, means, np.zeros_like(means))
        sales = np.tile(state.history[-1][chain.carried], (PERIODS + chain.lead_time, 1))
        record_of(state).forecast = dsirp.Forecast.normal(sales, 0)
        return plan
