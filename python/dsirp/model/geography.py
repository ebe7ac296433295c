"""Where a chain's places lie, and how far they are from each other, with all its warehouses among them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsirp.model.arrays import Floats, Ints
from dsirp.model.warehouses import bordered

if TYPE_CHECKING:
    from dsirp.model.chain import SupplyChain


@dataclass(frozen=True, eq=False, kw_only=True)
class Geography:
    """Its arrays follow the chain's `places`."""

    distance: Floats
    minutes: Floats | None
    """Where they do not follow from the speed."""
    speed: float
    coordinates: Floats | None
    node_coordinates: Floats | None
    """With the suppliers' as well, which are NaN where unknown."""
    warehouse_places: Ints
    homes: Ints
    """Per vehicle type, its position among the warehouses."""
    is_timed: bool
    """Whether the time of day plays a part."""

    @classmethod
    def of(cls, chain: "SupplyChain") -> "Geography":
        others, coordinates, node_coordinates = chain.other_warehouses, None, None
        if chain.coordinates is not None:
            points = (other.coordinates for other in others if other.coordinates is not None)
            coordinates, suppliers = np.vstack([chain.coordinates, *points]), chain.supplier_coordinates
            unknown = np.full((len(chain.suppliers), 2), np.nan)
            node_coordinates = np.vstack([coordinates, unknown if suppliers is None else suppliers])
        minutes = [other.minutes for other in others if other.minutes is not None]
        drives = chain.minutes is not None or math.isfinite(chain.speed)
        return cls(
            distance=bordered(chain.distance, [other.distance for other in others]),
            minutes=None if chain.minutes is None else bordered(chain.minutes, minutes),
            speed=chain.speed,
            coordinates=coordinates,
            node_coordinates=node_coordinates,
            warehouse_places=np.array([0, *range(len(chain.distance), len(chain.places))]),
            homes=np.array([chain.warehouses.index(vehicle.warehouse) for vehicle in chain.vehicle_types]),
            is_timed=drives
            or bool(chain.service_minutes.any())
            or any(own.keeps_time for own in chain.fleet),
        )

    @property
    def home_places(self) -> Ints:
        """Per vehicle type, its warehouse's row in `distance`."""
        return self.warehouse_places[self.homes]

    def driving_minutes(self, origin: Ints, destination: Ints) -> Floats:
        if self.minutes is not None:
            return self.minutes[origin, destination]
        distance = self.distance[origin, destination]
        return 60 * distance / self.speed if math.isfinite(self.speed) else np.zeros_like(distance)
