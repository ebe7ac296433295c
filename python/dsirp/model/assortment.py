"""The stocks that are carried. Real shops have few of all the products, so large arrays go by these."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dsirp.model.arrays import Bools, Floats, Ints

Kind = TypeVar("Kind", bound=np.generic)
NOT_CARRIED = -1


@dataclass(frozen=True, eq=False)
class Assortment:
    """Stocks go by customer, then product. An array by stock has them as its last axis.

    Where all is carried, it shares its memory with the dense one.
    """

    carried: Bools

    @classmethod
    def full(cls, customers: int, products: int) -> "Assortment":
        return cls(np.ones((customers, products), np.bool_))

    @property
    def shape(self) -> tuple[int, int]:
        return self.carried.shape[0], self.carried.shape[1]

    @cached_property
    def cells(self) -> Ints:
        """Each stock's position in a flattened (customers, products)."""
        return np.flatnonzero(self.carried)

    @cached_property
    def customer(self) -> Ints:
        return self.cells // max(self.shape[1], 1)

    @cached_property
    def product(self) -> Ints:
        return self.cells % max(self.shape[1], 1)

    @cached_property
    def position(self) -> Ints:
        """(customers, products): each stock's number, or NOT_CARRIED."""
        return self.spread(np.arange(len(self)), NOT_CARRIED)

    @property
    def is_full(self) -> bool:
        return len(self) == self.carried.size

    def __len__(self) -> int:
        return len(self.cells)

    def same_as(self, other: "Assortment") -> bool:
        return self is other or (self.shape == other.shape and np.array_equal(self.cells, other.cells))

    def take(self, dense: NDArray[Kind]) -> NDArray[Kind]:
        """From (..., customers, products), where a length of 1 stands for all."""
        if dense.shape[-2:] != self.shape:
            return np.broadcast_to(dense, (*dense.shape[:-2], *self.shape))[..., self.customer, self.product]
        flat = dense.reshape(*dense.shape[:-2], self.carried.size)
        return flat if self.is_full else flat.take(self.cells, axis=-1)

    def spread(self, by_stock: NDArray[Kind], fill: float = 0) -> NDArray[Kind]:
        """To (..., customers, products)."""
        if not self.is_full:
            flat = np.full((*by_stock.shape[:-1], self.carried.size), fill, by_stock.dtype)
            flat[..., self.cells] = by_stock
            by_stock = flat
        return by_stock.reshape(*by_stock.shape[:-1], *self.shape)

    def by_product(self, by_stock: Floats | Bools) -> Floats:
        """The sums, (..., products)."""
        return _sums(by_stock, self.product, self.shape[1])

    def by_customer(self, by_stock: Floats | Bools) -> Floats:
        """The sums, (..., customers)."""
        return _sums(by_stock, self.customer, self.shape[0])


def _sums(by_stock: Floats | Bools, group: Ints, groups: int) -> Floats:
    sums = np.zeros((*by_stock.shape[:-1], groups))
    for at in np.ndindex(by_stock.shape[:-1]):
        sums[at] = np.bincount(group, by_stock[at], groups)
    return sums
