"""Small tables for the tests of reading and of the daily loop."""

import dataclasses
from pathlib import Path

import numpy as np

from dsirp.model import Plan, Route
from dsirp.model.timetable import with_departures

SAMPLES = Path(__file__).parent / "samples"
STOCK_HEADER = "location,product,on_hand,capacity,holding_cost,lost_sale_cost\n"
DEMAND_HEADER = "period,location,product,quantity\n"


def sample_texts(version=1):
    return {file.stem: file.read_text("utf-8") for file in sorted((SAMPLES / f"tables-{version}").iterdir())}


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


def fleet_folder(tmp_path, **changes):
    """The sample with every operating rule. A change is a new text, or a part and what replaces it."""
    texts = sample_texts(2)
    for name, change in changes.items():
        assert not isinstance(change, tuple) or change[0] in texts[name]
        texts[name] = texts[name].replace(*change) if isinstance(change, tuple) else change
    return write_folder(tmp_path / "fleet", texts)


class TwoTrips:
    """The van goes to A and then to B, and South ships juice to B, as the calendar allows."""

    def plan(self, state, router):
        a, b, _ = state.takes_delivery()[0]
        trips = [Route((0,), [[12, 2.5]], 1, 1)] * int(a) + [Route((1,), [[6, 0]], 1, 1)] * int(b)
        direct = np.zeros((2, 3, 2))
        direct[1, 1, 1] = 3 * b
        return Plan(with_departures(state.chain, trips), direct.sum(axis=0), direct)


def one_shop(tmp_path, **changes):
    """Shop A, 5 from the warehouse, sells milk."""
    texts = {
        "locations": "location,kind,x,y\nW,warehouse,0,0\nA,customer,3,4\n",
        "stock": STOCK_HEADER + "A,milk,0,50,0.1,100\n",
        "demand": DEMAND_HEADER + "".join(f"{period},A,milk,10\n" for period in range(1, 5)),
        "settings": "vehicles = 1\nvehicle_capacity = 100\nhistory = 3\noutsourcing_rate = 1\n",
    }
    return write_folder(tmp_path / "shop", texts | changes)


def assert_same(first, second, ignoring=("name", "options", "details", "doubts")):
    for field in dataclasses.fields(first):
        a, b = getattr(first, field.name), getattr(second, field.name)
        if field.name in ("chain", "opening_days"):
            assert_same(a, b)
        elif field.name in ("signals", "lots", "arrivals", "on_the_way"):
            np.testing.assert_equal(vars(a), vars(b))
        elif field.name == "past":
            np.testing.assert_equal(dataclasses.asdict(a), dataclasses.asdict(b))
        elif field.name == "other_warehouses":
            for pair in zip(a, b, strict=True):
                assert_same(*pair, ignoring=())
        elif field.name not in ignoring:
            np.testing.assert_equal(a, b, err_msg=field.name)


def snapshot(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
