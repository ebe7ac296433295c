"""The thin face of the DQ-GA core: one run's network, memory, seeds and clock."""

import math
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsirp.errors import InputError
from dsirp.machine import usable_cores
from dsirp.model import Settings
from dsirp.model.settings import WHOLE_RANGES
from dsirp.native import core
from dsirp.routing.memory import Memory, Recollection
from dsirp.routing.network import Network, Weights, compiled, read_network, used_move_layers
from dsirp.routing.task import Task, Trip

if TYPE_CHECKING:
    from dsirp.routing.learner import MoveLearner, OperatorLearner

WORK_PER_CUSTOMER = 150_000
LEAST_WORK = 1_500_000
FEWEST_WITH_MIXED_FLEET = 40
"""Unlike vehicles can share even a few orders in many ways, so those get this many customers' work."""
EXPLORATION = 0.05
LEARNING_EXPLORATION, LEARNING_STEPS, LEARNING_RATE = 0.15, 10, 1e-4

Progress = Callable[[str, float], object]
"""It is told the stage that is running, and the share of it that is done."""


class Routes(NamedTuple):
    """The cost is infinite if none were found that keep every rule."""

    trips: list[Trip]
    cost: float
    log: core.EvolutionLog


class Engine:
    """Solves a run's routing problems in turn. `close` stores what it has learnt."""

    def __init__(self, settings: Settings | None, network: Network | None = None) -> None:
        if not isinstance(settings, Settings | None):
            raise InputError(f"settings is {settings!r}, but must be a Settings")
        self.settings = settings = settings or Settings()
        self.threads = threads_of(settings)
        self.network = network or read_network(settings.network)
        self._exploration = LEARNING_EXPLORATION if settings.learn else EXPLORATION
        self._recording = settings.learn
        self.progress: Progress | None = None
        self._random = np.random.default_rng(settings.seed)
        self._memory = self._open_memory() if settings.memory else None
        self.operator_learner: OperatorLearner | None = None
        self.move_learner: MoveLearner | None = None
        if settings.learn:
            from dsirp.routing import learner

            first, second = self._random.spawn(2)
            self.operator_learner = learner.OperatorLearner(self.network.layers, first)
            self.move_learner = learner.MoveLearner(used_move_layers(self.network), second)
        compiled(self.network)  # now, before any clock runs
        self.start_period()

    def start_period(self) -> None:
        """Starts the time limit anew, and within it learns from the earlier periods if that is asked for."""
        limit = self.settings.time_limit
        self._deadline = time.perf_counter() + (math.inf if limit is None else limit)
        if self.operator_learner and self.move_learner:
            self.network = Network(
                self.operator_learner.learn(LEARNING_STEPS, LEARNING_RATE),
                move_layers=self.move_learner.learn(LEARNING_STEPS, LEARNING_RATE),
            )

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.perf_counter(), 0.0)

    def report(self, stage: str, done: float) -> None:
        if self.progress:
            self.progress(stage, done)

    def search(
        self,
        stage: str,
        work: float,
        time_share: float,
        temperature: float,
        rewards: list[float] | None = None,
    ) -> core.Search:
        """The settings of the next run of the evolution loop. `work` is at an effort of 1."""
        return core.Search(
            network=compiled(self.network),
            work=self.settings.effort * work,
            seconds=time_share * self.seconds_left,
            selector=self.settings.selector,
            exploration=self._exploration,
            paper=self.settings.preset == "paper",
            seed=int(self._random.integers(2**63)),
            threads=self.threads,
            temperature=temperature,
            record=self._recording,
            earlier_rewards=rewards or [0.0] * len(core.ACTIONS),
            progress=self.progress and partial(self.progress, stage),
        )

    def solve(
        self,
        task: Task,
        starts: Sequence[list[Trip]] = (),
        *,
        work_share: float = 1.0,
        time_share: float = 1.0,
    ) -> Routes:
        problem = task.to_core()
        recalled = self._memory.recall(task) if self._memory else Recollection([], None)
        size = max(len(task.places), FEWEST_WITH_MIXED_FLEET * (len(task.fleet.types) > 1))
        work = max(work_share * WORK_PER_CUSTOMER * size, LEAST_WORK)
        search = self.search("routing", work, time_share, self.settings.routing_temperature, recalled.rewards)
        outcome = core.solve_routing(problem, search, [*starts, *recalled.starts])
        trips = [Trip(*trip) for trip in outcome.trips]
        if self._memory and outcome.generations:
            self._memory.add(task, trips, outcome.recent_rewards)
        if self.operator_learner:
            self.operator_learner.remember(outcome.transitions)
        return Routes(trips, outcome.cost * task.fleet.cost_unit, outcome)

    def record(self, network: Network, exploration: float, learner: "MoveLearner | None" = None) -> None:
        """From now on searches use this network and log their steps. The planner's go to the `learner`."""
        self.network, self.move_learner = network, learner
        self._exploration, self._recording = exploration, True

    def remember_moves(self, samples: Weights) -> None:
        if self.move_learner:
            self.move_learner.remember(samples)

    def close(self) -> None:
        if self._memory and self.settings.memory_file is not None:
            from dsirp.routing.memory_file import store_entries

            store_entries(self.settings.memory_file, self._memory.added)
            self._memory.added.clear()

    def _open_memory(self) -> Memory:
        if self.settings.memory_file is None:
            return Memory()
        from dsirp.routing.memory_file import load_entries

        return Memory(load_entries(self.settings.memory_file))


def threads_of(settings: Settings) -> int:
    return settings.threads or _cores()


@cache
def _cores() -> int:
    return min(usable_cores(), WHOLE_RANGES["threads"][1])
