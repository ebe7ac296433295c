"""Checks on the counts and names that users pass."""

import numbers
from collections.abc import Collection

from dsirp.errors import InputError


def check_whole(name: str, value: object, least: int, most: int | None = None) -> None:
    if isinstance(value, numbers.Integral) and least <= int(value) and (most is None or int(value) <= most):
        return
    span = f"of {least} or more" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} is {value!r}, but must be a whole number {span}")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}, but must be one of {', '.join(choices)}")
