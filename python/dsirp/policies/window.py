"""Describes the coming periods to the planner in the core, which reads these fields by their names."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsirp.model import Lots, State
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.by_stock import evolve, history_of
from dsirp.model.chain import stocks_of
from dsirp.model.lots import NO_LOTS
from dsirp.model.problem import Problem, whole_in
from dsirp.native import core
from dsirp.policies.demand import Demand
from dsirp.policies.instructed import WindowInstructions, settled_lots, window_instructions
from dsirp.policies.supply import LOOKED_AT, for_the_fleet, supplied
from dsirp.policies.timing import Timing, has_timing, timing_of
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.task import Task

Sources = list[list[tuple[int, float]]]

NEIGHBOURS, SUBSTITUTES = 20, 10
FAR = 2
"""A customer beyond the neighbours is taken to be this many times as dear as the last of them."""
WINDOWS_OF_SUPPLY = 3
"""Goods are held back for shortages up to this many windows ahead."""
LEAST_SPACE = 1e-3
PERIODS_ON_A_SHELF, PEAKS_ON_A_SHELF = 60, 3
"""No plan fills a shelf that has no capacity with more than so much mean and highest demand together."""
MOST_CUSTOMERS_FOR_TOURS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    """Prices are per unit, in the routing problem's unit of cost. cpp/planning/window.h explains the rest."""

    # Per stock that is carried
    customer: Ints
    product: Ints
    on_hand: Floats
    capacity: Floats
    holding: Floats
    lost_sale: Floats
    service_level: Floats
    # Per product
    sizes: Floats
    space: Floats
    lots: Floats
    substitution_rate: Floats
    substitutes: Sources
    # Per customer
    storage: Floats
    direct: Floats
    neighbours: Sources
    far_carriage: Floats
    # By period first
    is_open: Bools
    takes_delivery: Bools
    demands: NDArray[np.float32]
    supplied: Floats

    periods_after: float
    transshipment_fixed: float
    weights: Floats
    scenarios: Floats
    loadings: Floats
    shocks: Floats
    lasting: Floats
    warehouse_holding: Floats
    homes: Ints
    tour_lengths: Floats
    timing: Timing | None
    instructions: WindowInstructions | None


def window_length(state: State, least: int) -> int:
    """At least `least`, and past the longest gap between deliveries, or between arrivals of scarce goods.

    The periods of a lead time come on top.
    """
    lead_time = state.chain.lead_time
    if state.periods_left and state.periods_left <= lead_time:
        return state.periods_left
    horizon = state.periods_left - lead_time if state.periods_left else max(least, LOOKED_AT)
    reach = min(horizon, LOOKED_AT)
    chances = state.takes_delivery(reach)
    if state.now and state.coming_supply is not None:
        available = supplied(state, reach).sum(axis=1)
        lately = history_of(state)[-LOOKED_AT:]
        sales = stocks_of(state.chain).by_product(np.nansum(lately, axis=0)) / len(lately)
        short = (
            available
            < sales * np.arange(1, reach + 1)[:, None] + np.nan_to_num(state.room, posinf=0.0).sum(axis=0)
        ).any(axis=0)
        chances = np.hstack([chances, np.diff(available[:, short], axis=0, prepend=-1) > 0])
    column, period = np.nonzero(chances.T)
    gap = np.diff(period)[np.diff(column) == 0].max(initial=0)
    if state.periods_left == reach + lead_time:  # the last delivery has to last to the end
        gap = max(gap, state.takes_delivery(reach)[::-1].argmax(axis=0).max() + 1)
    return lead_time + int(min(max(least, gap + 2 * (gap > 1)), horizon))


def useful_capacity(state: State, demand: Demand) -> Floats:
    """The capacities, with a finite one for each shelf that has none."""
    chain = state.chain
    if np.isfinite(chain.capacity).all():
        return chain.capacity
    needed = max(PERIODS_ON_A_SHELF, len(demand.mean)) * demand.mean.mean(axis=0)
    needed = stocks_of(chain).spread(needed + PEAKS_ON_A_SHELF * demand.outcomes[..., -1].max(axis=0))
    needed += state.stock + state.on_order
    needed += 0.0 if chain.min_stock is None else chain.min_stock
    largest_lot = max((max(lane.pack or 0.0, lane.min_quantity) for lane in chain.lanes), default=0.0)
    return np.where(
        np.isinf(chain.capacity), np.ceil(needed + 2 * np.maximum(chain.pack, largest_lot)), chain.capacity
    )


class Describer:
    """Describes one run's windows. It keeps what is the same in all of them."""

    def __init__(self, problem: Problem, dispatcher: Dispatcher) -> None:
        """`problem` has the ways of sharing that are planned with, and `dispatcher` the fleet."""
        self.dispatcher, self.unit = dispatcher, dispatcher.on_roads.cost_unit
        everyone = np.arange(len(problem.chain.customers))
        self._neighbours: Sources = []
        self._far_carriage = np.full(len(everyone), np.inf)
        for customer in everyone.tolist():
            cost = problem.transshipment_cost(everyone, np.array(customer)) / self.unit
            self._neighbours.append(near := _cheapest(cost, customer, NEIGHBOURS))
            if near and np.isfinite(cost).all():
                self._far_carriage[customer] = FAR * near[-1][1]
        self._substitutes = [
            [
                (int(given[at]), price)
                for at, price in _cheapest(cost, int((given == product).argmax()), SUBSTITUTES)
            ]
            for product, (given, cost) in enumerate(
                zip(problem.accepted[0], problem.accepted[1] / self.unit, strict=True)
            )
        ]

    def describe(
        self,
        state: State,
        demand: Demand,
        leaving: Lots = NO_LOTS,
        *,
        timed: bool = False,
        service_level: Floats | None = None,
    ) -> tuple[Window, core.Problem]:
        """The window, and its routing side. `leaving` is what lanes will take from the warehouses.

        It has a timing if the rules need one, or if it is to be `timed`. A `service_level` is for the
        base-stock rules.
        """
        problem, chain, unit = self.dispatcher.problem, state.chain, self.unit
        carried, periods, left = chain.carried, len(demand.outcomes), state.periods_left or np.inf
        coming, taken = settled_lots(state, periods - chain.lead_time)
        state, leaving = evolve(state, arrivals=state.arrivals + coming), leaving + taken
        stocks = stocks_of(chain)
        sales = stocks.spread(demand.mean.sum(axis=0))
        space = self._space(sales.sum(axis=0))
        capacity = useful_capacity(state, demand)
        totals, lots = for_the_fleet(state, int(min(left, WINDOWS_OF_SUPPLY * periods)), leaving)
        window = Window(
            customer=stocks.customer,
            product=stocks.product,
            on_hand=state.stock[carried],
            capacity=capacity[carried],
            holding=chain.holding_cost[carried] / unit,
            lost_sale=chain.lost_sale_cost[carried] / unit,
            service_level=np.zeros(len(stocks)) if service_level is None else service_level[carried],
            sizes=problem.sizes,
            space=space,
            lots=problem.lots(whole_in(state)),
            substitution_rate=chain.substitution_rate,
            substitutes=self._substitutes,
            storage=chain.storage,
            direct=self.dispatcher.direct_cost.T / unit,
            neighbours=self._neighbours,
            far_carriage=self._far_carriage,
            is_open=state.is_open(periods),
            takes_delivery=state.takes_delivery(periods)
            & (np.arange(periods) + chain.lead_time < periods)[:, None],
            demands=demand.singles,
            supplied=totals,
            periods_after=left - periods,
            transshipment_fixed=chain.transshipment_fixed_cost / unit,
            weights=demand.weights,
            scenarios=demand.scenarios,
            loadings=demand.loadings,
            shocks=demand.shocks,
            lasting=demand.lasting,
            warehouse_holding=problem.warehouse_holding / unit,
            homes=problem.homes,
            tour_lengths=self._priced_tours((chain.lost_sale_cost * sales).sum()),
            timing=timing_of(state, lots, unit) if timed or has_timing(state) else None,
            instructions=window_instructions(state, self.dispatcher, periods, unit),
        )
        return window, self._task(sales, space, capacity).to_core()

    def _space(self, mix: Floats) -> Floats:
        """What a unit takes of the vehicles' limit that the usual mix meets first. The mean is 1."""
        problem, mix = self.dispatcher.problem, mix if mix.any() else np.ones(len(mix))
        usual = np.maximum(mix @ problem.sizes / mix.sum(), 1e-300)
        with np.errstate(over="ignore"):
            units = problem.vehicle_limits / usual
        trips = [vehicle.count * vehicle.trips for vehicle in problem.chain.vehicle_types]
        weights = np.nan_to_num(units.min(axis=1), posinf=0.0) * trips
        if not weights.any():
            return np.ones(len(mix))
        space = (problem.sizes / usual)[:, units.argmin(axis=1)] @ (weights / weights.sum())
        return np.asarray(np.clip(space, LEAST_SPACE, 1 / LEAST_SPACE))

    def _task(self, sales: Floats, space: Floats, capacity: Floats) -> Task:
        """Each order is all the space that a customer has, in its usual mix."""
        dispatcher, chain = self.dispatcher, self.dispatcher.chain
        shelves = capacity + ~capacity.any(axis=1, keepdims=True)
        mix = np.where(sales.any(axis=1, keepdims=True), sales, shelves)
        return Task(
            fleet=dispatcher.on_shortest_paths,
            places=np.arange(1, len(mix) + 1),
            quantity=capacity @ space,
            price=np.zeros(len(mix)),
            size=mix @ dispatcher.problem.sizes / (mix @ space)[:, None],
            opens=chain.opens,
            closes=chain.closes,
            service_minutes=chain.service_minutes,
            allowed=chain.allowed_vehicles & ~dispatcher.paths.dead_ends[:, None],
            split=chain.split_deliveries,
        )

    @cached_property
    def _tour_lengths(self) -> Floats:
        fleet, paths = self.dispatcher.on_roads, self.dispatcher.paths
        if not paths.has_shortcuts or len(self._neighbours) > MOST_CUSTOMERS_FOR_TOURS:
            return np.zeros(0)
        by_home = {home: paths.tour_lengths(home) for home in set(fleet.homes.tolist())}
        lengths = np.array([by_home[home] for home in fleet.homes])
        longest = np.array([[vehicle.max_distance * (1 + 1e-12)] for vehicle in fleet.types])
        return np.where(lengths <= longest, lengths, np.inf)

    def _priced_tours(self, all_sales: float) -> Floats:
        """A tour that cannot be driven costs more than it could ever earn."""
        lengths, rate = self._tour_lengths, self.dispatcher.on_roads.distance_costs.min()
        longest = lengths.max(initial=0.0, where=np.isfinite(lengths))
        return np.minimum(lengths, min(2 * (longest + all_sales / rate), 1e100))


def _cheapest(cost: Floats, own: int, count: int) -> list[tuple[int, float]]:
    nearest = np.argpartition(cost, min(count, len(cost) - 1))[: count + 1]
    ranked = sorted(zip(cost[nearest].tolist(), nearest.tolist(), strict=True))
    return [(index, price) for price, index in ranked if index != own and price < np.inf][:count]
