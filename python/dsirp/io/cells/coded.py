"""A figure for each row, kept as one for each distinct cell. Years of sales have too many rows for more."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from dsirp.model.arrays import Bools, Ints

Kind = TypeVar("Kind", bound=np.generic)
Other = TypeVar("Other", bound=np.generic)
Codes = NDArray[np.signedinteger[Any]]
"""Of any width, so widen them before arithmetic."""
ROWS_AT_ONCE = 2**17


@dataclass(frozen=True, eq=False)
class Coded(Generic[Kind]):
    values: NDArray[Kind]
    codes: Codes

    @classmethod
    def of(cls, by_row: NDArray[Kind]) -> "Coded[Kind]":
        return cls(by_row, np.arange(len(by_row)))

    @classmethod
    def same(cls, value: Kind, rows: int) -> "Coded[Kind]":
        return cls(np.array([value])[:rows], np.broadcast_to(np.int8(0), rows))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: slice | Ints | Bools) -> NDArray[Kind]:
        return self.values[self.codes[rows]]

    def having(self, values: NDArray[Other]) -> "Coded[Other]":
        return Coded(values, self.codes)

    def where(self, cells: Bools) -> Bools:
        """The rows of these cells."""
        if cells.all() or not cells.any():
            return np.ones(len(self), np.bool_) if cells.any() else np.zeros(len(self), np.bool_)
        return cells[self.codes]

    def counts(self) -> Ints:
        """The number of rows, by cell."""
        counts = np.zeros(len(self.values), np.int64)
        for rows in row_slices(len(self), max(ROWS_AT_ONCE, len(counts))):
            counts += np.bincount(self.codes[rows], minlength=len(counts))
        return counts


def row_slices(rows: int, length: int = ROWS_AT_ONCE) -> list[slice]:
    return [slice(first, first + length) for first in range(0, rows, length)]


def code_type(cells: int) -> np.dtype[Any]:
    """The narrowest for so many."""
    return np.min_scalar_type(-cells - 1)
