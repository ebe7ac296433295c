"""The sheets of events and of the user's own forecast. One without rows is left out."""

from collections.abc import Iterator, Sequence

import numpy as np

from dsirp.io.tables.rule_sheets import Sheet
from dsirp.io.tables.signals import EVENTS, FORECAST
from dsirp.io.tables.tables import Tables
from dsirp.model.arrays import Floats
from dsirp.model.signals import between


def signal_sheets(tables: Tables) -> dict[str, Sheet]:
    signals, sheets = tables.signals, dict[str, Sheet]()
    if columns := list(signals.events.values()):
        sheets["events"] = (*EVENTS.words.values(), *signals.events), _event_rows(tables, columns)
    if (mean := signals.forecast_mean) is not None:
        sd = np.nan if signals.forecast_sd is None else between(signals.forecast_sd, 0, len(mean))
        mean = np.where(tables.chain.carried, mean, np.nan)
        sheets["forecast"] = (
            tuple(FORECAST.words.values()),
            _rows(tables, [mean, np.where(np.isnan(mean), np.nan, sd)], named=True),
        )
    return sheets


def _event_rows(tables: Tables, columns: list[Floats]) -> Iterator[Sequence[object]]:
    """Columns that hold for all customers or products get rows of their own, which name none."""
    periods = max(map(len, columns))
    for shape in sorted({column.shape[1:] for column in columns}):
        blank = np.broadcast_to(np.nan, (periods, *shape))
        own = [between(column, 0, periods) if column.shape[1:] == shape else blank for column in columns]
        yield from _rows(tables, own, named=False)


def _rows(tables: Tables, columns: list[Floats], *, named: bool) -> Iterator[Sequence[object]]:
    chain = tables.chain
    for position, figures in enumerate(zip(*columns, strict=True), tables.first):
        cells, period = np.dstack(figures), tables.calendar.cell(position)
        for customer, product in np.argwhere(~np.isnan(cells).all(axis=2)).tolist():
            yield (
                period,
                chain.customers[customer] if named or cells.shape[0] > 1 else None,
                chain.products[product] if named or cells.shape[1] > 1 else None,
                *cells[customer, product].tolist(),
            )
