"""The tables that go by period: demand, supply and the calendar."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.coded import Coded
from dsirp.io.cells.ids import FAULTY
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.table import Table
from dsirp.io.faults import Faults
from dsirp.io.tables.opening import read_calendar
from dsirp.io.tables.period_columns import Periods
from dsirp.io.tables.sales_rows import Sales, SalesRows
from dsirp.io.tables.stocks import Stocks
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.by_stock import ByStock
from dsirp.model.limits import check_size
from dsirp.model.lots import Lots

DEMAND = Layout(
    ("period", "location", "product", "quantity"),
    ("sold_out", "days_sold_out"),
    numeric=("quantity", "days_sold_out"),
    counted="quantity",
    usual={
        "period": ("saledate salesdate transactiondate businessdate postingdate invoicedate",),
        "quantity": (
            "qtysold quantitysold unitssold soldqty salesqty salesquantity salesunits unitsales sold",
            "demand consumption usage dispensed distributed issued units",
            "sales",
        ),
    },
)
SUPPLY = Layout(
    ("period", "product", "quantity"),
    ("location", "expires"),
    numeric=("quantity",),
    counted="quantity",
    usual={"period": ("arrivaldate deliverydate duedate expecteddate eta",)},
)


@dataclass(frozen=True)
class Flows:
    """`demand` starts at the position `first`. `supply` is (warehouses, products) at some positions.

    Supply for a customer, or with a date of its own, is `on_the_way` instead.
    """

    first: int
    demand: ByStock
    sold_out: ByStock | None
    supply: dict[int, Floats]
    days_off: dict[str, dict[int, Bools]]
    sales: SalesRows
    on_the_way: Lots
    days_sold_out: ByStock | None


def read_flows(periods: Periods, stocks: Stocks, expires: Floats, faults: Faults) -> Flows:
    """These are read last: any fault found so far is raised before the demand is laid out.

    `expires` is by row of the supply.
    """
    (demand, supply, calendar, *_), sold = periods.tables, periods.positions[0]
    supplied, marked = (own[:] for own in periods.positions[1:3])
    sales = Sales(demand, stocks, periods.options, sold)
    product, quantity = supply.positions("product", stocks.products), supply.numbers("quantity")
    location = _destinations(supply, stocks, product)
    try:
        _check_span(list(zip(periods.tables, periods.positions, strict=True)), stocks, periods.labels.label)
    except InputError as error:
        faults.include(error)
    days_off = read_calendar(calendar, marked, stocks, periods.labels)
    faults.raise_if_any()

    first = int(next((own.values.min() for own in periods.positions if len(own)), 1))
    period = sold.having(sold.values.astype(np.int64) - first)
    shape = stocks.warehouses, len(stocks.products.names)
    plain = (location < stocks.warehouses) & np.isnan(expires)
    arrivals = {int(position): np.zeros(shape) for position in np.unique(supplied[plain])}
    for position, *stock, amount in zip(
        *(part[plain] for part in (supplied, location, product, quantity)), strict=True
    ):
        arrivals[int(position)][tuple(stock)] += amount
    assert stocks.listed is not None  # or a fault has been raised
    supply.warn(
        "supply has no effect: without a row of stock at the warehouse, a product is unlimited there; "
        "add that row",
        ~stocks.listed[location, product] & (quantity > 0),
    )
    supply.warn("it expires before it arrives; check both dates", expires < supplied)
    dated = Lots(
        place=stocks.place(location), product=product, quantity=quantity, expires=expires, arrives=supplied
    )
    totals = sales.total(period, int(period.values.max(initial=-1)) + 1)
    marks = sales.sold_out(period, len(totals))
    return Flows(
        first,
        totals,
        marks if marks.values.any() else None,
        arrivals,
        days_off,
        sales.rows(period, [at - first for at in periods.cut_short]),
        dated[~plain & stocks.listed[location, product]],
        sales.days_sold_out(period, len(totals), periods.labels.length),
    )


def _destinations(supply: Table, stocks: Stocks, product: Ints) -> Ints:
    if stocks.warehouses > 1:
        supply.fault("location is needed, since there are several warehouses", ~supply.filled("location"))
    location = np.maximum(supply.positions("location", stocks.locations, needed=False), 0)
    if stocks.listed is not None and stocks.listed.size:
        uncarried = (location >= stocks.warehouses) & (product != FAULTY) & ~stocks.listed[location, product]
        supply.fault("the customer has no row of stock for this product", uncarried)
    return location


def _check_span(
    tables: list[tuple[Table, Coded[np.float64]]], stocks: Stocks, label: Callable[[int], str]
) -> None:
    ends = [
        (int(end), f"{table.name}, row {table.rows[positions.where(positions.values == end).argmax()]}")
        for table, positions in tables
        if not np.isnan(positions.values).all()
        for end in (np.nanmin(positions.values), np.nanmax(positions.values))
    ]
    if ends:
        (first, start), (last, end) = min(ends), max(ends)
        carried = 0 if stocks.listed is None else int(stocks.listed[stocks.warehouses :].sum())
        check_size(
            f"{end}: period {label(last)} is far from period {label(first)} ({start})",
            stocks=max(carried, len(stocks.products.names)),  # supply is laid out by product
            periods=last - first + 1,
        )
