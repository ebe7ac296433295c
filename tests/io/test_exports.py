"""Exports under other systems' names and shapes hold the same as our own tables."""

import re
import shlex
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from dsirp.cli import main
from dsirp.errors import InputError
from dsirp.io import InputWarning, read_tables, write_tables
from shop_cases import DAYS, NEXT_DAY, SHOPS, shops
from table_cases import DEMAND_HEADER, STOCK_HEADER, assert_same, one_shop

pytestmark = pytest.mark.filterwarnings("error::dsirp.io.InputWarning")
TRUE = shops()["demand"]["quantity"].to_numpy().reshape(len(DAYS), len(SHOPS), 1)


def with_demand(change, **settings):
    frames = shops(**settings)
    return frames | {"demand": change(frames["demand"])}


def as_files(folder, frames, settings="vehicles = 2\nvehicle_capacity = 500\noutsourcing_rate = 0.2\n"):
    folder.mkdir(exist_ok=True)
    (folder / "settings.toml").write_text(settings)
    for name, frame in frames.items():
        if name != "settings":
            frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


def titled(frame, titles):
    return frame.set_axis(titles.split(","), axis=1)


def sold(source, **reading):
    return read_tables(source, **reading).demand.ravel().tolist()


@pytest.mark.parametrize(
    "titles",
    ["Invoice Date,Store,SKU,Qty Sold", "day,site_code,Item No.,Units", "Date,Branch ID,EAN,Consumption"],
)
def test_the_usual_names_need_no_word(tmp_path, titles):
    frames = shops()
    exports = {
        "Stores": titled(frames["locations"], "Store ID,Type,Store latitude,Long").replace(
            "customer", "Shop"
        ),
        "inventory": frames["stock"].rename(
            columns={"location": "Store", "product": "SKU", "on_hand": "Qty on hand"}
        ),
        "Sales": titled(frames["demand"], titles),
    }
    assert_same(read_tables(as_files(tmp_path, exports)), read_tables(frames))


def test_a_code_goes_before_a_name_and_two_codes_are_a_question():
    def export(other):
        return with_demand(lambda rows: titled(rows, "Date,Store ID,SKU,Qty").assign(**{other: "elsewhere"}))

    assert sold(export("Store name")) == TRUE.ravel().tolist()
    with pytest.raises(InputError, match="column 'location' is missing"):
        read_tables(export("Branch ID"))


def test_beside_our_names_an_optional_column_by_another_stays_the_users_own(tmp_path):
    stock = STOCK_HEADER + "W,milk,50,,0,\nA,milk,0,50,0.1,100\n"
    with pytest.warns(InputWarning, match="'site' has no effect; did you mean 'location'"):
        tables = read_tables(
            one_shop(tmp_path, stock=stock, supply="period,product,quantity,site\n5,milk,9,dock\n")
        )
    assert tables.supply[5].tolist() == [9]


def test_sales_may_be_money():
    with pytest.warns(InputWarning, match="'Sales' is read as units"):
        read_tables(frames := with_demand(lambda rows: titled(rows, "Date,Store,SKU,Sales")))
    assert sold(frames, columns={"demand.quantity": "Sales"}) == TRUE.ravel().tolist()


@pytest.mark.parametrize("delimiter", ",;")
def test_what_a_fault_proposes_can_be_pasted(tmp_path, capsys, delimiter):
    folder = as_files(tmp_path, shops())
    export = titled(shops()["demand"], "Buchungstag,Filiale,Ware,Stück's")
    export.to_csv(folder / "demand.csv", index=False, sep=delimiter)
    assert main(["inspect", str(folder)]) == 2
    _, flags, _, *section = capsys.readouterr().err.splitlines()
    assert main(["inspect", str(folder), *shlex.split(flags)]) == 0
    assert "location from 'Filiale'" in capsys.readouterr().out
    with (folder / "settings.toml").open("a", encoding="utf-8") as file:
        file.write("\n".join(section))
    assert sold(folder) == TRUE.ravel().tolist()


def test_a_missing_table_gets_a_proposal_and_no_output_replaces_that_file(tmp_path, capsys):
    frames = shops()
    frames["till 7"] = frames.pop("demand")
    folder = str(as_files(tmp_path, frames))
    assert main(["inspect", folder]) == 2
    flag = shlex.split(re.search("--file '.*?'", capsys.readouterr().err)[0])
    assert main(["inspect", folder, *flag]) == 0
    assert main(["plan", folder, *flag, "--json", f"{folder}/till 7.csv"]) == 2
    assert "already reads" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"demand": {"quantiy": "Qty"}}}, "unknown column 'quantiy' .did you mean 'quantity'"),
        ({"columns": {"demnd.quantity": "Qty"}}, "unknown table 'demnd' .did you mean 'demand'"),
        ({"columns": {"stock.min_stock": "Least"}}, "stock, row 1: has no column 'Least'"),
        ({"columns": {"demand": {"history": 5}}}, "history must stand above the first"),
        ({"files": {"demand": "absent"}}, "unknown DataFrame 'absent' is given for demand"),
        ({"skip_rows": {"demand.status": "void"}}, "cannot be filtered: unknown column 'status'"),
        ({"only_rows": {"demand.product": "coffee"}}, "leaves no row, since 'product' is never 'coffee'"),
        ({"units": {"box": 0}}, "'box' is 0, but must be"),
        ({"time_zone": "Mars/Olympus"}, "time_zone 'Mars/Olympus' is unknown"),
        ({"margin": 30}, "margin is a share"),
    ],
)
def test_a_slip_in_the_settings_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        read_tables(shops(**settings))


def test_a_title_that_no_table_has_is_a_doubt():
    with pytest.warns(InputWarning, match="no effect on 'Least', since no table has that column"):
        read_tables(shops(), columns={"min_stock": "Least"})


@pytest.mark.parametrize("heading", [str, lambda day: datetime.fromisoformat(day)])
def test_a_column_for_each_period(heading):
    def pivoted(rows):
        wide = rows.pivot(index=["location", "product"], columns="period", values="quantity")
        wide.iloc[1, 3] = np.nan
        return wide.rename(columns=heading).assign(Total=wide.sum(axis=1)).reset_index()

    expected = TRUE.copy()
    expected[3, 1] = 0
    tables = read_tables(with_demand(pivoted))
    assert (tables.next_period, tables.demand.tolist()) == (NEXT_DAY, expected.tolist())


def test_a_fault_in_a_wide_table_names_its_row(tmp_path):
    with pytest.raises(InputError, match="row 3: quantity 'x' is not"):
        read_tables(one_shop(tmp_path, demand="location,product,1,2,3\nA,milk,1,2,3\nA,milk,x,x,4\n"))


@pytest.mark.parametrize(
    ("titles", "periods", "following"),
    [
        ("Year,Month", ["2025,11", "2025,12", "2026,1"], "2026-02"),
        ("month,year", ["Nov,2025", "December,2025", "jan,2026"], "2026-02"),
        ("year,week,month", ["2025,51,12", "2025,W52,12", "2026,1,1"], "2026-01-05"),
        ("year,month,day", ["2025,12,30", "2025,12,31", "2026,1,1"], "2026-01-02"),
        ("Year,Month", ["2025,2025-11", "2025,2025-12", "2026,2026-01"], "2026-02"),
    ],
)
def test_a_period_in_several_columns(tmp_path, titles, periods, following):
    rows = "".join(f"{period},A,milk,{units}\n" for units, period in enumerate(periods, 5))
    tables = read_tables(one_shop(tmp_path, demand=f"{titles},location,product,quantity\n{rows}"))
    assert (tables.next_period, tables.demand.ravel().tolist()) == (following, [5, 6, 7])


def test_parts_that_are_named_go_before_a_date_and_a_lone_year_has_no_effect(tmp_path):
    rows = (
        "Date,Jahr,Monat,location,product,quantity\n2026-02-09,2025,12,A,milk,5\n2026-02-10,2026,1,A,milk,6\n"
    )
    folder = one_shop(tmp_path, demand=rows)
    assert read_tables(folder, columns={"year": "Jahr", "month": "Monat"}).next_period == "2026-02"
    assert read_tables(folder, columns={"year": "Jahr"}).next_period == "2026-02-11"


def test_a_sum_below_the_users_own_prices_is_no_row_and_a_group_keeps_its_place(tmp_path):
    stock = STOCK_HEADER[:-1] + ",price\nA,milk,0,50,0.1,100,on request\n,,,,,,12\n"
    places = "location,kind,x,y,Region,phone\nW,warehouse,0,0,,1\nA,customer,3,4,east,2\n"
    tables = read_tables(one_shop(tmp_path, stock=stock, locations=places), columns={"group": "Region"})
    assert (list(tables.details), tables.signals.customer_groups) == (["Region", "phone"], {"A": "east"})


def test_weeks_named_by_their_last_day(tmp_path):
    rows = "".join(f"2026-03-{day:02},A,milk,10\n" for day in (7, 14, 21))  # Saturdays
    changes = {"stock": STOCK_HEADER + "W,milk,50,,0,\nA,milk,0,50,0.1,100\n", "demand": DEMAND_HEADER + rows}
    folder = one_shop(tmp_path, **changes, supply="period,product,quantity\n2026-03-23,milk,80\n")
    with pytest.warns(InputWarning, match="supply.csv, row 2: .* Saturday .* --week-dates last"):
        assert read_tables(folder).next_instance().supply.item() == 0
    assert read_tables(folder, week_dates="first").next_instance().supply.item() == 0
    (folder / "demand.csv").write_text("Week ending,location,product,quantity\n" + rows)
    write_tables(read_tables(folder), tmp_path / "copy")
    for tables in map(read_tables, (folder, tmp_path / "copy")):
        instance = tables.next_instance()
        assert (tables.next_period, instance.supply.item()) == ("2026-03-28", 80)
        assert instance.calendar.start == date(2026, 3, 1)


STAMPS = ["2026-07-01T15:00:00Z", "2026-07-02T04:59:59.5Z", "2026-07-02 05:00 UTC", "2026-07-03T03:00+02:00"]


def test_stamps_fall_on_the_days_of_the_time_zone(tmp_path):
    rows = "".join(f"{stamp},A,milk,{10**power}\n" for power, stamp in enumerate(STAMPS))
    folder = one_shop(tmp_path, demand=DEMAND_HEADER + rows)
    with pytest.warns(InputWarning, match="in UTC.*--time-zone"):
        assert sold(folder) == [1, 110, 1000]
    assert sold(folder, time_zone="America/Chicago") == [11, 1100]  # five hours behind, in summer


def test_parquet_keeps_long_ids_and_time_zones(tmp_path):
    pytest.importorskip("pyarrow")
    folder = one_shop(tmp_path, demand=None, stock=STOCK_HEADER + "A,90071992547409931,0,50,0.1,100\n")
    rows = {"period": pd.to_datetime(STAMPS, format="mixed", utc=True), "quantity": [1, 10, 100, 1000]}
    pd.DataFrame(rows).assign(location="A", product=90071992547409931).to_parquet(folder / "demand.parquet")
    assert sold(folder, time_zone="America/Chicago") == [11, 1100]
    (folder / "demand.parquet").write_bytes(b"PAR1 nothing PAR1")
    with pytest.raises(InputError, match=r"demand\.parquet: cannot be read as Parquet"):
        read_tables(folder)


def test_units_of_measure(tmp_path):
    rows = "period,location,product,quantity,UoM\n1,A,milk,2,Crate\n1,A,milk,3,pcs\n2,A,milk,4,each\n"
    folder = one_shop(tmp_path, demand=rows, products="product,pack\nmilk,6\n")
    with pytest.warns(InputWarning, match="'UoM', 'milk' is counted in 'Crate', .* --unit Crate="):
        assert sold(folder) == [5, 4]
    assert sold(folder, units={"crate": 12}) == [27, 4]
    assert sold(folder, units={"crate": "pack"}) == [15, 4]
    (folder / "demand.csv").write_text(DEMAND_HEADER[:-1] + ",conversion_factor\n1,A,milk,2,8\n2,A,milk,4,\n")
    assert sold(folder) == [16, 4]


def test_stock_in_another_unit_than_the_sales(tmp_path):
    stock = "location,product,on_hand,holding_cost,lost_sale_cost,unit\nA,milk,2,0.1,100,case\n"
    folder = one_shop(tmp_path, stock=stock, demand=DEMAND_HEADER[:-1] + ",unit\n1,A,milk,2,bottle\n")
    with pytest.warns(InputWarning, match="counted in 'case', 'bottle'"):
        read_tables(folder)
    assert read_tables(folder, units={"case": 24}).stock.item() == 48


def test_rows_that_do_not_count(tmp_path):
    rows = "1,A,milk,5,paid\n1,A,milk,7,VOIDED\n2,A,milk,4,open\n2,A,milk,9,Paid\n"
    folder = one_shop(tmp_path, demand=DEMAND_HEADER[:-1] + ",Order status\n" + rows)
    with pytest.warns(InputWarning, match="row 3: .* --skip-rows 'demand.Order status=VOIDED'"):
        assert sold(folder) == [12, 13]
    assert sold(folder, skip_rows={"order_status": "voided"}) == [5, 13]
    assert sold(folder, only_rows={"demand": {"Order status": ["paid"]}}) == [5, 9]


@pytest.mark.parametrize("negative", ["4-", "4.00-", "(4)", "($4.00)", "-4"])
def test_accounting_negatives(tmp_path, negative):
    with pytest.warns(InputWarning, match="taken as returns"):
        assert sold(one_shop(tmp_path, demand=f"{DEMAND_HEADER}1,A,milk,10\n1,A,milk,{negative}\n")) == [6]


def test_the_sign_of_a_stock_ledger():
    frames = with_demand(lambda rows: rows.assign(quantity=-rows["quantity"]))
    with pytest.raises(InputError, match=r"negative sign.* --column demand\.quantity=-quantity"):
        read_tables(frames)
    assert sold(frames, columns={"demand.quantity": "-quantity"}) == TRUE.ravel().tolist()


@pytest.mark.parametrize("day", ["2026-11-05", "1970-01-01"])
def test_a_stray_date_does_not_move_the_calendar(day):
    stray = pd.DataFrame({"period": [day], "location": "B", "product": "tea", "quantity": 3})
    with pytest.warns(InputWarning, match=f"row 226: period {day} lies far"):
        tables = read_tables(with_demand(lambda rows: pd.concat([rows, stray])))
    assert (tables.next_period, tables.demand.tolist()) == (NEXT_DAY, TRUE.tolist())


def test_all_shops_after_a_long_gap_are_no_strays():
    with pytest.warns(InputWarning, match="no shop has a row"):
        tables = read_tables(
            with_demand(lambda rows: pd.concat([rows, rows[:4].assign(period="2026-06-01")]))
        )
    assert tables.next_period == "2026-06-02"


@pytest.mark.parametrize(("step", "length", "units"), [("ME", "month", 600), ("W-MON", "week", 140)])
def test_totals_from_before_the_daily_export(step, length, units):
    dates = pd.date_range(end="2026-01-31", periods=5, freq=step).strftime("%Y-%m-%d").repeat(len(SHOPS))
    totals = pd.DataFrame({"period": dates, "location": SHOPS * 5, "product": "tea", "quantity": units})
    with pytest.warns(InputWarning, match=f"totals of a {length}"):
        assert sold(with_demand(lambda rows: pd.concat([totals, rows]))) == TRUE.ravel().tolist()


def test_weeks_without_their_year(tmp_path):
    rows = [f"{week},A,milk,10\n" for week in (50, 51, 52, 1, 2)]
    with pytest.raises(InputError, match="row 5: the periods seem to be weeks without their year"):
        read_tables(one_shop(tmp_path, demand=DEMAND_HEADER + "".join(rows)))
    assert (
        len(sold(one_shop(tmp_path, demand=DEMAND_HEADER + "".join(f"{n},A,milk,9\n" for n in range(1, 53)))))
        == 52
    )


@pytest.mark.parametrize("text", ["%d/%m/%Y", "%m/%d/%Y"])
def test_days_and_months_that_a_spreadsheet_swapped(text):
    def opened(day):
        day = datetime.fromisoformat(day)
        return day.strftime(text) if day.day > 12 else datetime(day.year, day.day, day.month)

    with pytest.warns(InputWarning, match="swapped day and month"):
        tables = read_tables(with_demand(lambda rows: rows.assign(period=rows["period"].map(opened))))
    assert (tables.next_period, tables.demand.tolist()) == (NEXT_DAY, TRUE.tolist())


def test_dates_and_text_that_agree_are_not_swapped():
    def typed(day):
        day = datetime.fromisoformat(day)
        return day.strftime("%d/%m/%Y") if day.day > 12 else day

    assert (
        sold(with_demand(lambda rows: rows.assign(period=rows["period"].map(typed)))) == TRUE.ravel().tolist()
    )


def test_ids_that_a_spreadsheet_rounded(tmp_path):
    demand = DEMAND_HEADER + "1,A,8.71235E+12,4\n"
    with pytest.raises(InputError, match=r"row 2: product '8.71235E\+12' is a long id that a spreadsheet"):
        read_tables(one_shop(tmp_path, stock=STOCK_HEADER + "A,8712345678906,0,5,0.1,9\n", demand=demand))
    with pytest.warns(InputWarning, match="has rounded"):
        read_tables(one_shop(tmp_path, stock=STOCK_HEADER + "A,8.71235E+12,0,5,0.1,9\n", demand=demand))


def test_costs_from_a_default_or_a_price():
    frames = shops(holding_cost=0.5, lost_sale_cost=7, holding_rate="25%", margin=0.4)
    stock = frames["stock"].drop(columns="holding_cost").assign(lost_sale_cost=[9, None, None, None])
    chain = read_tables(frames | {"stock": stock}).chain
    assert (chain.holding_cost.ravel().tolist(), chain.lost_sale_cost.ravel().tolist()) == (
        [0.5] * 4,
        [9, 7, 7, 7],
    )
    products = pd.DataFrame({"product": ["tea", "not stocked"], "Unit price": [14.6, 1], "margin": "50%"})
    with pytest.warns(InputWarning, match="row 3: unknown product 'not stocked'. These rows are skipped"):
        chain = read_tables(
            frames | {"stock": stock.assign(price=[None, 29.2, None, None]), "products": products}
        ).chain
    assert chain.holding_cost.ravel() == pytest.approx([0.01, 0.02, 0.01, 0.01])  # 14.6 × 25% / 365
    assert chain.lost_sale_cost.ravel() == pytest.approx([9, 14.6, 7.3, 7.3])


def test_a_missing_cost_names_each_way_to_give_it(tmp_path):
    stock = "location,product,on_hand,price\nA,milk,0,52\n"
    with pytest.raises(
        InputError, match=r"'holding_cost' is missing; .* setting holding_cost, .* holding_rate"
    ):
        read_tables(one_shop(tmp_path, stock=stock))
    folder = one_shop(
        tmp_path, stock=stock, settings="vehicles=1\nvehicle_capacity=9\nholding_rate=0.2\nmargin=0.5\n"
    )
    with pytest.raises(InputError, match="holding_rate is for a year, so give --period-length"):
        read_tables(folder)
    assert read_tables(folder, period_length="week").chain.holding_cost.item() == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("table", "title", "advice"),
    [
        ("stock", "Lead time (days)", "lead times go in"),
        ("stock", "QtyOnOrder", "the table supply"),
        ("stock", "Safety stock", "min_stock"),
        ("stock", "Shelf life", "shelf_life in the products"),
        ("locations", "closes_2", "one window"),
        ("vehicles", "break_minutes", "breaks are not planned"),
    ],
)
def test_a_column_that_suggests_a_rule_is_a_doubt_unless_it_is_ignored(table, title, advice):
    frames = shops(speed=50)
    for name in ("vehicles", "vehicle_capacity"):
        del frames["settings"][name]
    frames["vehicles"] = pd.DataFrame({"vehicle": ["van"], "count": 1, "capacity": 500})
    frames["locations"]["closes"] = [None, *["18:00"] * 4]
    frames[table][title] = 3
    with pytest.warns(InputWarning, match=f"{re.escape(title)}' has no effect; .*{advice}") as caught:
        read_tables(frames)
    assert len(caught) == 1
    assert not read_tables(frames, ignore_columns=[title]).doubts


def test_inspect_lists_every_column_without_effect(tmp_path, capsys):
    frames = with_demand(lambda rows: titled(rows, "Date,Store,SKU,Qty").assign(Cashier="x", UOM="each"))
    frames["stock"] = frames["stock"].assign(price=2, date="2026-03-29")
    frames["locations"]["phone"] = "1"
    assert main(["inspect", str(as_files(tmp_path, frames | {"notes": frames["stock"]}))]) == 0
    assert [line.strip() for line in capsys.readouterr().out.splitlines()[4:]] == [
        "locations: locations.csv, 5 rows",
        "location, kind, lat, lon",
        "no effect on the plan, but shown on its sheets: 'phone'",
        "stock: stock.csv, 4 rows",
        "location, product, on_hand, capacity, holding_cost, lost_sale_cost",
        "no effect in stock.csv: 'price', 'date'",
        "demand: demand.csv, 224 rows",
        "period from 'Date', location from 'Store', product from 'SKU', quantity from 'Qty'",
        "no effect in demand.csv: 'Cashier', 'UOM'",
        "Not read: notes.csv",
        "",
        "No doubts.",
    ]


def test_the_settings_may_stand_apart_and_name_a_sheet(tmp_path):
    frames = shops()
    with pd.ExcelWriter(tmp_path / "erp.xlsx") as book:
        for name, sheet in (("locations", "L"), ("stock", "S"), ("demand", "D")):
            frames[name].drop(columns="kind", errors="ignore").to_excel(book, sheet_name=sheet, index=False)
    (settings := tmp_path / "apart" / "north.toml").parent.mkdir()
    settings.write_text(
        'vehicles = 2\nvehicle_capacity = 500\noutsourcing_rate = 0.2\nwarehouse = "W"\n[files]\n'
        'locations = "../erp.xlsx#L"\nstock = "../erp.xlsx#S"\ndemand = "../erp.xlsx#D"\n'
    )
    tables = read_tables(settings)
    assert tables.name == "north"
    assert_same(tables, read_tables(frames))


@pytest.mark.parametrize("index", [False, True])
def test_a_long_parquet_file_reads_as_its_csv_does(index, tmp_path):
    random, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=300)
    keys = pd.MultiIndex.from_product(
        [days, list("ABCDEFGH"), range(10)], names=["period", "location", "product"]
    )
    sales = pd.DataFrame({"quantity": random.poisson(3, len(keys)).astype(float)}, keys).sample(
        frac=0.95, random_state=0
    )
    sales.iloc[::97] = np.nan
    stock = sales.groupby(["location", "product"]).size().rename("on_hand").reset_index()
    stock = stock.assign(capacity=400, holding_cost=0.1, lost_sale_cost=3)
    places = {"location": list("WABCDEFGH"), "kind": ["warehouse"] + 8 * ["customer"], "x": range(9), "y": 0}
    read = []
    for kind in ("csv", "parquet"):
        (folder := tmp_path / kind).mkdir()
        stock.to_csv(folder / "stock.csv", index=False)
        pd.DataFrame(places).to_csv(folder / "locations.csv", index=False)
        (folder / "settings.toml").write_text("vehicles = 1\nvehicle_capacity = 900\n")
        getattr(sales if index else sales.reset_index(), f"to_{kind}")(folder / f"demand.{kind}", index=index)
        read.append(read_tables(folder).demand)
    np.testing.assert_array_equal(*read)
    assert np.nansum(read[1]) == sales["quantity"].sum()
