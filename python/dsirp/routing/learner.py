"""Deep Q-learning: experience replay against a target network. The only module that imports torch."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import torch

from dsirp.routing.native import core
from dsirp.routing.network import Network, Weights

HIDDEN = (32, 32)
DISCOUNT = 0.3
BATCH = 128
REPLAY_SIZE = 300_000
TARGET_EVERY = 200

_torch_threads = threading.Lock()


def untrained_network(random: np.random.Generator) -> Network:
    layers = []
    for inputs, outputs in pairwise((core.FEATURES, *HIDDEN, len(core.ACTIONS))):
        weight = random.normal(0, inputs**-0.5, (outputs, inputs)).astype(np.float32)
        layers.append((weight, np.zeros(outputs, np.float32)))
    return Network(tuple(layers))


class Learner:
    """Improves a network on the transitions that the core records."""

    def __init__(self, network: Network, random: np.random.Generator, learning_rate: float) -> None:
        self._random = random
        with _own_modes():
            self._online = [
                torch.tensor(array, dtype=torch.float32, requires_grad=True)
                for layer in network.layers
                for array in layer
            ]
            self._target = [tensor.detach().clone() for tensor in self._online]
        self._optimiser = torch.optim.Adam(self._online, learning_rate)
        self._replay = np.empty((REPLAY_SIZE, 2 * core.FEATURES + 2), np.float32)
        self._seen = self._steps = 0

    def remember(self, transitions: Weights) -> None:
        """Rows of state, action, reward and next state. The oldest make way."""
        self._replay[(self._seen + np.arange(len(transitions))) % REPLAY_SIZE] = transitions
        self._seen += len(transitions)

    def learn(self, steps: int, learning_rate: float | None = None) -> Network:
        if learning_rate is not None:
            self._optimiser.param_groups[0]["lr"] = learning_rate
        with _one_thread(), _own_modes():
            for _ in range(steps if self._seen else 0):
                self._step()
        arrays = [tensor.detach().numpy().copy() for tensor in self._online]
        return Network(tuple(zip(arrays[::2], arrays[1::2], strict=True)))

    def _step(self) -> None:
        batch = torch.from_numpy(
            self._replay[self._random.integers(min(self._seen, REPLAY_SIZE), size=BATCH)]
        )
        state, taken, reward, following = torch.split(batch, [core.FEATURES, 1, 1, core.FEATURES], dim=1)
        action = taken.long()
        with torch.no_grad():
            # The next action comes from the same preset's operators as this one.
            allowed = (torch.arange(len(core.ACTIONS)) < core.PAPER_ACTIONS) == (action < core.PAPER_ACTIONS)
            future = _values(self._target, following).masked_fill(~allowed, -torch.inf).amax(1, keepdim=True)
        predicted = _values(self._online, state).gather(1, action)
        loss = torch.nn.functional.mse_loss(predicted, reward + DISCOUNT * future)
        self._optimiser.zero_grad()
        torch.autograd.backward(loss)
        self._optimiser.step()
        self._steps += 1
        if self._steps % TARGET_EVERY == 0:
            self._target = [tensor.detach().clone() for tensor in self._online]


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
