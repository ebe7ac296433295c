"""The example that a new user starts from."""

from dsirp.atomic import PathLike
from dsirp.daily.handouts import by_stock
from dsirp.io import example_path, read_tables, write_tables
from dsirp.io.cells.spreadsheet import refuse_existing
from dsirp.io.tables.flows import DEMAND
from dsirp.io.tables.sales import read_sales


def write_example(path: PathLike) -> None:
    """Write example tables, and the next period's sales, to a new folder or a new .xlsx workbook."""
    refuse_existing(path)
    tables = read_tables(example_path())
    sales = by_stock(tables.chain, read_sales(example_path() / "sales.csv", tables))
    write_tables(tables, path, {"sales": (DEMAND.required, [(tables.end, *row) for row in sales])})
