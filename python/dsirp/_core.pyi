from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Singles = NDArray[np.float32]
_Routes = list[list[tuple[int, float]]]

FEATURES: int
ACTIONS: tuple[str, ...]
PAPER_ACTIONS: int

class _Pybind11Type(type): ...

@final
class QNetwork(metaclass=_Pybind11Type):
    def __init__(self, layers: Sequence[tuple[_Singles, _Singles]]) -> None: ...
    def values(self, states: _Singles) -> _Singles: ...
    def export_torchscript(self, path: str) -> None: ...

@final
class Fleet(metaclass=_Pybind11Type):
    def __init__(self, vehicles: int, capacity: float, fixed_cost: float, max_distance: float) -> None: ...
    @property
    def vehicles(self) -> int: ...
    @property
    def capacity(self) -> float: ...
    @property
    def fixed_cost(self) -> float: ...
    @property
    def max_distance(self) -> float: ...

@final
class Problem(metaclass=_Pybind11Type):
    def __init__(
        self,
        *,
        distance: _Floats,
        places: Sequence[int],
        quantity: Sequence[float],
        price: Sequence[float],
        fleet: Fleet,
        service: str,
    ) -> None: ...

@final
class Outcome(metaclass=_Pybind11Type):
    def __init__(self, *args: object, **kwargs: object) -> None: ...  # only evolve makes one
    @property
    def routes(self) -> _Routes: ...
    @property
    def cost(self) -> float: ...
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
class Outlook(metaclass=_Pybind11Type):
    def __init__(
        self,
        *,
        stocks: _Floats,
        warehouse_holding: _Floats,
        demands: _Floats,
        weights: _Floats,
        direct: _Floats,
        spill: _Floats,
        usual_delivery: float,
        space_price: float,
        whole: bool,
    ) -> None: ...

def evolve(
    problem: Problem,
    *,
    work: float,
    seconds: float,
    selector: str,
    network: QNetwork | None,
    exploration: float,
    paper: bool,
    seed: int,
    threads: int,
    temperature: float,
    record: bool,
    starts: Sequence[_Routes],
    earlier_rewards: Sequence[float],
) -> Outcome: ...
def improve(problem: Problem, routes: _Routes, penalty: float) -> tuple[_Routes, float]: ...
def plan_window(
    outlook: Outlook,
    *,
    distance: _Floats,
    fleet: Fleet,
    transshipment_rate: float,
    substitution: _Floats,
    earlier: Sequence[_Routes],
    work: float,
    seconds: float,
    seed: int,
    threads: int,
    temperature: float,
    overload_price: float,
    sharing_price: float,
) -> tuple[_Singles, list[tuple[list[int], float]], list[_Routes]]: ...
