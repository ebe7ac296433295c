"""What sheets, the terminal and reports say of a trip. A rule that plays no part is left out."""

import math
from typing import NamedTuple

import numpy as np

from dsirp.model import Route, SupplyChain
from dsirp.model.chain import geography_of
from dsirp.model.itinerary import itinerary
from dsirp.model.limits import TOLERANCE
from dsirp.phrases import amount, counted, time_of_day

MOST_TYPES = 4


class Fill(NamedTuple):
    """A trip's load by one of its vehicle's limits."""

    measure: str
    carried: float
    limit: float

    @property
    def share(self) -> float:
        return self.carried / (self.limit or 1)

    def __str__(self) -> str:
        return f"{self.measure} {amount(self.carried)}" + f" of {amount(self.limit)}" * math.isfinite(
            self.limit
        )


def fills(chain: SupplyChain, route: Route) -> list[Fill]:
    """By each limit that its vehicle has, or else by its units alone."""
    load = route.quantities.sum(axis=0)
    carried = route.load, float(load @ chain.weight), float(load @ chain.volume)
    every = list(map(Fill, ("load", "weight", "volume"), carried, chain.vehicle_types[route.vehicle].limits))
    return [fill for fill in every if math.isfinite(fill.limit)] or every[:1]


def tightest_fill(chain: SupplyChain, route: Route) -> Fill:
    return max(fills(chain, route), key=lambda fill: fill.share)


def window_of(chain: SupplyChain, customer: int) -> tuple[str, str]:
    """When it opens and closes for unloading. An end that is not set is empty."""
    opens, closes = float(chain.opens[customer]), float(chain.closes[customer])
    return time_of_day(opens) if opens else "", time_of_day(closes) if math.isfinite(closes) else ""


def vehicle_columns(chain: SupplyChain) -> tuple[str, ...]:
    return ("vehicle", "number") * bool(chain.fleet) + ("warehouse",) * bool(chain.other_warehouses)


def vehicle_cells(chain: SupplyChain, route: Route) -> list[object]:
    """For a route that has its number."""
    vehicle = chain.vehicle_types[route.vehicle]
    cells = {"vehicle": vehicle.name, "number": route.number, "warehouse": vehicle.warehouse}
    return [cells[name] for name in vehicle_columns(chain)]


def vehicle_name(chain: SupplyChain, route: Route) -> str:
    """Such as "van 2 from North", for a route that has its number."""
    vehicle = chain.vehicle_types[route.vehicle]
    name = [vehicle.name or "vehicle", str(route.number)] * bool(chain.fleet)
    return " ".join(name + [f"from {vehicle.warehouse}"] * bool(chain.other_warehouses))


class Times(NamedTuple):
    departure: str
    arrivals: list[str]
    back: str


def trip_times(chain: SupplyChain, route: Route) -> Times | None:
    """Rounded down to the minute, since a driver who leaves later than planned may miss a window."""
    if not geography_of(chain).is_timed:
        return None
    times = itinerary(chain, route)
    minutes = np.floor(np.array([times.departure, *times.arrives, times.back]) + TOLERANCE)
    departure, *arrivals, back = map(time_of_day, minutes.tolist())
    return Times(departure, arrivals, back)


def fleet_summary(chain: SupplyChain) -> str:
    vehicles = counted(chain.vehicles, "vehicle")
    if chain.lanes and not chain.vehicles:
        return "lanes only"
    if not chain.fleet:
        return f"{vehicles} of {amount(chain.vehicle_capacity)} units"
    if len(chain.fleet) > MOST_TYPES:
        return f"{vehicles} of {counted(len(chain.fleet), 'type')}"
    types = ", ".join(f"{vehicle.count:,} × {vehicle.name}" for vehicle in chain.fleet if vehicle.name)
    return f"{vehicles} ({types})" if types else vehicles
