"""Lanes: ways to send goods without the fleet."""

import math
from dataclasses import dataclass

from dsirp.errors import InputError
from dsirp.model.arrays import Frozen, frozen, whole_periods
from dsirp.model.calendar import WEEK

EVERY_DAY = tuple(range(WEEK))


@dataclass(frozen=True, kw_only=True)
class Lane(Frozen):
    """From a supplier, a warehouse or a customer, to a warehouse or a customer, all by their ids.

    Of the lanes from one origin, one that names the destination goes before one that names the product.
    """

    origin: str
    destination: str | None = None
    """None is every customer."""
    product: str | None = None
    """None is every product."""
    lead_time: int = 0
    days: tuple[int, ...] = EVERY_DAY
    """Of the week, on which goods may leave. Monday is 0."""
    fixed_cost: float = 0.0
    """Two places pay one a period: the highest among the lanes that they use."""
    unit_cost: float = 0.0
    pack: float | None = None
    """None is the product's."""
    min_quantity: float = 0.0
    max_quantity: float = math.inf

    def __post_init__(self) -> None:
        for name in ("origin", "destination", "product"):
            if (given := getattr(self, name)) is not None or name == "origin":
                self._set(name, str(given))
        label = f"the lane from {self.origin!r}"
        self._set("lead_time", whole_periods(f"lead_time of {label}", self.lead_time))
        for name in ("fixed_cost", "unit_cost", "pack", "min_quantity", "max_quantity"):
            if (given := getattr(self, name)) is not None or name != "pack":
                self._set(
                    name, float(frozen(f"{name} of {label}", given, (), infinite=name == "max_quantity"))
                )
        try:
            self._set("days", tuple(sorted({EVERY_DAY.index(day) for day in self.days})))
        except (TypeError, ValueError):
            raise InputError(f"days of {label} are {self.days!r}, but must be numbers from 0 to 6") from None
        if self.min_quantity > self.max_quantity:
            raise InputError(
                f"{label}: min_quantity {self.min_quantity:g} is above max_quantity {self.max_quantity:g}"
            )
        if self.origin == self.destination:
            raise InputError(f"{label} leads back to it")
