"""The routing model (paper 4.1): from orders to routes, loads and direct shipments."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dsirp.model import Plan
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.fleet_ledger import routing_cost
from dsirp.model.plan import direct_sources
from dsirp.model.problem import Problem
from dsirp.routing.allocation import NO_TRIP, Channels, Limits, Orders, allocate, in_lots
from dsirp.routing.engine import Engine
from dsirp.routing.loading import direct_channels, load_trips
from dsirp.routing.shortest_paths import ShortestPaths
from dsirp.routing.shuttles import take_off_shuttles
from dsirp.routing.task import Fleet, Task, Trip

ANY_WAREHOUSE = -1
FIRST_PASS = 0.4
"""The share of the search that runs on shortest paths, where these differ from the roads."""
SLIVER = 0.01
"""An order must be brought if it can be: so this share of the smallest load still pays for a trip."""
LEAST_WORTH = 1e-3
"""Relative to the dearest unit. Less would drown in rounding."""


class Dispatcher:
    """Puts a supply chain's orders to the engine. In its trips, customers are the chain's positions."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.chain, self.engine = problem, problem.chain, engine
        chain = self.chain
        self.paths = paths = ShortestPaths(problem)
        fixed = [
            cost for vehicle in chain.vehicle_types for cost in (vehicle.fixed_cost, vehicle.cost_per_hour)
        ]
        costs = np.append(chain.lost_sale_cost, fixed)
        self.on_roads = Fleet(
            types=chain.vehicle_types,
            homes=problem.warehouse_places[problem.homes],
            distance=paths.distance,
            minutes=paths.minutes,
            minutes_per_distance=60 / chain.speed,
            smallest_cost=float(costs[costs > 0].min()) if costs.any() else 1.0,
        )
        self.on_shortest_paths = replace(
            self.on_roads, distance=paths.shortest, minutes=paths.shortest_minutes
        )
        open_road = np.isfinite(paths.distance[problem.warehouse_places, 1 : len(chain.customers) + 1])
        self.direct_cost: Floats = np.where(open_road, problem.direct_cost, np.inf)

    @cached_property
    def trip_cost(self) -> Floats:
        """(customers, vehicle types): a trip for that customer alone, roughly. Infinite if there is none."""
        fleet, rows = self.on_shortest_paths, np.arange(1, len(self.chain.customers) + 1)[:, None]
        length = fleet.distance[fleet.homes, rows] + fleet.distance[rows, fleet.homes]
        longest, fixed, count = np.array([(v.max_distance, v.fixed_cost, v.count) for v in fleet.types]).T
        possible = self.chain.allowed_vehicles & (length <= longest * (1 + 1e-12)) & (count > 0)
        possible &= ~self.paths.dead_ends[:, None]
        return np.where(possible, np.maximum(fleet.distance_costs, fleet.cost_unit) * length + fixed, np.inf)

    def as_mandatory(self, orders: Orders) -> Orders:
        """The same order of worth, but so high that no trip or direct shipment is too dear."""
        sizes = orders.total.sum(axis=1)
        if not sizes.any():
            return orders
        chain = self.chain
        waiting = (
            max(v.cost_per_hour for v in chain.vehicle_types)
            * (chain.opens + chain.service_minutes).max()
            / 60
        )
        trip = _largest(self.trip_cost) + waiting + self.on_roads.cost_unit * _largest(self.paths.shortest[0])
        floor = 2 * _largest(self.direct_cost) + (trip or 1.0) / (SLIVER * self._smallest_load(sizes))
        present = orders.worth[orders.quantity > 0]
        worth = np.maximum(orders.worth, least := max(present.min(), LEAST_WORTH * present.max()) or 1.0)
        return replace(orders, worth=worth * (floor / least))

    def _smallest_load(self, order_sizes: Floats) -> float:
        """In units: the smallest order, or a vehicle full of the bulkiest product."""
        bulkiest = np.maximum(self.problem.sizes.max(axis=0), 1e-100)
        loads = np.append(order_sizes, (self.problem.vehicle_limits / bulkiest).min(axis=1))
        return float(loads[loads > 0].min())

    def dispatch(
        self,
        orders: Orders,
        limits: Limits,
        start: Sequence[Trip] = (),
        effort: float = 1.0,
        time_share: float = 1.0,
    ) -> Plan:
        """The plan with the most worth for its cost. The search starts from the `start` trips."""
        wanted = self._worth_bringing(orders, limits)
        scarce = len(limits.available) > 1 and bool((wanted.sum(axis=0) > limits.available).any())
        customers = np.flatnonzero(wanted.any(axis=1))
        task = self.task(
            orders, customers, wanted[customers], np.full(len(customers), ANY_WAREHOUSE), limits.lots
        )
        trips = self._search(task, start, effort, time_share / 2 if scarce else time_share)
        plan = self.load(orders, trips, limits)
        if not scarce or not self._overdraws(trips, wanted, limits):
            return plan
        # The search knows no warehouse's stock. So tie each order to those that have it, and go again.
        task = self.task(orders, *self._sourced(orders.up_to(wanted), trips, limits), limits.lots)
        tied = self.load(orders, self._search(task, trips, effort, time_share), limits)
        # To the search each consignment is a place, so an empty stop may have moved to a trip that serves it.
        if any(len(set(route.customers)) < len(route.customers) for route in tied.routes):
            return plan
        return max(plan, tied, key=lambda candidate: self.net_worth(orders, candidate))

    def load(self, orders: Orders, trips: Sequence[Trip], limits: Limits) -> Plan:
        return load_trips(self.problem, orders, trips, self.direct_cost, limits)

    def task(
        self,
        orders: Orders,
        customers: Ints,
        quantities: Floats,
        warehouses: Ints,
        lots: Floats | None = None,
    ) -> Task:
        """A consignment for each row of `quantities`, from that warehouse or from any."""
        chain, units = self.chain, quantities.sum(axis=1)
        total = np.zeros(chain.shape)
        np.add.at(total, customers, quantities)
        worth = orders.worth_of(total)[customers] / np.maximum(total.sum(axis=1)[customers], 1e-300)
        free = warehouses == ANY_WAREHOUSE
        direct = np.where(
            free, self.direct_cost.min(axis=0)[customers], self.direct_cost[warehouses, customers]
        )
        load = quantities @ self.problem.sizes
        return Task(
            fleet=self.on_shortest_paths
            if lots is None
            else self._in_whole_lots(quantities.sum(axis=0) > 0, lots),
            places=customers + 1,
            quantity=units,
            price=np.minimum(direct, worth),
            size=np.divide(load, units[:, None], out=np.ones_like(load), where=units[:, None] > 0),
            opens=chain.opens[customers],
            closes=chain.closes[customers],
            service_minutes=chain.service_minutes[customers],
            allowed=chain.allowed_vehicles[customers]
            & (free[:, None] | (self.problem.homes == warehouses[:, None])),
            split=chain.split_deliveries,
        )

    def _in_whole_lots(self, ordered: Bools, lots: Floats) -> Fleet:
        """Where all lots are alike, the search can know that a vehicle's last bit of room holds none."""
        fleet, kinds = self.on_shortest_paths, np.unique(np.c_[lots, self.problem.sizes][ordered], axis=0)
        if len(kinds) != 1 or not kinds[0, 0]:
            return fleet
        sized = kinds[0, 1:] > 0
        units = in_lots(
            (self.problem.vehicle_limits[:, sized] / kinds[0, 1:][sized]).min(axis=1), kinds[0, :1]
        )
        return replace(
            fleet, types=tuple(replace(v, capacity=most) for v, most in zip(fleet.types, units, strict=True))
        )

    def _worth_bringing(self, orders: Orders, limits: Limits) -> Floats:
        """The orders, cut to the storage and to what all warehouses and vehicles together can bring."""
        direct = self.direct_cost.min(axis=0)
        by_fleet = np.isinf(direct) & np.isfinite(self.trip_cost).any(axis=1)
        customers = np.flatnonzero(by_fleet | np.isfinite(direct))
        none = np.zeros_like(customers)
        channels = Channels(customers, none, np.where(by_fleet[customers], 0, NO_TRIP), np.zeros(len(none)))
        pooled = replace(limits, available=limits.available.sum(axis=0, keepdims=True))
        wanted = np.zeros(self.chain.shape)
        wanted[customers] = allocate(orders, channels, self._fleet_room().sum(axis=0, keepdims=True), pooled)
        return wanted

    def _fleet_room(self) -> Floats:
        """(warehouses, 3), over all vehicles and trips."""
        room = np.zeros((len(self.chain.warehouses), 3))
        for vehicle, home in zip(self.chain.vehicle_types, self.problem.homes, strict=True):
            room[home] += np.multiply(vehicle.limits, vehicle.count * vehicle.trips) if vehicle.count else 0.0
        return room

    def _overdraws(self, trips: Sequence[Trip], wanted: Floats, limits: Limits) -> bool:
        """Whether the trips, and direct shipments of the rest, would take more than some warehouse has."""
        shares = np.zeros(self.direct_cost.shape)
        for trip in trips:
            for customer, quantity in trip.stops:
                shares[self.problem.homes[trip.vehicle], customer] += quantity / (wanted[customer].sum() or 1)
        rest = np.maximum(1 - shares.sum(axis=0), 0) * np.isfinite(self.direct_cost).any(axis=0)
        shares[self.direct_cost.argmin(axis=0), np.arange(len(rest))] += rest
        return bool((shares @ wanted > limits.available * (1 + 1e-9)).any())

    def _sourced(self, orders: Orders, trips: Sequence[Trip], limits: Limits) -> tuple[Ints, Floats, Ints]:
        """Consignments that the warehouses can fill, as far as possible from where the trips bring them."""
        chain = self.chain
        cost = np.full(self.direct_cost.shape, np.inf)
        np.minimum.at(cost, self.problem.homes, self.trip_cost.T / np.maximum(orders.total.sum(), 1e-300))
        for trip in trips:
            cost[
                self.problem.homes[trip.vehicle], [customer for customer, quantity in trip.stops if quantity]
            ] = 0.0
        warehouse, customer = np.nonzero(np.isfinite(cost))
        by_fleet = Channels(customer, warehouse, warehouse, cost[warehouse, customer])
        channels = Channels.join(by_fleet, direct_channels(self.direct_cost))
        quantities = allocate(orders, channels, self._fleet_room(), limits)[: len(customer)]
        order = np.argsort(-quantities.sum(axis=1), kind="stable")
        kept = order[quantities[order].any(axis=1)]
        if not chain.split_deliveries:  # only each customer's largest
            kept = kept[np.unique(customer[kept], return_index=True)[1]]
        return customer[kept], quantities[kept], warehouse[kept]

    def cost(self, plan: Plan) -> float:
        """Of its routes and direct shipments."""
        shipped = direct_sources(plan).sum(axis=2)
        direct = (shipped[shipped > 0] * self.direct_cost[shipped > 0]).sum()
        return float(direct) + routing_cost(self.chain, plan.routes)

    def net_worth(self, orders: Orders, plan: Plan) -> float:
        return float(orders.worth_of(plan.delivered).sum()) - self.cost(plan)

    def _search(self, task: Task, start: Sequence[Trip], effort: float, time_share: float) -> list[Trip]:
        if not len(task.places):
            return []
        if not self.paths.has_shortcuts:
            return self._solve(task, start, effort, time_share)
        # The shortest ways may pass a place twice, so they only start a search on the real roads.
        drivable = []
        for trip in self._solve(task, start, FIRST_PASS * effort, FIRST_PASS * time_share):
            loads = dict(trip.stops)
            rows = self.paths.with_waypoints(
                int(task.fleet.homes[trip.vehicle]), [stop + 1 for stop in loads]
            )
            drivable.append(trip._replace(stops=[(row - 1, loads.get(row - 1, 0.0)) for row in rows]))
        return self._solve(self._with_everyone(task), drivable, effort, time_share)

    def _with_everyone(self, task: Task) -> Task:
        """On the real roads, where any customer may be driven past."""
        others = np.setdiff1d(np.arange(1, len(self.chain.customers) + 1), task.places)

        def padded(name: str, value: float | bool) -> Floats | Bools:
            array = getattr(task, name)
            return np.concatenate([array, np.full((len(others), *array.shape[1:]), value)])

        nothing = {"quantity": 0.0, "price": 0.0, "size": 1.0, "opens": 0.0, "closes": np.inf}
        nothing |= {"service_minutes": 0.0, "allowed": True}
        arrays = {name: padded(name, value) for name, value in nothing.items()}
        fleet = replace(self.on_roads, types=task.fleet.types)
        # With two consignments of a customer, a new shortcut could pass it on the trip that serves it.
        free = len(np.unique(task.places)) == len(task.places)
        return replace(task, fleet=fleet, places=np.r_[task.places, others], waypoints=free, **arrays)  # type: ignore[arg-type]

    def _solve(self, task: Task, start: Sequence[Trip], work_share: float, time_share: float) -> list[Trip]:
        customers = (task.places - 1).tolist()
        # A customer has several consignments only if each is for other vehicles.
        position = {
            (customer, kind): at
            for at, customer in enumerate(customers)
            for kind in range(len(task.fleet.types))
        }
        position |= {(customers[at], kind): at for at, kind in np.argwhere(task.allowed).tolist()}
        known = [
            trip._replace(
                stops=[
                    (position[c, trip.vehicle], load)
                    for c, load in trip.stops
                    if (c, trip.vehicle) in position
                ]
            )
            for trip in start
        ]
        shuttles, rest = take_off_shuttles(task, self.paths.distance)
        found = self.engine.solve(
            rest, [known] if known else [], work_share=work_share, time_share=time_share
        )
        return [
            trip._replace(stops=[(customers[at], load) for at, load in trip.stops])
            for trip in found.trips + shuttles
        ]


def _largest(values: Floats) -> float:
    return float(values.max(initial=0.0, where=np.isfinite(values)))
