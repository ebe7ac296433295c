"""Where a period went otherwise than the plan and the books had it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsirp.io.cells.spreadsheet import tidy
from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.limits import TOLERANCE
from dsirp.phrases import amount

COLUMNS = ("kind", "location", "product", "expected", "actual", "note")


class Difference(NamedTuple):
    kind: str
    place: int
    product: int
    expected: float
    actual: float
    note: str = ""

    def cells(self, chain: SupplyChain) -> tuple[object, ...]:
        ids = chain.places[self.place], chain.products[self.product]
        return self.kind, *ids, tidy(self.expected), tidy(self.actual), self.note

    def in_words(self, chain: SupplyChain) -> str:
        return (
            f"{self.kind}, {chain.products[self.product]} at {chain.places[self.place]}: "
            f"{amount(self.actual)}, not {amount(self.expected)}" + f" ({self.note})" * bool(self.note)
        )


def between(kind: str, expected: Floats, actual: Floats, note: str = "") -> list[Difference]:
    """Both are (places, products)."""
    differs = ~np.isclose(expected, actual, rtol=1e-12, atol=TOLERANCE)
    return [
        Difference(kind, place, product, float(expected[place, product]), float(actual[place, product]), note)
        for place, product in np.argwhere(differs).tolist()
    ]


def stocks_of(differences: Sequence[Difference], chain: SupplyChain) -> list[str]:
    return [f"{chain.products[each.product]} at {chain.places[each.place]}" for each in differences]
