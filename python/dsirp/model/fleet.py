"""Types of vehicle."""

import math
from dataclasses import dataclass, fields

from dsirp.errors import InputError
from dsirp.model.arrays import Frozen, frozen
from dsirp.model.limits import MAX_TRIPS, MAX_VEHICLES

WHOLE_RANGES = {"count": (0, MAX_VEHICLES), "trips": (1, MAX_TRIPS)}


@dataclass(frozen=True, kw_only=True)
class VehicleType(Frozen):
    """`count` alike vehicles. An infinite limit is none, and times of day are minutes after midnight."""

    name: str = ""
    count: int
    warehouse: str | None = None
    """Where it loads, and starts and ends each trip. None is the first."""
    capacity: float = math.inf
    """In units. This and the next three hold for each trip."""
    max_weight: float = math.inf
    max_volume: float = math.inf
    max_distance: float = math.inf
    fixed_cost: float = 0.0
    """Once a period for each vehicle used, however many trips it makes."""
    cost_per_distance: float | None = None
    """None is the supply chain's."""
    cost_per_hour: float = 0.0
    """Of working time, which runs from the first departure to the last return."""
    start: float = 0.0
    end: float = math.inf
    max_hours: float = math.inf
    trips: int = 1
    reload_minutes: float = 0.0

    def __post_init__(self) -> None:
        self._set("name", str(self.name))
        if self.warehouse is not None:
            self._set("warehouse", str(self.warehouse))
        for field in fields(self):
            if field.name not in ("name", "warehouse") and (
                field.name != "cost_per_distance" or self.cost_per_distance is not None
            ):
                self._freeze_figure(field.name, is_limit=field.default == math.inf)
        if self.end < self.start:
            raise InputError(
                f"vehicle {self.name!r}: end is minute {self.end:g}, before the start at {self.start:g}"
            )

    def _freeze_figure(self, name: str, *, is_limit: bool) -> None:
        label = f"{name} of vehicle {self.name!r}"
        value = float(frozen(label, getattr(self, name), (), infinite=is_limit))
        if name in WHOLE_RANGES:
            least, most = WHOLE_RANGES[name]
            if not (value.is_integer() and least <= value <= most):
                raise InputError(f"{label} is {value:g}, but must be a whole number from {least} to {most:,}")
        self._set(name, int(value) if name in WHOLE_RANGES else value)

    @property
    def limits(self) -> tuple[float, float, float]:
        """Of a trip's units, weight and volume."""
        return self.capacity, self.max_weight, self.max_volume

    @property
    def keeps_time(self) -> bool:
        """Whether the clock limits it or costs anything."""
        limited = math.isfinite(self.end) or math.isfinite(self.max_hours)
        return limited or any((self.start, self.cost_per_hour, self.reload_minutes))
