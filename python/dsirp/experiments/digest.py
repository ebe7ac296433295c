"""Fingerprints that are the same in every process."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import numpy as np


def digest(*values: object) -> str:
    """Of arrays, bytes, dataclasses and tuples of such, and anything whose `repr` says all about it."""
    hashed = hashlib.sha256()
    for value in values:
        for part in _parts(value):
            hashed.update(len(part).to_bytes(8) + part)
    return hashed.hexdigest()[:32]


def _parts(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        for field in (field for field in fields(value) if field.compare):
            yield field.name.encode()
            yield from _parts(getattr(value, field.name))
    elif isinstance(value, tuple | list):  # a repr would round and abridge the arrays within
        yield f"{type(value).__name__} of {len(value)}".encode()
        for item in value:
            yield from _parts(item)
    elif isinstance(value, dict):
        yield from _parts(list(value.items()))
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield value.tobytes()
    else:
        yield value if isinstance(value, bytes) else ascii(value).encode()
