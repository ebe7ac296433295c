"""Processor time to read a million rows of demand, beside pandas.read_csv on the same file.

python bench/loading.py [--customers 500]
"""

import argparse
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from dsirp.io import read_tables

PRODUCTS, PERIODS = 20, 100
FORMS = {  # delimiter, decimal mark, encoding, spelling of a date, decimals
    "UTF-8, whole quantities": (",", ".", "utf-8", "%Y-%m-%d", 0),
    "UTF-16, semicolons, decimal commas, 31.01.2026": (";", ",", "utf-16", "%d.%m.%Y", 2),
    "UTF-8, nearly every quantity distinct": (",", ".", "utf-8", "%Y-%m-%d", 6),
}


def write_chain(folder: Path, shops: list[str], products: list[str]) -> None:
    places = "".join(f"{shop},customer,{number % 30},{number // 30}\n" for number, shop in enumerate(shops))
    (folder / "locations.csv").write_text(f"location,kind,x,y\nW,warehouse,0,0\n{places}")
    stocks = "".join(f"{shop},{product},10,50,0.1,5\n" for shop in shops for product in products)
    (folder / "stock.csv").write_text(
        f"location,product,on_hand,capacity,holding_cost,lost_sale_cost\n{stocks}"
    )
    (folder / "settings.toml").write_text("vehicles = 5\nvehicle_capacity = 1000\n")


def timed(function, *arguments, **keywords):
    started = time.process_time()
    return function(*arguments, **keywords), time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=500, help="each adds 2,000 rows")
    shops = [f"shop {number}" for number in range(parser.parse_args().customers)]
    products = [f"product {number}" for number in range(PRODUCTS)]
    print("| demand.csv | rows | dsirp, read and checked (s) | pandas, parsed only (s) | ratio |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "demand.csv")
        write_chain(file.parent, shops, products)
        for form, (delimiter, mark, encoding, spelling, decimals) in FORMS.items():
            days = [(date(2026, 1, 1) + timedelta(day)).strftime(spelling) for day in range(PERIODS)]
            index = pd.MultiIndex.from_product(
                [days, shops, products], names=["period", "location", "product"]
            )
            sales = np.random.default_rng(0).uniform(0, 99, len(index)).round(decimals)
            dialect = {"sep": delimiter, "decimal": mark, "encoding": encoding}
            pd.Series(sales, index, name="quantity").to_csv(file, **dialect)
            tables, ours = timed(read_tables, scratch)
            _, theirs = timed(pd.read_csv, file, **dialect)
            np.testing.assert_array_equal(tables.demand.ravel(), sales)
            print(f"| {form} | {len(sales):,} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
