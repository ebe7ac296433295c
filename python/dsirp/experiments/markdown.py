"""Tables that read well both in a terminal and as Markdown."""

import math
import re

import pandas as pd

from dsirp.phrases import amount

_MARKUP = re.compile(r"[\\|<\[*`&]")


def markdown(frame: pd.DataFrame) -> str:
    columns = []
    for name, values in frame.items():
        cells = [_text(name), *map(_text, values)]
        width = max(3, *map(len, cells))
        numeric = pd.api.types.is_numeric_dtype(values)
        padded = [cell.rjust(width) if numeric else cell.ljust(width) for cell in cells]
        columns.append([padded[0], "-" * (width - 1) + (":" if numeric else "-"), *padded[1:]])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def _text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else amount(value)
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))
