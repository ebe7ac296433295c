"""The thin face of the DQ-GA core: one run's network, memory, seeds and clock."""

import math
import os
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dsirp.errors import InputError
from dsirp.model import Settings
from dsirp.routing.memory import Memory, Recollection
from dsirp.routing.native import core
from dsirp.routing.network import Network, read_network
from dsirp.routing.task import Stops, Task

if TYPE_CHECKING:
    from dsirp.routing.learner import Learner

WORK_PER_CUSTOMER = 150_000
LEAST_WORK = 1_500_000
EXPLORATION = 0.05
LEARNING_EXPLORATION, LEARNING_STEPS, LEARNING_RATE = 0.15, 10, 1e-4


class Engine:
    """Solves a run's routing problems in turn. `close` stores what it has learnt."""

    def __init__(self, settings: Settings | None, network: Network | None = None) -> None:
        if not isinstance(settings, Settings | None):
            raise InputError(f"settings is {settings!r}, but must be a Settings")
        self.settings = settings = settings or Settings()
        self.threads = settings.threads or _cores()
        self.network = network or read_network(settings.network)
        self.exploration = LEARNING_EXPLORATION if settings.learn else EXPLORATION
        self.recording = settings.learn
        self._random = np.random.default_rng(settings.seed)
        self._memory = self._open_memory() if settings.memory else None
        self._learner: Learner | None = None
        if settings.learn:
            from dsirp.routing import learner

            self._learner = learner.Learner(self.network, self._random.spawn(1)[0], LEARNING_RATE)
        self.network._compiled  # noqa: B018 (compiles now, before any clock runs)
        self.start_clock()

    def start_clock(self) -> None:
        limit = self.settings.time_limit
        self._deadline = time.perf_counter() + (math.inf if limit is None else limit)
        if self._learner:
            self.network = self._learner.learn(LEARNING_STEPS)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.perf_counter(), 0.0)

    def next_seed(self) -> int:
        return int(self._random.integers(2**63))

    def solve(
        self,
        task: Task,
        starts: Sequence[list[Stops]] = (),
        *,
        work_share: float = 1.0,
        time_share: float = 1.0,
    ) -> core.Outcome:
        problem = task.to_core()
        recalled = self._memory.recall(task) if self._memory else Recollection([], None)
        outcome = core.evolve(
            problem,
            work=self.settings.effort * max(work_share * WORK_PER_CUSTOMER * len(task.places), LEAST_WORK),
            seconds=time_share * self.seconds_left,
            selector=self.settings.selector,
            network=self.network._compiled,
            exploration=self.exploration,
            paper=self.settings.preset == "paper",
            seed=self.next_seed(),
            threads=self.threads,
            temperature=self.settings.routing_temperature,
            record=self.recording,
            starts=[*starts, *recalled.starts],
            earlier_rewards=recalled.rewards or [0.0] * len(core.ACTIONS),
        )
        if self._memory and outcome.generations:
            self._memory.add(task, outcome.routes, outcome.recent_rewards)
        if self._learner:
            self._learner.remember(outcome.transitions)
        return outcome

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


def _cores() -> int:
    return min(
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 1024
    )
