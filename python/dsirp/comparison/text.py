"""An outcome as it is printed: tables, findings and notes."""

import math
import textwrap
from collections.abc import Iterable, Sequence

from dsirp.phrases import amount

Cells = Sequence[Sequence[str]]
"""A table's rows, the headings first."""
LINE_WIDTH = 100
AS_IT_IS = "as it is"


def summary(tables: Iterable[Cells], findings: Iterable[str], notes: Iterable[str]) -> str:
    blocks = [*map(_aligned, tables), map(_wrapped, findings), (_wrapped(f"- {note}") for note in notes)]
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def signed(change: float) -> str:
    return f"{'+' * (change > 0)}{amount(change)}" if amount(change) != "0" else "0"


def plus_or_minus(margin: float) -> str:
    return f"±{amount(margin)}" if math.isfinite(margin) else "n/a"


def _aligned(rows: Cells) -> Iterable[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        figures = "".join(cell.rjust(width + 2) for cell, width in zip(cells, widths, strict=True))
        yield (name.ljust(first) + figures).rstrip()


def _wrapped(text: str) -> str:
    return textwrap.fill(text, LINE_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
