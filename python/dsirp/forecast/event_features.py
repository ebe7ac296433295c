"""From columns of events to the features of a regression."""

from typing import NamedTuple

import numpy as np

from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Array, Bools, Floats, Ints

MOSTLY_FILLED = 0.9
"""A column with figures for this share of the past is unknown where it has none. Any other is then off."""
FARTHEST_BEYOND = 0.5
"""A coming value counts up to this share of the past's range outside it, so a slip of the pen does little."""
MOST_RIVALS = 10


class Feature(NamedTuple):
    values: Floats
    """(periods, customers or 1, products or 1), with a standard deviation of 1 in the past."""
    unknown: Bools
    """Like it: where a figure is lacking."""

    @property
    def by_product(self) -> bool:
        return int(self.values.shape[2]) > 1


def features_of(column: Floats, observed: Bools, customers: Ints, products: Ints) -> list[Feature]:
    """`observed` is (history, series): where demand is known. The last two are by series."""
    past = len(observed)
    filled: Bools = ~np.isnan(column)
    told = np.count_nonzero(_at(filled[:past], customers, products) & observed)
    if not told:
        return []
    listed_series = _at(np.asarray(filled.any(axis=0, keepdims=True)), customers, products)
    usually_filled = told >= MOSTLY_FILLED * np.count_nonzero(observed & listed_series)
    # Prices work by their ratios.
    values = np.log(column) if np.nanmin(column[:past]) > 0 and np.nanmin(column) > 0 else column
    low, high = np.nanmin(values[:past]), np.nanmax(values[:past])
    values = np.clip(values, low - FARTHEST_BEYOND * (high - low), high + FARTHEST_BEYOND * (high - low))
    count = filled[:past].sum(axis=0)
    if usually_filled and (skipped := ~filled & (count > 0) & filled.any(axis=(1, 2), keepdims=True)).any():
        # The period is listed, so what has no row in it is at its regular figure.
        regular = np.take_along_axis(np.sort(values[:past], axis=0), count[None] // 2, axis=0)
        values, filled = np.where(skipped, regular, values), filled | skipped
        count = filled[:past].sum(axis=0)
    usual = ratio(np.nansum(values[:past], axis=0), count * 1.0)
    deviations = np.where(filled & (count > 0), values - usual, 0.0)
    candidates = [deviations] if usually_filled else [deviations, filled - filled[:past].mean(axis=0)]
    unknown = ~filled & (count > 0) & usually_filled
    # A price cut in all shops comes with publicity, and so does more than the same cut in one.
    if column.shape[1] > 1:
        listed = np.maximum(
            (filled if usually_filled else np.ones_like(filled)).sum(axis=1, keepdims=True), 1
        )
        candidates += [found.sum(axis=1, keepdims=True) / listed for found in candidates]
    return [
        Feature(found / scale, unknown)
        for found in candidates
        if (scale := found[:past].std()) > 1e-9 * np.abs(found).max()
    ]


def rivals_of(wanted: Ints, given: Ints, cost: Floats, products: int) -> Ints:
    """(products, rivals): the closest substitutes either way, and -1 where there are too few.

    Where none are listed and the products are few, all are rivals.
    """
    if not len(wanted) and products <= MOST_RIVALS + 1:
        wanted, given = np.nonzero(~np.eye(products, dtype=np.bool_))
        cost = np.zeros(len(wanted))
    own, other, cost = np.r_[wanted, given], np.r_[given, wanted], np.r_[cost, cost]
    order = np.lexsort((other, cost, own))
    order = order[np.sort(np.unique((own * products + other)[order], return_index=True)[1])]
    own, other = own[order], other[order]
    rank = np.arange(len(own)) - np.searchsorted(own, own)
    rivals, near = np.full((products, min(rank.max(initial=-1) + 1, MOST_RIVALS)), -1), rank < MOST_RIVALS
    rivals[own[near], rank[near]] = other[near]
    return rivals


class Design:
    """A product's terms are each feature's own value, its value a period earlier, and its rivals' values.

    Terms of one kind, such as all rivals' prices, share a prior.
    """

    def __init__(self, events: list[Feature], flags: list[Feature], rivals: Ints) -> None:
        self._events, self._flags, self._rivals = events, flags, rivals
        sizes = [size for event in events for size in (1, 1, rivals.shape[1] * event.by_product) if size]
        self.kinds: Ints = np.repeat(np.arange(len(sizes) + len(flags)), sizes + [1] * len(flags))

    def own_values(self, customers: Ints, products: Ints) -> Floats:
        """(periods, series, features)."""
        return np.dstack([_at(feature.values, customers, products) for feature in self._events + self._flags])

    def terms(self, customers: Ints, product: int) -> Floats:
        """(periods, customers, terms)."""
        parts, customers = [], customers[:, None]
        for event in self._events:
            own = _at(event.values, customers, np.array([product]))
            parts += [own, np.concatenate([np.zeros_like(own[:1]), own[:-1]])]
            if event.by_product:
                rivals = self._rivals[product]
                parts.append(_at(event.values, customers, rivals) * (rivals >= 0))
        return np.concatenate(
            parts + [_at(flag.values, customers, np.array([product])) for flag in self._flags], axis=2
        )


def _at(values: Array, customers: Ints, products: Ints) -> Array:
    return values[:, np.minimum(customers, values.shape[1] - 1), np.minimum(products, values.shape[2] - 1)]
