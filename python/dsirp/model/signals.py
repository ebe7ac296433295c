"""What is known ahead about demand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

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
    product_groups: Mapping[str, str] = field(default_factory=dict)
    customer_groups: Mapping[str, str] = field(default_factory=dict)
    """By id, a group whose members may share a season, with / between its levels."""
    replaces: Mapping[str, str] = field(default_factory=dict)
    """By product, the one whose sales it takes over."""
    ends: Mapping[str, int] = field(default_factory=dict)
    """By product, its last period on sale."""
    country: str | None = None
    """Whose feasts move demand, as an ISO code such as "DE"."""
    zeros_are_reported: bool = False
    """Whether a demand of 0 was reported as such, so that it cannot be the time before a stock existed."""

    def __post_init__(self) -> None:
        if not isinstance(self.events, Mapping):
            raise InputError(f"events is {self.events!r}, but must be a dict of arrays by name")
        self._set("events", {str(name): _event(name, values) for name, values in self.events.items()})
        for name, axes in (("forecast_mean", 3), ("forecast_sd", 3), ("expected_demand", 2)):
            if (values := getattr(self, name)) is not None:
                self._set(name, frozen(name, values, _with_axes(name, values, axes).shape, unknown=True))
        for name, kind in (
            *dict.fromkeys(("product_groups", "customer_groups", "replaces"), str).items(),
            ("ends", Integral),
        ):
            given = getattr(self, name)
            if not isinstance(given, Mapping) or not all(isinstance(value, kind) for value in given.values()):
                wanted = "texts" if kind is str else "whole numbers"
                raise InputError(f"{name} is {given!r}, but must be a dict of {wanted} by id")
            self._set(name, dict(given))
        for fault in (*succession_faults(self.replaces).values(), country_fault(self.country)):
            if fault:
                raise InputError(fault)

    def _given(self) -> dict[str, Floats]:
        own = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return own | {f"event {name!r}": values for name, values in self.events.items()}

    def __repr__(self) -> str:
        return f"Signals({', '.join(self._given())})"


def check_signals(signals: Signals, customers: Sequence[str], products: Sequence[str]) -> None:
    """Refuses those that are for another chain."""
    shape = len(customers), len(products)
    for name, values in signals._given().items():
        if any(size not in (1, needed) for size, needed in zip(values.shape[-2:], shape, strict=True)):
            raise InputError(f"{name} has shape {values.shape}, but it must end in {shape}")
    named = *signals.product_groups, *signals.replaces, *signals.replaces.values(), *signals.ends
    for kind, ids, known in (("product", named, products), ("customer", signals.customer_groups, customers)):
        if strange := sorted({*ids} - {*known}, key=str):
            raise InputError(f"the signals name the {kind} {strange[0]!r}, which the chain does not have")


def succession_faults(replaces: Mapping[str, str]) -> dict[str, str]:
    """By product, why it cannot take over what it is said to."""
    faults, heirs = {}, dict[str, str]()
    for new, old in replaces.items():
        if heirs.setdefault(old, new) != new:
            faults[new] = f"both {heirs[old]!r} and {new!r} replace {old!r}; only one can take over its sales"
        elif new in ancestors(new, replaces):
            faults[new] = f"{new!r} replaces itself, at once or by way of others"
    return faults


def ancestors(product: str, replaces: Mapping[str, str]) -> list[str]:
    """What it replaces, what that one replaced, and so on."""
    found: list[str] = []
    while product in replaces and (product := replaces[product]) not in found:
        found.append(product)
    return found


def country_fault(country: object) -> str | None:
    if country is None:
        return None
    import holidays

    known = isinstance(country, str) and country in holidays.list_supported_countries()
    return None if known else f"country {country!r} is unknown; give its ISO code, such as DE or US"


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
