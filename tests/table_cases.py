"""Small tables for the tests of reading and of the daily loop."""

import dataclasses
from pathlib import Path

import numpy as np

SAMPLES = Path(__file__).parent / "samples"
STOCK_HEADER = "location,product,on_hand,capacity,holding_cost,lost_sale_cost\n"
DEMAND_HEADER = "period,location,product,quantity\n"


def sample_texts():
    return {file.stem: file.read_text("utf-8") for file in sorted((SAMPLES / "tables-1").iterdir())}


def write_folder(folder, texts, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        if text is not None:
            suffix = ".toml" if name == "settings" else ".csv"
            (folder / f"{name}{suffix}").write_bytes(
                text if isinstance(text, bytes) else text.encode(encoding)
            )
    return folder


def sample_folder(tmp_path, **changes):
    return write_folder(tmp_path / "shops", sample_texts() | changes)


def one_shop(tmp_path, **changes):
    """Shop A, 5 from the warehouse, sells milk."""
    texts = {
        "locations": "location,kind,x,y\nW,warehouse,0,0\nA,customer,3,4\n",
        "stock": STOCK_HEADER + "A,milk,0,50,0.1,100\n",
        "demand": DEMAND_HEADER + "".join(f"{period},A,milk,10\n" for period in range(1, 5)),
        "settings": "vehicles = 1\nvehicle_capacity = 100\nhistory = 3\noutsourcing_rate = 1\n",
    }
    return write_folder(tmp_path / "shop", texts | changes)


def assert_same(first, second, ignoring=("name", "options", "details")):
    for field in dataclasses.fields(first):
        a, b = getattr(first, field.name), getattr(second, field.name)
        if field.name in ("chain", "opening_days"):
            assert_same(a, b)
        elif field.name == "other_warehouses":
            for pair in zip(a, b, strict=True):
                assert_same(*pair, ignoring=())
        elif field.name not in ignoring:
            np.testing.assert_equal(a, b, err_msg=field.name)


def snapshot(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
