import pandas as pd
import pytest

import dsirp
from shop_cases import NEXT_DAY, shops

QUICK = dsirp.Settings(effort=0.2)
TOMORROW, THE_DAY_AFTER = "2026-03-31", "2026-04-01"
COLUMNS = ["period", "action", "location", "product", "quantity"]


def planned(*rows, **stock):
    """Holding is so dear that, left alone, a vehicle comes every day with that day's sales."""
    frames = shops(cost_per_distance=0.1)
    frames["stock"] = frames["stock"].assign(**{"holding_cost": 0.5, "lost_sale_cost": 20} | stock)
    wishes = pd.DataFrame([dict(zip(COLUMNS, row, strict=False)) for row in rows]) if rows else None
    return dsirp.plan_next(frames, settings=QUICK, overrides=wishes, transshipment=False, direct=False)


def expected(plan, period):
    return {row.location: row.quantity for row in plan.outlook if row.period == period}


def test_left_alone_it_comes_daily():
    plan = planned()
    assert plan.plan.delivered.max() < 30 and len(expected(plan, TOMORROW)) == 4


def test_today_prepares_for_a_day_without_vehicles():
    plan = planned((TOMORROW, "vehicle out"), (TOMORROW, "vehicle out"))
    assert not expected(plan, TOMORROW) and len(expected(plan, THE_DAY_AFTER)) == 4
    assert (plan.state.stock + plan.plan.delivered).min() > 40


def test_vehicles_that_are_out_today_are_back_tomorrow():
    plan = planned((NEXT_DAY, "vehicle out"), (NEXT_DAY, "vehicle out"))
    assert not plan.plan.routes and len(expected(plan, TOMORROW)) == 4


def test_today_prepares_for_a_shop_that_must_not_be_visited():
    plan = planned((TOMORROW, "no visit", "B"))
    assert set(expected(plan, TOMORROW)) == set("ACD")
    assert plan.plan.delivered[1, 0] > 30 > plan.plan.delivered[0, 0]


def test_a_later_visit_and_a_later_quantity_stand_in_the_outlook():
    plan = planned((TOMORROW, "visit", "A"), (THE_DAY_AFTER, "quantity", "B", "tea", 7), on_hand=150)
    assert "A" in expected(plan, TOMORROW) and expected(plan, THE_DAY_AFTER) == {"B": 7}
    assert plan.overrides[0].endswith(f"in period {TOMORROW}")


def test_a_later_override_that_cannot_be_kept_is_a_doubt():
    with pytest.warns(dsirp.InputWarning, match="mend it before its period is planned"):
        assert planned((TOMORROW, "quantity", "A", "tea", 5000)).plan.routes


def test_one_that_is_past_is_a_doubt():
    with pytest.warns(dsirp.InputWarning, match="is past, and has no effect"):
        assert planned(("2025-03-30", "no visit", "A")).plan.delivered[0, 0] > 0
