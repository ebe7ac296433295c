"""Writes a supermarket chain's tables: python bench/supermarket.py FOLDER

Each shop carries a part of the range, in packs and mostly slow. Sales are in Parquet, with no row for a zero.
Suppliers fill the warehouse, and routes arrive a day after they are planned.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

WEEKDAYS = np.array([0.85, 0.85, 0.9, 1.0, 1.25, 1.35, 0.8])
PRODUCTS_OF_A_SUPPLIER = 250


def write(folder, shops=100, carried=2000, products=5000, days=730, lead_time=1):
    import pyarrow as pa
    import pyarrow.parquet as pq

    random = np.random.default_rng(0)
    names = [
        np.array([f"{kind}{at}" for at in range(count)]) for kind, count in (("S", shops), ("P", products))
    ]
    shop = np.arange(shops).repeat(carried)
    product = np.concatenate([np.sort(random.choice(products, carried, replace=False)) for _ in range(shops)])
    rate = random.lognormal(-1, 1, products)[product] * random.uniform(0.6, 1.5, shops)[shop]
    pack, margin = random.choice([6, 12, 24], products), random.uniform(0.5, 4, products).round(2)
    capacity, total = np.maximum(np.ceil(10 * rate), 2 * pack[product]), np.bincount(product, rate, products)
    supplier = np.char.add("Maker", (np.arange(products) // PRODUCTS_OF_A_SUPPLIER).astype(str))
    makers = np.unique(supplier)
    points = np.vstack([random.uniform(0, 80, (shops + 1, 2)).round(1), np.full((len(makers), 2), np.nan)])
    shelves = {"location": names[0][shop], "product": names[1][product], "capacity": capacity}
    shelves["on_hand"] = np.floor(capacity * random.uniform(0.1, 0.8, len(rate)))
    shelves |= {"holding_cost": margin[product] / 500, "lost_sale_cost": margin[product]}
    stored = {"location": "W", "product": names[1], "holding_cost": margin / 2000}
    stored["on_hand"] = np.ceil(8 * total / pack + 2) * pack
    tables = {
        "locations": {
            "location": ["W", *names[0], *makers],
            "kind": ["warehouse"] + ["customer"] * shops + ["supplier"] * len(makers),
        }
        | dict(zip("xy", points.T, strict=True)),
        "stock": pd.concat([pd.DataFrame(shelves), pd.DataFrame(stored)]),
        "products": {"product": names[1], "pack": pack},
        "lanes": {"from": supplier, "to": "W", "product": names[1], "lead_time": 3, "fixed_cost": 150},
    }
    folder.mkdir(parents=True)
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    settings = {
        "vehicles": (vehicles := max(shops // 8, 2)),
        "vehicle_capacity": round(2 * rate.sum() / vehicles),
    }
    settings |= {"vehicle_cost": 100, "lead_time": lead_time, "outsourcing_rate": 0.02}
    (folder / "settings.toml").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))

    def sales(day):
        sold = random.poisson(rate * WEEKDAYS[day.weekday()] * (1 + 0.2 * np.sin(day.day_of_year / 58)))
        ids = (pa.array(own).take(at[sold > 0]) for own, at in zip(names, (shop, product), strict=True))
        columns = pa.repeat(day.date(), np.count_nonzero(sold)), *ids, sold[sold > 0]
        return pa.table(list(columns), names=["period", "location", "product", "quantity"])

    first, *later = pd.date_range("2024-01-01", periods=days)
    with pq.ParquetWriter(folder / "demand.parquet", (table := sales(first)).schema) as file:
        file.write_table(table)
        for day in later:
            file.write_table(sales(day))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name, default in (("shops", 100), ("carried", 2000), ("products", 5000), ("days", 730)):
        parser.add_argument(f"--{name}", type=int, default=default)
    write(**vars(parser.parse_args()))
