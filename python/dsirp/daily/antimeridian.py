"""Cutting a line where it crosses longitude 180, so that a map does not draw it round the world."""

import math
from itertools import pairwise

Line = list[list[float]]
"""Pairs of longitude, within ±180, and latitude."""


def cut_at_antimeridian(line: Line) -> list[Line]:
    """Each leg goes the shorter way round."""
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            before, after = abs(edge - lon), abs(edge + next_lon)
            crossing = lat + (next_lat - lat) * before / (before + after or 1)
            parts[-1] += [[edge, crossing]] * bool(before)
            parts.append([[-edge, crossing]] * bool(after or not before))
        parts[-1].append([next_lon, next_lat])
    return [part for part in parts if len(part) > 1]  # a place on the edge itself leaves a lone point
