"""What is known ahead about demand."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.model.arrays import Floats, Frozen, as_floats, frozen


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Signals(Frozen):
    """Arrays by period are (periods, customers, products), where a length of 1 stands for all.

    Periods count from 0, the first of the history, and may end early or late. NaN is no figure.
    """

    events: Mapping[str, Floats] = field(default_factory=dict)
    """By name, what moves demand: a price, a promotion, a holiday."""
    forecast_mean: Floats | None = None
    """The user's own forecast, which takes the place of the forecaster's."""
    forecast_sd: Floats | None = None
    """Its standard deviation. 0 is a firm order."""
    expected_demand: Floats | None = None
    """(customers, products): a period's demand until there is a history."""

    def __post_init__(self) -> None:
        if not isinstance(self.events, Mapping):
            raise InputError(f"events is {self.events!r}, but must be a dict of arrays by name")
        self._set("events", {str(name): _event(name, values) for name, values in self.events.items()})
        for name, axes in (("forecast_mean", 3), ("forecast_sd", 3), ("expected_demand", 2)):
            if (values := getattr(self, name)) is not None:
                self._set(name, frozen(name, values, _with_axes(name, values, axes).shape, unknown=True))

    def _check_shape(self, shape: tuple[int, int]) -> None:
        for name, values in self._given().items():
            if any(size not in (1, needed) for size, needed in zip(values.shape[-2:], shape, strict=True)):
                raise InputError(f"{name} has shape {values.shape}, but it must end in {shape}")

    def _given(self) -> dict[str, Floats]:
        own = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return own | {f"event {name!r}": values for name, values in self.events.items()}

    def __repr__(self) -> str:
        return f"Signals({', '.join(self._given())})"


def between(values: Floats, start: int, stop: int) -> Floats:
    """These periods of an array by period, with NaN past its end."""
    part = values[start:stop]
    missing = np.full((stop - start - len(part), *values.shape[1:]), np.nan)
    return np.concatenate([part, missing]) if len(missing) else part


def _with_axes(name: str, values: ArrayLike, axes: int) -> Floats:
    array = as_floats(name, values)
    if array.ndim != axes:
        raise InputError(
            f"{name} has shape {array.shape}, but ({'periods, ' * (axes > 2)}customers, products) is needed"
        )
    return array


def _event(name: object, values: ArrayLike) -> Floats:
    array = np.array(_with_axes(f"event {name!r}", values, 3))
    if np.isinf(array).any():
        raise InputError(f"event {name!r} must be finite, or NaN where it has no figure")
    array.flags.writeable = False
    return array
