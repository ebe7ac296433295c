from collections.abc import Callable, Sequence
from typing import TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Singles = NDArray[np.float32]
_Layers = Sequence[tuple[_Singles, _Singles]]
_Trip = tuple[int, int, list[tuple[int, float]]]

FEATURES: int
MOVE_FEATURES: int
ACTIONS: tuple[str, ...]
PAPER_ACTIONS: int

class _Pybind11Type(type): ...

@final
class QNetwork(metaclass=_Pybind11Type):
    def __init__(self, layers: _Layers, move_layers: _Layers) -> None: ...
    def move_values(self, moves: _Singles) -> _Singles: ...
    def values(self, states: _Singles) -> _Singles: ...
    def export_torchscript(self, path: str) -> None: ...

@final
class NetworkSimplex(metaclass=_Pybind11Type):
    def __init__(self) -> None: ...
    def add_nodes(self, parents: NDArray[np.int64], flows: _Floats, costs: _Floats) -> None: ...
    def add_arcs(self, tails: NDArray[np.int64], heads: NDArray[np.int64], costs: _Floats) -> None: ...
    def solve(self, tolerance: float, most_pivots: int) -> bool: ...
    def potentials(self) -> _Floats: ...
    def tree(self) -> NDArray[np.int32]: ...

@final
class Search(metaclass=_Pybind11Type):
    def __init__(
        self,
        *,
        network: QNetwork | None,
        work: float,
        seconds: float,
        selector: str,
        exploration: float,
        paper: bool,
        seed: int,
        threads: int,
        temperature: float,
        record: bool,
        earlier_rewards: Sequence[float],
        progress: Callable[[float], object] | None = None,
    ) -> None: ...

class EvolutionLog(metaclass=_Pybind11Type):
    def __init__(self, *args: object, **kwargs: object) -> None: ...  # only a search makes one
    @property
    def transitions(self) -> _Singles: ...
    @property
    def generations(self) -> int: ...
    @property
    def work(self) -> float: ...
    @property
    def selector_seconds(self) -> float: ...
    @property
    def uses(self) -> list[int]: ...
    @property
    def recent_rewards(self) -> list[float]: ...

@final
class VehicleType(metaclass=_Pybind11Type):
    def __init__(
        self,
        *,
        count: int,
        depot: int,
        trips: int,
        capacity: Sequence[float],
        max_distance: float,
        fixed_cost: float,
        cost_per_distance: float,
        cost_per_minute: float,
        start: float,
        end: float,
        max_minutes: float,
        reload_minutes: float,
        barred: Sequence[bool],
    ) -> None: ...

@final
class Problem(metaclass=_Pybind11Type):
    def __init__(
        self,
        *,
        distance: _Floats,
        minutes: _Floats | None,
        minutes_per_distance: float,
        customers: Sequence[int],
        depots: Sequence[int],
        quantity: _Floats,
        price: _Floats,
        size: _Floats,
        opens: _Floats,
        closes: _Floats,
        service: _Floats,
        release: _Floats,
        types: Sequence[VehicleType],
        partial: bool,
        split: bool,
        waypoints: bool,
    ) -> None: ...

@final
class RoutingOutcome(EvolutionLog):
    @property
    def trips(self) -> list[_Trip]: ...
    @property
    def cost(self) -> float: ...

def solve_routing(problem: Problem, search: Search, starts: Sequence[Sequence[_Trip]]) -> RoutingOutcome: ...
def improve(problem: Problem, trips: Sequence[_Trip], penalty: float) -> tuple[list[_Trip], float]: ...

@type_check_only
class Planned(TypedDict):
    trips: list[list[_Trip]]
    levels: _Floats
    quantities: _Floats
    shortage_prices: _Floats

@type_check_only
class Appraisal(Planned):
    planned: _Floats
    rounded: _Floats
    planned_direct: _Floats
    deliveries: tuple[_Floats, _Floats]
    leftovers: tuple[_Floats, _Floats]

@final
class Planner(metaclass=_Pybind11Type):
    def __init__(
        self,
        window: object,
        routing: Problem,
        search: Search,
        *,
        overload_price: float,
        sharing_price: float,
        leftover_value: float,
    ) -> None: ...
    def search(self, precedent: object) -> _Singles: ...
    def follow(self, precedent: object) -> None: ...
    def candidates(self) -> list[tuple[float, bool]]: ...
    def schedule(self, rank: int) -> Planned: ...
    def appraise(self, rank: int) -> Appraisal: ...
    def trace(self, rank: int) -> tuple[float, _Singles, _Singles]: ...
    def rebalance(self, links: object) -> _Singles: ...
    def lost_shares(self) -> _Singles: ...
    def judge(self, rank: int, delivered: _Floats, shipped: _Floats) -> float: ...

@final
class LinkPlanner(metaclass=_Pybind11Type):
    def __init__(self, window: object, routing: Problem, search: Search, fleet: object) -> None: ...
    def fleet_levels(self) -> _Floats: ...
    def rebalance(self, links: object) -> _Singles: ...
    def rule_orders(self) -> _Singles: ...
    def usual(self) -> _Singles: ...
    def search(
        self, earlier: _Floats, keeping_margin: float | None = None
    ) -> tuple[_Singles, _Singles, _Singles]: ...
    def lost_shares(self) -> _Singles: ...
    def leftovers(self) -> tuple[_Floats, _Floats]: ...
    def trace(self, levels: _Floats) -> tuple[float, _Singles, _Singles]: ...

def fixed_charge_flows(
    sources: object,
    sinks: object,
    limits: _Floats,
    arcs: object,
    destinations: object,
    fixed: _Floats,
    work: float,
) -> _Floats: ...
def best_offers(
    asking: _Floats,
    products: NDArray[np.int64],
    bids: _Floats,
    rows: NDArray[np.int64],
    carriage: _Floats,
    origins: NDArray[np.int64] | None,
    count: int,
) -> tuple[_Floats, NDArray[np.int64], NDArray[np.int64]]: ...
def base_stock_orders(window: object, routing: Problem) -> tuple[_Floats, _Floats]: ...
def sums_by(labels: NDArray[np.int64], values: _Floats | NDArray[np.bool_], count: int) -> _Floats: ...
def smooth(
    bank: _Floats,
    slope_prior: float,
    start: int,
    values: _Floats,
    weights: _Floats,
    series: _Floats,
    states: _Floats,
) -> _Floats: ...
