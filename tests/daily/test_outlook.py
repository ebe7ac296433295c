import pandas as pd

import dsirp
from routing_cases import QUICK


def test_the_outlook_shows_the_next_visit(tmp_path):
    """The shop sells 10 a day and holds 30. Trips are dear, so it is filled every third day."""
    (tmp_path / "locations.csv").write_text("location,kind,x,y\nW,warehouse,0,0\nA,customer,50,0\n")
    stock = "location,product,on_hand,capacity,holding_cost,lost_sale_cost\nA,tea,0,30,0.1,50\n"
    (tmp_path / "stock.csv").write_text(stock)
    sales = {"period": range(1, 31), "location": "A", "product": "tea", "quantity": 10}
    pd.DataFrame(sales).to_csv(tmp_path / "demand.csv", index=False)
    (tmp_path / "settings.toml").write_text("vehicles = 1\nvehicle_capacity = 100\n")
    tables = dsirp.read_tables(tmp_path)

    plan = dsirp.plan_next(tables, settings=QUICK, direct=False, periods_left=6)
    assert [tuple(row) for row in plan.outlook] == [("34", "1", "A", "tea", 30)]
    assert "34: 1 route to 1 customer with about 30 units" in str(plan)
    assert dsirp.plan_next(tables, "reactive", QUICK).outlook == ()


def test_a_plan_tells_its_progress_stage_by_stage():
    told = []
    tables = dsirp.Tables.of(dsirp.generate(60, 1, 2, 2))
    dsirp.plan_next(tables, settings=dsirp.Settings(effort=2), progress=lambda *news: told.append(news))
    stages, planning = [stage for stage, _ in told], [done for stage, done in told if stage == "planning"]
    assert (stages[0], stages[-1]) == ("forecasting", "assessing risks")
    assert planning == sorted(planning) and 0 <= planning[0] < planning[-1] <= 1 + 1e-9
