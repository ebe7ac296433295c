"""From columns of events to the features of a regression."""

from typing import NamedTuple

import numpy as np

from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats, Ints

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


def features_of(column: Floats, observed: Bools) -> list[Feature]:
    """`observed` is (history, customers, products): where demand is known."""
    past, filled = len(observed), ~np.isnan(column)
    if not (filled[:past] & observed).any():
        return []
    usually_filled = (filled[:past] & observed).sum() >= MOSTLY_FILLED * (observed & filled.any(axis=0)).sum()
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


def rivals_of(substitution_cost: Floats) -> Ints:
    """(products, rivals): the closest substitutes either way, and -1 where there are too few.

    Where none are listed and the products are few, all are rivals.
    """
    cost = np.minimum(substitution_cost, substitution_cost.T)
    others = ~np.eye(len(cost), dtype=np.bool_)
    if len(cost) <= MOST_RIVALS + 1 and np.isinf(cost[others]).all():
        cost = np.zeros_like(cost)
    cost = np.where(others, cost, np.inf)
    nearest = np.argsort(cost, axis=1, kind="stable")[
        :, : min(np.isfinite(cost).sum(axis=1).max(), MOST_RIVALS)
    ]
    return np.where(np.isfinite(np.take_along_axis(cost, nearest, axis=1)), nearest, -1)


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


def _at(values: Floats, customers: Ints, products: Ints) -> Floats:
    return values[:, np.minimum(customers, values.shape[1] - 1), np.minimum(products, values.shape[2] - 1)]
