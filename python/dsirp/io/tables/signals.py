"""The tables of what is known ahead about demand: events, and the user's own forecast."""

from collections.abc import Iterator

import numpy as np

from dsirp.io.cells.ids import FAULTY
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.numbers import readings
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import TRUTHS, Table
from dsirp.io.faults import quoted, warn
from dsirp.io.tables.stocks import Stocks
from dsirp.model import Signals
from dsirp.model.arrays import Bools, Floats, Ints

EVENTS = Layout(("period",), ("location", "product"), numeric_extras=True)
FORECAST = Layout(("period", "location", "product", "mean"), ("sd",), numeric=("mean", "sd"))


class SignalRows:
    """The checked rows of both tables. `positions` are their periods."""

    def __init__(self, events: Table, forecast: Table, positions: list[Floats], stocks: Stocks) -> None:
        self._stocks = stocks
        self._events = _Places(events, positions[0], stocks, needed=False)
        self._forecast = _Places(forecast, positions[1], stocks, needed=True)
        _refuse_mistaken_ids(events, stocks)
        self._columns = dict(_event_columns(events))
        for name, values in self._columns.items():
            self._events.refuse_conflicts(name, values)
        self._mean, self._sd = (forecast.numbers(name, needed=False) for name in ("mean", "sd"))
        forecast.fault("sd is given, but mean is empty", forecast.filled("sd") & ~forecast.filled("mean"))
        forecast.refuse_repeats(self._forecast.keys, lambda row: "this period, location and product")
        if stocks.listed is not None:
            known = self._forecast.keys != FAULTY
            carried = (
                stocks.listed[self._forecast.customer + stocks.warehouses, self._forecast.product]
                if known.any()
                else known
            )
            forecast.warn(
                "has no effect without a row of stock for that location and product; add one",
                known & ~carried & (self._mean > 0),
            )

    def signals(self, first: int) -> Signals:
        """With period 0 at this position. Call it once no fault is left.

        Of several dates within one period, events are averaged and forecasts add up.
        """
        events = {
            name: self._events.laid_out(values, first, average=True) for name, values in self._columns.items()
        }
        mean, variance = (
            self._forecast.laid_out(values, first, average=False) for values in (self._mean, self._sd**2)
        )
        return Signals(
            events={name: values for name, values in events.items() if values is not None},
            forecast_mean=mean,
            forecast_sd=None if variance is None else np.sqrt(variance),
            expected_demand=self._stocks.expected_demand,
        )


def _refuse_mistaken_ids(events: Table, stocks: Stocks) -> None:
    """A title such as "store" may be an event's, whose rows would all be skipped as unknown places."""
    for column, ids in (("location", stocks.locations), ("product", stocks.products)):
        title, names = events.title(column), events.distinct(column)
        if key_of(title) != column and ids.listed and {*map(ids.find, names)} == {FAULTY}:
            events.fault(f"column {quoted(title)} is taken for the {column}, but names none")


class _Places:
    """Each row's period, customer and product. FAULTY for one of the last two stands for all."""

    def __init__(self, table: Table, positions: Floats, stocks: Stocks, *, needed: bool) -> None:
        self._table, self._positions = table, positions
        self._shape = len(stocks.customers), len(stocks.products.names)
        location, strange_place = table.positions_or_skip("location", stocks.locations, needed=needed)
        self.product, strange_product = table.positions_or_skip("product", stocks.products, needed=needed)
        at_warehouse = (location != FAULTY) & (location < stocks.warehouses)
        table.warn(
            "is skipped, since a warehouse has no demand; leave location empty for all customers",
            at_warehouse,
        )
        self.customer: Ints = np.where(location >= stocks.warehouses, location - stocks.warehouses, FAULTY)
        self._used: Bools = ~(strange_place | strange_product | at_warehouse | np.isnan(positions))
        self._used &= stocks.locations.listed & stocks.products.listed
        day = table.numbered("period")
        keys = (day * (self._shape[0] + 1) + self.customer + 1) * (self._shape[1] + 1) + self.product + 1
        self.keys: Ints = np.where(self._used, keys, FAULTY)

    def refuse_conflicts(self, name: str, values: Floats) -> None:
        keys = np.where(np.isnan(values), FAULTY, self.keys)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        differs = np.bincount(group, values != values[first][group]) > 0
        self._table.refuse_each(
            np.where(differs[group], keys, FAULTY),
            lambda row: f"{name} differs for the same period, location and product",
        )

    def laid_out(self, values: Floats, first: int, *, average: bool) -> Floats | None:
        """(periods, customers or 1, products or 1). A row that names more overrides one that names less."""
        rows = self._used & ~np.isnan(values) & (self._positions >= first)
        if not rows.any():
            return None
        period, values = self._positions[rows].astype(np.int64) - first, values[rows]
        ids = self.customer[rows], self.product[rows]
        sizes = [size if (own != FAULTY).any() else 1 for size, own in zip(self._shape, ids, strict=True)]
        array = np.full((period.max() + 1, *sizes), np.nan)
        for named in ((False, False), (True, False), (False, True), (True, True)):
            alike = ((ids[0] != FAULTY) == named[0]) & ((ids[1] != FAULTY) == named[1])
            if not alike.any():
                continue
            shape = (len(array), *(size if by else 1 for size, by in zip(sizes, named, strict=True)))
            cells = np.ravel_multi_index((period[alike], *(own[alike].clip(0) for own in ids)), shape)
            total, count = (
                np.bincount(cells, weights, np.prod(shape)).reshape(shape)
                for weights in (values[alike], None)
            )
            np.copyto(array, total / np.maximum(count, 1) if average else total, where=count > 0)
        return array


def _event_columns(table: Table) -> Iterator[tuple[str, Floats]]:
    """Yes and no count as 1 and 0. A column of mostly other text is a note."""
    for name in table.further_columns:
        texts = table.distinct(name)
        if texts and all(text.lower() in TRUTHS for text in texts):
            yield name, np.where(table.filled(name), table.flags(name), np.nan)
        elif 2 * sum(bool(readings(text.rstrip("%"))) for text in texts[:1000]) >= len(texts[:1000]):
            yield name, table.numbers(name, needed=False, signed=True)
        else:
            table.drop(name)
            warn(
                f"{table.name}: column {quoted(name)} holds text, and has no effect; "
                "for each kind of event that moves demand, add a column with a 1 in its rows"
            )
