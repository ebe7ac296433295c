"""Array work on several threads. numpy releases the GIL, so large arrays gain by it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def map_on_threads(function: Callable[[Item], Outcome], items: Sequence[Item], threads: int) -> list[Outcome]:
    """No thread outlives the call, even after Ctrl-C."""
    if min(threads, len(items)) <= 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(min(threads, len(items)), "dsirp")
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)
