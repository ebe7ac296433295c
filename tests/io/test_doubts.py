"""Tables that break no rule, but would give a wrong plan."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dsirp
from dsirp.cli import main
from shop_cases import DAYS, matrix, shops
from table_cases import SAMPLES

KILOMETRES = dsirp.read_tables(shops()).chain.distance


def put(table, rows, **values):
    def change(frames):
        frame = frames[table].astype(dict.fromkeys(values, object))
        frame.loc[frame.eval(rows), list(values)] = list(values.values())
        return {table: frame}

    return change


def without(rows):
    return lambda frames: {"demand": frames["demand"].query(f"not ({rows})")}


def added(table, **row):
    return lambda frames: {table: pd.concat([frames[table], pd.DataFrame([row])], ignore_index=True)}


def roads(figures, table="distances"):
    return lambda frames: {table: matrix(figures)}


def stocked_warehouse(units):
    return added("stock", location="W", product="tea", on_hand=units, holding_cost=0)


A, LAST_WEEK = "location == 'A'", f"period >= '{DAYS[-7]}'"
OF_A = np.arange(5) == 1
DOUBTS = {
    "empty shelf": (
        [put("stock", A, on_hand=0), put("demand", f"{A} and {LAST_WEEK}", quantity=0)],
        r"stock, row 2: 'tea' at 'A': the shelf is empty .* sold_out",
    ),
    "new shop": ([without(A)], r"stock, row 2: 'tea' at 'A': no sale .* expected_demand"),
    "exported twice": (
        [lambda frames: {"demand": pd.concat([frames["demand"], frames["demand"].query(LAST_WEEK)])}],
        r"demand, rows 198, .* 2026-03-23 to 2026-03-29 stand twice",
    ),
    "missing week": (
        [without(f"'{DAYS[40]}' <= period <= '{DAYS[46]}'")],
        r"demand, row 162: .* no shop has a row for periods 2026-03-14 to 2026-03-20",
    ),
    "half a last day": (
        [put("demand", f"period == '{DAYS[-1]}'", quantity=4)],
        "2026-03-29 seems incomplete,",
    ),
    "negative stock": ([put("stock", A, on_hand=-3)], "stock, row 2: on_hand is negative"),
    "discontinued": (
        [added("demand", period=DAYS[3], location="A", product="teas", quantity=2)],
        r"demand, row 226: unknown product 'teas' \(did you mean 'tea'\?\)",
    ),
    "at zero": (
        [put("locations", A, lat=0, lon=0), put("stock", A, lost_sale_cost=500)],
        "locations, row 3: 'A': lat and lon are both 0",
    ),
    "swapped": (
        [put("locations", A, lat=8.1, lon=50.1), put("stock", A, lost_sale_cost=500)],
        "locations, row 3: 'A': lat and lon seem to be swapped",
    ),
    "metres": (
        [roads(1000 * KILOMETRES), put("stock", "on_hand > 0", lost_sale_cost=500)],
        "distances: .* 1,000 times .* cost_per_distance",
    ),
    "seconds": ([roads(60 * KILOMETRES, "durations")], "durations: .* give them in minutes"),
    "zeros": ([roads(KILOMETRES * ~(OF_A | OF_A[:, None]))], "distances: 'A': 0 to or from"),
    "triangle": ([roads(np.where(np.tri(5) > 0, KILOMETRES, np.nan))], "distances: only one triangle"),
    "cheap lost sales": ([put("stock", A, lost_sale_cost=0.02)], "row 2: .* costs no more than the cheapest"),
    "yearly holding": ([put("stock", A, holding_cost=9)], "row 2: .* not for a year"),
    "other unit": ([put("stock", A, on_hand=9000, capacity=9000)], "row 2: .* over 100 times"),
    "no supply": ([stocked_warehouse(50)], "stock, row 6: 'tea': .* no supply is listed"),
    "empty supply": (
        [
            stocked_warehouse(5000),
            lambda _: {"supply": pd.DataFrame(columns=["period", "product", "quantity"])},
        ],
        "supply: has no rows",
    ),
    "serial dates": (
        [lambda frames: {"demand": frames["demand"].assign(period=np.repeat(46055 + np.arange(56), 4))}],
        "demand, rows 2, .* number for a date",
    ),
}


def doubtful(kind):
    frames = shops()
    for change in DOUBTS[kind][0]:
        frames |= change(frames)
    return frames


@pytest.mark.parametrize("kind", DOUBTS)
def test_each_kind_gives_one_warning_which_strict_makes_a_fault(kind):
    with pytest.warns(dsirp.InputWarning) as caught:
        tables = dsirp.read_tables(doubtful(kind))
    assert [str(warning.message) for warning in caught] == list(tables.doubts)
    (doubt,) = tables.doubts
    assert re.search(DOUBTS[kind][1], doubt)
    with pytest.raises(dsirp.InputError, match=DOUBTS[kind][1]):
        dsirp.read_tables(doubtful(kind), strict=True)


@pytest.mark.filterwarnings("ignore::dsirp.InputWarning")
@pytest.mark.parametrize(
    "kind",
    [
        "empty shelf",
        "new shop",
        "missing week",
        "half a last day",
        "negative stock",
        "discontinued",
        "triangle",
    ],
)
def test_what_is_mended_gives_the_plan_of_clean_data(kind):
    def covered(frames):
        plan = dsirp.plan_next(
            frames, settings=dsirp.Settings(effort=0.2), periods_left=5, transshipment=False
        )
        return (plan.state.stock + plan.plan.delivered).ravel()

    assert covered(doubtful(kind)) == pytest.approx(covered(shops()), rel=0.12)


@pytest.mark.filterwarnings("ignore::dsirp.InputWarning")
def test_serial_numbers_become_their_dates():
    assert dsirp.read_tables(doubtful("serial dates")).next_period == "2026-03-30"


@pytest.mark.parametrize("fleet", [False, True])
def test_clean_tables_give_no_doubt(tmp_path, fleet):
    dsirp.write_example(tmp_path / "example", fleet=fleet)
    for source in (tmp_path / "example", shops(), shops() | roads(1.3 * KILOMETRES)(None)):
        assert dsirp.read_tables(source, strict=True).doubts == ()


def test_a_formula_saved_as_zero_before_any_calculation_is_a_fault(tmp_path):
    import zipfile

    book = openpyxl.load_workbook(SAMPLES / "tables-1.xlsx")
    book["demand"]["D2"], book.calculation.fullCalcOnLoad = "=1+1", True
    book.save(tmp_path / "plain.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
        zipfile.ZipFile(tmp_path / "shops.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>0</v>", old.read(name)))
    assert openpyxl.load_workbook(tmp_path / "shops.xlsx", data_only=True)["demand"]["D2"].value == 0
    with pytest.raises(dsirp.InputError, match=r"sheet demand, row 2: .* open the workbook .* and save it"):
        dsirp.read_tables(tmp_path / "shops.xlsx")


def test_inspect_plan_and_the_report_show_a_doubt(tmp_path, capsys):
    dsirp.write_example(folder := tmp_path / "shops")
    assert main(["inspect", str(folder), "--strict"]) == 0 and "No doubts" in capsys.readouterr().out
    stock = pd.read_csv(folder / "stock.csv")
    stock.loc[9, "on_hand"] = -1
    stock.to_csv(folder / "stock.csv", index=False)
    assert main(["inspect", str(folder)]) == 0 and "warning: " in capsys.readouterr().err
    plan = [
        "plan",
        str(folder),
        "--policy=reactive",
        f"--json={tmp_path}/p.json",
        f"--report={tmp_path}/p.html",
    ]
    assert main([*plan, "--strict"]) == 2 and not (tmp_path / "p.json").exists()
    assert main(plan) == 0
    page = (tmp_path / "p.html").read_text()
    assert page.index("row 11: on_hand is negative") < page.index("Transport cost")
