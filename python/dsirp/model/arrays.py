"""Read-only arrays, validated once."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsirp.errors import InputError
from dsirp.model.limits import MAX_LEAD_TIME

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = TypeVar("Array", Floats, Bools)


def as_floats(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None


def frozen(
    name: str, values: ArrayLike, shape: tuple[int, ...], *, infinite: bool = False, unknown: bool = False
) -> Floats:
    """A read-only, non-negative array of the given shape. `infinite` admits inf and `unknown` NaN."""
    given = as_floats(name, values)
    if (
        given.shape == shape
        and given.flags.c_contiguous
        and given.flags.owndata
        and not given.flags.writeable
    ):
        array = given
    else:
        try:
            array = np.array(np.broadcast_to(given, shape), order="C")
        except ValueError:
            raise InputError(f"{name} has shape {given.shape}, but {shape} is needed") from None
    bad = array < 0
    if not infinite:
        bad |= np.isinf(array)
    if not unknown:
        bad |= np.isnan(array)
    if bad.any():
        place = tuple(int(i) for i in np.argwhere(bad)[0])
        wanted = "a number" if infinite else "a finite number"
        raise InputError(f"{name}{list(place) or ''} is {array[place]}, but must be {wanted} of 0 or more")
    array.flags.writeable = False
    return array


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def unless_unruled(name: str, values: ArrayLike, unruled: float) -> Floats | float:
    """A rule that is not in use fits any size, so that `replace` can change the customers or products."""
    array = as_floats(name, values)
    return unruled if (array == unruled).all() else array


def frozen_flags(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Bools:
    flags = frozen(name, values, shape) > 0
    flags.flags.writeable = False
    return flags


def whole_periods(name: str, lead_time: ArrayLike) -> int:
    periods = float(frozen(name, lead_time, ()))
    if not periods.is_integer() or periods > MAX_LEAD_TIME:
        raise InputError(
            f"{name} is {periods:g}, but must be a whole number of periods up to {MAX_LEAD_TIME}"
        )
    return int(periods)


def is_whole(*arrays: ArrayLike) -> bool:
    """Whether every finite number is an integer."""
    return not any(np.any(np.floor(array) < np.asarray(array)) for array in arrays)


class Frozen:
    """Base of the frozen dataclasses. Unpickling runs the constructor, so arrays stay read-only."""

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def __reduce__(self: Any) -> tuple[Callable[[], Any], tuple[()]]:
        constructor: Callable[..., Any] = type(self)
        return partial(constructor, **{field.name: vars(self)[field.name] for field in fields(self)}), ()
