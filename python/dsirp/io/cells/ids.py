"""From ids to positions."""

import unicodedata
from collections.abc import Iterable, Mapping
from copy import copy

import numpy as np

from dsirp.model.arrays import Ints

FAULTY = -1


class Ids:
    """Positions of ids. Two ids that look alike match, however their accents and spaces are stored.

    `names` is None when their list could not be read, so that no id can be called unknown.
    """

    def __init__(self, kind: str, names: Iterable[str] | None) -> None:
        self.listed = names is not None
        first: dict[str, str] = {}
        for name in filter(None, names or ()):
            first.setdefault(_as_seen(name), name)
        self.kind, self.names = kind, tuple(first.values())
        self._positions = {key: position for position, key in enumerate(first)}

    def find(self, name: str) -> int:
        return self._positions.get(_as_seen(name), FAULTY)

    def also_as(self, others: Mapping[str, str]) -> "Ids":
        """With further names, each for the id that it maps to."""
        ids = copy(self)
        ids._positions = {
            _as_seen(other): self.find(name) for other, name in others.items()
        } | self._positions
        return ids


def _as_seen(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\u00a0", " ")


def paired(first: Ints, second: Ints, size: int) -> Ints:
    """One key for two positions, the second of them below `size`."""
    return np.where((first == FAULTY) | (second == FAULTY), FAULTY, first * size + second)
