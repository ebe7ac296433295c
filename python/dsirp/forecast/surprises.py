"""How far an event's effect may be off in all shops at once, and what that does to the upper tail.

    log demand = its forecast + κ × effect × a shock of the product + noise

κ² is the slope of a product's squared mean error in its squared mean effect, pooled over the products.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dsirp.forecast.panel import Panel
from dsirp.forecast.shapes import normal_scores, ratio
from dsirp.model.arrays import Bools, Floats

LARGEST_VARIANCE = 1.0
"""On the log scale: a factor of 20 at three standard deviations."""


class Surprises(NamedTuple):
    """Variances on the log scale."""

    added: Floats
    """By events, (coming periods, series)."""
    quiet: Floats
    """Per series, without events and without the noise of counting."""

    @property
    def surge(self) -> Floats:
        """The coming periods' variance, as a multiple of a quiet period's."""
        return 1 + self.added / self.quiet


def fit_surprises(panel: Panel, errors: Floats, known: Bools, effect: Floats, counting: Floats) -> Surprises:
    """`errors` are the past's on the log scale, and `effect` goes on into the coming periods."""
    past, members = len(errors), panel.by_product()
    lift = np.maximum(effect - np.median(effect[:past], axis=0), 0.0)

    def common_squares(values: Floats) -> Floats:
        seen = values * known
        squares = (
            np.array([ratio(seen[:, own].sum(axis=1), known[:, own].sum(axis=1)) for own in members]) ** 2
        )
        return np.asarray(squares - squares.mean(axis=1, keepdims=True))

    sizes, misses = common_squares(lift[:past]), common_squares(errors)
    added = max((sizes * misses).sum() / max((sizes**2).sum(), 1e-12), 0.0) * lift**2
    usual = (errors**2 - added[:past] * known).sum(axis=0) / known.sum(axis=0)
    return Surprises(
        np.minimum(added[past:], LARGEST_VARIANCE), np.maximum(usual - counting, usual / 10).clip(1e-4)
    )


def with_surprises(
    quantiles: Callable[[Floats], Floats], mean: Floats, surprises: Surprises, whole: Bools, levels: Floats
) -> Floats:
    """The upper tail is at least that of a log-normal law. Without events nothing changes."""
    found, lifted = quantiles(levels), np.nonzero((surprises.added > surprises.quiet / 10) & (mean > 0))
    added, series = surprises.added[lifted][:, None], lifted[1][:, None]
    variance = added + np.minimum(added, surprises.quiet[series] + whole[series] / mean[lifted][:, None])
    tail = mean[lifted][:, None] * np.exp(np.sqrt(variance) * normal_scores(levels) - variance / 2)
    # Below its median it is left out, since a forecast may well be lower there.
    tail = np.where(whole[series], np.floor(tail), tail) * (levels > 0.5)
    found[lifted] = np.maximum(found[lifted], tail)
    return found
