"""One capacitated vehicle routing problem."""

from dataclasses import dataclass

from dsirp.errors import InputError
from dsirp.model.arrays import Floats, Frozen, as_floats, frozen
from dsirp.model.limits import check_size


@dataclass(frozen=True, eq=False, repr=False)
class Cvrp(Frozen):
    """Visit each customer once, with any number of vehicles.

    The depot is row 0 of `distance` and customer i is row i + 1. `demand` has one entry per customer.
    """

    distance: Floats
    demand: Floats
    capacity: float
    name: str = ""

    def __post_init__(self) -> None:
        customers = as_floats("demand", self.demand).size
        check_size("demand", customers=customers)
        self._set("demand", frozen("demand", self.demand, (customers,)))
        self._set("capacity", float(frozen("capacity", self.capacity, ())))
        given, needed = as_floats("distance", self.distance).shape, (customers + 1, customers + 1)
        if given != needed:
            raise InputError(f"distance has shape {given}, but {needed} is needed: the depot comes first")
        self._set("distance", frozen("distance", self.distance, needed, infinite=True))
        if customers and self.demand.max() > self.capacity:
            raise InputError(
                f"customer {self.demand.argmax() + 1} has a demand of {self.demand.max():.10g}, "
                f"more than the capacity of {self.capacity:.10g}"
            )

    def __repr__(self) -> str:
        return f"Cvrp({self.name!r}, {len(self.demand)} customers)"
