"""Deep Q-learning: experience replay against a target network. The only module that imports torch."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import torch

from dsirp.native import core
from dsirp.routing.network import Layers, Weights

HIDDEN, MOVE_HIDDEN = (32, 32), (32,)
DISCOUNT = 0.3
"""An operator has little bearing on what the next one earns."""
TARGET_EVERY = 200
SAMPLES_PER_SEARCH = 4_000
HIGHEST_LOG_RATE = 20.0
"""Keeps the exponential finite, whatever weights a file holds."""

_torch_threads = threading.Lock()


def untrained_layers(random: np.random.Generator, *widths: int) -> Layers:
    return tuple(
        (random.normal(0, inputs**-0.5, (outputs, inputs)).astype(np.float32), np.zeros(outputs, np.float32))
        for inputs, outputs in pairwise(widths)
    )


class Learner:
    """Improves a stack of layers by Adam, on batches from a replay of the latest rows."""

    widths: tuple[int, ...]
    columns: int
    batch: int
    replay_size: int

    def __init__(self, layers: Layers | None, random: np.random.Generator) -> None:
        self._random = random
        with _own_modes():
            self._online = [
                torch.tensor(array, dtype=torch.float32, requires_grad=True)
                for layer in layers or untrained_layers(random, *self.widths)
                for array in layer
            ]
        self._optimiser = torch.optim.Adam(self._online)
        self._replay = np.empty((self.replay_size, self.columns), np.float32)
        self._seen = self._steps = 0

    @property
    def has_rows(self) -> bool:
        return self._seen > 0

    @property
    def layers(self) -> Layers:
        arrays = [tensor.detach().numpy().copy() for tensor in self._online]
        return tuple(zip(arrays[::2], arrays[1::2], strict=True))

    def remember(self, rows: Weights) -> None:
        self._replay[(self._seen + np.arange(len(rows))) % self.replay_size] = rows
        self._seen += len(rows)

    def learn(self, steps: int, learning_rate: float) -> Layers:
        self._optimiser.param_groups[0]["lr"] = learning_rate
        with _one_thread(), _own_modes():
            for _ in range(steps if self._seen else 0):
                drawn = self._random.integers(min(self._seen, self.replay_size), size=self.batch)
                self._optimiser.zero_grad()
                torch.autograd.backward(self._loss(torch.from_numpy(self._replay[drawn])))
                self._optimiser.step()
                self._steps += 1
        return self.layers

    def _loss(self, batch: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


class OperatorLearner(Learner):
    """For the router. Rows are a state, an action, its reward and the next state.

    Q(state, action) is drawn to reward + DISCOUNT × max Q(next state), by a target network.
    """

    widths = (core.FEATURES, *HIDDEN, len(core.ACTIONS))
    columns, batch, replay_size = 2 * core.FEATURES + 2, 128, 300_000

    def _loss(self, batch: torch.Tensor) -> torch.Tensor:
        if self._steps % TARGET_EVERY == 0:
            self._target = [tensor.detach().clone() for tensor in self._online]
        state, taken, reward, following = torch.split(batch, [core.FEATURES, 1, 1, core.FEATURES], dim=1)
        action = taken.long()
        with torch.no_grad():
            # The next action comes from the same preset's operators as this one.
            allowed = (torch.arange(len(core.ACTIONS)) < core.PAPER_ACTIONS) == (action < core.PAPER_ACTIONS)
            future = _values(self._target, following).masked_fill(~allowed, -torch.inf).amax(1, keepdim=True)
        predicted = _values(self._online, state).gather(1, action)
        return torch.nn.functional.mse_loss(predicted, reward + DISCOUNT * future)


class MoveLearner(Learner):
    """For the planner. Rows are a move's features, its work and its return over the rest of the search.

    Q is log(expected return / expected work), which minimises work × exp(Q) − return × Q.
    """

    widths = (core.MOVE_FEATURES, *MOVE_HIDDEN, 1)
    columns, batch, replay_size = core.MOVE_FEATURES + 2, 1024, 1_000_000

    def remember(self, rows: Weights) -> None:
        """The moves of one search. Each search counts alike, and few moves earn much: so they are drawn by
        their share of its work plus that of its return, and weighted to make up for that."""
        totals = rows[:, -2:].sum(axis=0, dtype=np.float64)
        if not totals.all():
            return
        shares = rows[:, -2:] / totals
        chance = shares.mean(axis=1)
        drawn = self._random.choice(len(rows), min(len(rows), SAMPLES_PER_SEARCH), p=chance)
        super().remember(np.hstack([rows[drawn, :-2], shares[drawn] / chance[drawn, None]], dtype=np.float32))

    def _loss(self, batch: torch.Tensor) -> torch.Tensor:
        features, work, earned = torch.split(batch, [core.MOVE_FEATURES, 1, 1], dim=1)
        value = _values(self._online, features).clamp(max=HIGHEST_LOG_RATE)
        return (work * value.exp() - earned * value).mean()


def _values(parameters: Sequence[torch.Tensor], states: torch.Tensor) -> torch.Tensor:
    for index in range(0, len(parameters), 2):
        states = torch.nn.functional.linear(
            states.relu() if index else states, *parameters[index : index + 2]
        )
    return states


@contextmanager
def _own_modes() -> Iterator[None]:
    """The host may have switched gradients off, or chosen another default device."""
    with torch.inference_mode(False), torch.enable_grad(), torch.device("cpu"):
        yield


@contextmanager
def _one_thread() -> Iterator[None]:
    """Torch's thread pool only slows a network this small, and would hang a forked child."""
    with _torch_threads:
        before = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            yield
        finally:
            torch.set_num_threads(before)
