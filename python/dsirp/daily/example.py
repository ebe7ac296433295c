"""The example that a new user starts from."""

from dsirp.atomic import PathLike, claiming
from dsirp.daily.handouts import by_stock
from dsirp.errors import InputError
from dsirp.io import example_path, read_tables, write_tables
from dsirp.io.tables.flows import DEMAND
from dsirp.io.tables.sales import read_sales


def write_example(path: PathLike, *, fleet: bool = False, fresh: bool = False) -> None:
    """Write example tables, and the next period's sales, to a new folder or a new .xlsx workbook.

    The example with a `fleet` has two warehouses, mixed vehicles, time windows, packs and delivery days.
    The `fresh` one has suppliers, two echelons, lead times, goods that spoil and rebalancing.
    """
    if fleet and fresh:
        raise InputError("choose either the example with a fleet or the fresh one")
    source = example_path().with_name("fresh_example" if fresh else "fleet_example" if fleet else "example")
    tables = read_tables(source)
    sales = by_stock(tables.chain, read_sales(source / "sales.csv", tables)[0])
    period = tables.calendar.cell(tables.end)
    with claiming(path):
        write_tables(tables, path, {"sales": (DEMAND.required, [(period, *row) for row in sales])})
