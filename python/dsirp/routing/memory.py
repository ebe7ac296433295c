"""Solved routing problems, kept so that similar ones need not start from nothing (paper 5.2.3)."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dsirp.model.arrays import Floats, Ints
from dsirp.routing.task import ANY, Task, Trip

NEAREST = 4
MAX_ENTRIES = 200
MIN_OVERLAP = 0.3


@dataclass(frozen=True, eq=False)
class Entry:
    """`keys` are the customers, sorted. `routes` is the best solution, as keys."""

    keys: Ints
    profile: Floats
    routes: list[list[int]]
    rewards: list[float]


@dataclass(frozen=True)
class Recollection:
    starts: list[list[Trip]]
    rewards: list[float] | None
    """What each operator yielded on the nearest problems."""


class Memory:
    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._entries = deque(entries, MAX_ENTRIES)
        self.added: deque[Entry] = deque(maxlen=MAX_ENTRIES)

    def add(self, task: Task, trips: list[Trip], rewards: list[float]) -> None:
        keys = task.keys.tolist()
        stored = [[keys[customer] for customer, _ in trip.stops] for trip in trips]
        entry = Entry(np.sort(task.keys), task.profile, stored, rewards)
        self._entries.append(entry)
        self.added.append(entry)

    def recall(self, task: Task) -> Recollection:
        """The k nearest problems, by shared customers and by kind. The newest win a tie."""
        if not self._entries:
            return Recollection([], None)
        entries = list(reversed(self._entries))
        sizes = np.array([len(entry.keys) for entry in entries])
        known = np.isin(np.concatenate([entry.keys for entry in entries]), task.keys)
        shared = np.bincount(np.repeat(np.arange(len(entries)), sizes), known, len(entries))
        overlap = shared / np.maximum(sizes, len(task.keys))
        unlike = np.linalg.norm([entry.profile for entry in entries] - task.profile, axis=1)
        nearest = np.argsort(unlike - 4 * overlap, kind="stable")[:NEAREST]

        stops = dict(zip(task.keys.tolist(), enumerate(task.quantity.tolist()), strict=True))
        starts = [
            [Trip(ANY, ANY, [stops[key] for key in route if key in stops]) for route in entries[index].routes]
            for index in nearest
            if overlap[index] >= MIN_OVERLAP
        ]
        rewards = np.mean([entries[index].rewards for index in nearest], axis=0).tolist()
        return Recollection(starts, rewards)
