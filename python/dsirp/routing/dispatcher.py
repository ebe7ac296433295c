"""The routing model (paper 4.1): from orders to routes, loads and direct shipments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.rationing import ration
from dsirp.routing.engine import Engine
from dsirp.routing.native import core
from dsirp.routing.roads import Roads
from dsirp.routing.shuttles import take_off_shuttles
from dsirp.routing.task import Stops, Task, customer_keys


class Dispatcher:
    """Puts a supply chain's orders to the engine. The core counts all costs in units of distance."""

    def __init__(self, chain: SupplyChain, engine: Engine, direct: bool) -> None:
        self.chain, self.engine = chain, engine
        self.roads = Roads(chain.distance)
        self.cost_unit = chain.cost_per_distance or self._negligible_rate()
        self.fleet = core.Fleet(
            chain.vehicles,
            chain.vehicle_capacity,
            chain.vehicle_cost / self.cost_unit,
            chain.max_route_distance,
        )
        self._ships_direct: Bools = np.isfinite(self.roads.distance[0, 1:]) & direct
        self.direct_price: Floats = np.where(self._ships_direct, chain.direct_cost / self.cost_unit, np.inf)
        self._keys = customer_keys(chain.distance)

    def dispatch(
        self,
        orders: Floats,
        unit_value: Floats | float = np.inf,
        start: Sequence[Stops] = (),
        effort: float = 1.0,
    ) -> Plan:
        """A unit that cannot go direct may be left out, at `unit_value`. `start` holds matrix rows."""
        totals = orders.sum(axis=1)
        if not totals.any():
            return self._load(orders, [])
        task = self.task(totals, totals > 0, unit_value)
        if not self.roads.has_shortcuts:
            return self._load(orders, self._solve(task, start, effort, 1.0))
        # The shortest ways may pass a place twice, so they only start a search on the real roads.
        drivable = []
        for route in self._solve(task, start, 0.4 * effort, 0.4):
            loads = dict(route)
            drivable.append(
                [(place, loads.get(place, 0.0)) for place in self.roads.with_waypoints(list(loads))]
            )
        everyone = self.task(totals, np.ones(len(totals), bool), unit_value)
        real = replace(everyone, distance=self.roads.distance, service="waypoints")
        return self._load(orders, self._solve(real, drivable, effort, 1.0))

    def task(self, totals: Floats, customers: Bools, unit_value: Floats | float = np.inf) -> Task:
        return Task(
            distance=self.roads.shortest,
            places=np.flatnonzero(customers) + 1,
            keys=self._keys[customers],
            quantity=totals[customers],
            price=np.where(self._ships_direct, self.direct_price, unit_value)[customers],
            fleet=self.fleet,
        )

    def _negligible_rate(self) -> float:
        """Where distance is free, it still breaks ties."""
        longest = float(self.roads.distance.max(initial=0, where=np.isfinite(self.roads.distance)))
        costs = np.append(self.chain.lost_sale_cost, self.chain.vehicle_cost)
        return 1e-4 * float(costs[costs > 0].min() if costs.any() else 1) / (longest or 1)

    def _solve(self, task: Task, start: Sequence[Stops], work_share: float, time_share: float) -> list[Stops]:
        places = task.places.tolist()
        number = {place: index for index, place in enumerate(places, 1)}
        known = [[(number[place], load) for place, load in route if place in number] for route in start]
        shuttles, rest = take_off_shuttles(task, self.roads.distance)
        outcome = self.engine.solve(
            rest, [known] if known else [], work_share=work_share, time_share=time_share
        )
        return [
            [(places[customer - 1], load) for customer, load in route] for route in shuttles + outcome.routes
        ]

    def _load(self, orders: Floats, routes: Sequence[Stops]) -> Plan:
        """Share each stop's load among the products. The rest goes direct where it may."""
        left = orders.copy()
        loaded = []
        for route in routes:
            quantities = np.zeros((len(route), orders.shape[1]))
            for row, (place, load) in zip(quantities, route, strict=True):
                row[:] = ration(left[place - 1], load)
                left[place - 1] -= row
            loaded.append(Route(tuple(place - 1 for place, _ in route), quantities))
        return Plan(tuple(loaded), np.where(self._ships_direct[:, None] & (left > 1e-12 * orders), left, 0.0))
