"""On which side of its place a name stands, so that the names of close places stay apart."""

from collections.abc import Sequence

import numpy as np

from dsirp.model.arrays import Floats

LONGEST_NAME = 18
LETTER_WIDTH, GAP = 0.5, 0.8
"""In lines of text: a mean letter, and from a place to the edge of its name."""
SIDES = np.array([[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]])
"""Across and down, in the order of preference."""


def name_offsets(points: Floats, names: Sequence[str], extent: Floats) -> Floats:
    """From each place to the middle of its name. All is in lines of text, on a map from 0 to `extent`."""
    halves = np.array([[LETTER_WIDTH * len(name) / 2, 0.5] for name in names])
    reach = SIDES * (halves[:, None] + GAP / np.linalg.norm(SIDES, axis=1, keepdims=True))
    # The boxes to keep clear of: first the places' marks, then the names.
    centres = np.vstack([points, points + reach[:, 0]])
    sizes = np.vstack([np.full(points.shape, GAP / 2), halves])
    for place in [*range(len(names))] * 2:  # the second round knows where the later names went
        own, spots = len(names) + place, points[place] + reach[place]
        lows, highs = spots - halves[place], spots + halves[place]
        shared = np.minimum(highs[:, None], centres + sizes) - np.maximum(lows[:, None], centres - sizes)
        covered = np.delete(np.maximum(shared, 0).prod(axis=2), own, axis=1).sum(axis=1)
        cut_off = (np.maximum(-lows, 0) + np.maximum(highs - extent, 0)).sum(axis=1)
        centres[own] = spots[(covered + cut_off).argmin()]
    return centres[len(names) :] - points
