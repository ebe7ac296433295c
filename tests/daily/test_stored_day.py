"""A day of the loop as version 3 stores it: exports with their mapping, the plan, and the next tables."""

import pandas as pd
import pytest

from dsirp import close_period, plan_next, read_tables
from table_cases import SAMPLES

EXPORTS, PLAN = SAMPLES / "exports-3", SAMPLES / "plan-3.json"


def closed_anew():
    sales = pd.DataFrame({"location": ["A", "B"], "product": "milk", "quantity": [12, 7]})
    return close_period(EXPORTS, PLAN, sales, observe="demand").tables


def test_the_exports_are_read_through_their_mapping():
    tables = read_tables(EXPORTS)
    assert tables.demand[-1, :, 0].tolist() == [6, 3]  # a box of six; B's void row is left out
    assert tables.chain.holding_cost[:, 0] == pytest.approx(20 * 0.365 / 365)
    assert tables.doubts == ()


@pytest.mark.parametrize("following", [closed_anew, lambda: read_tables(SAMPLES / "closed-3.xlsx")])
def test_the_closed_day_holds_all_that_the_next_one_needs(following):
    tables = following()
    # A has 6 and gets B's last unit, so it loses 5 of 12. The 2 that left the depot arrive tomorrow.
    assert tables.demand[-1, :, 0].tolist() == [12, 7]
    assert (tables.stock.sum(), tables.warehouse_stock[0]) == (0, 22)
    assert 2 in tables.on_the_way.quantity
    assert tables.chain.fill_rate[:, 0].tolist() == [0.95, 0.95]
    assert tables.shortfall == pytest.approx([5 - 0.05 * 12, -0.05 * 7])
    assert [(stop.customer, stop.load) for stop in tables.outlook] == [(0, 24), (1, 22), (0, 36)]
    assert (tables.past.receipts.quantity.tolist(), tables.past.waste.quantity.tolist()) == ([8], [1])
    assert (tables.signals.country, dict(tables.signals.product_groups)) == ("DE", {"milk": "dairy/milk"})


def test_the_stored_plan_can_be_kept():
    kept = plan_next(EXPORTS, keep=PLAN).plan
    assert (kept.routes, kept.direct[:, 0].tolist()) == ((), [2, 0])
