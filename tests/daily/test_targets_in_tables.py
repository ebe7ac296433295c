import pandas as pd
import pytest

import dsirp
from shop_cases import SHOPS, shops

QUICK = dsirp.Settings(effort=0.1)


def under_target(target=0.95):
    frames = shops(fill_rate=target)
    return frames | {"stock": frames["stock"].drop(columns="lost_sale_cost")}


def test_the_stocks_target_goes_before_the_products_and_that_before_the_setting(tmp_path):
    frames = under_target(0.9)
    stock = pd.concat([frames["stock"], frames["stock"].assign(product="jam", expected_demand=1)])
    frames["stock"] = stock.assign(fill_rate=[0.99, *[None] * 6, 0.5])
    frames["products"] = pd.DataFrame({"product": ["tea", "jam"], "fill_rate": [0.95, None]})
    dsirp.write_tables(tables := dsirp.read_tables(frames), tmp_path / "again")
    for chain in (tables.chain, dsirp.read_tables(tmp_path / "again").chain):
        assert chain.fill_rate.tolist() == [[0.99, 0.9], [0.95, 0.9], [0.95, 0.9], [0.95, 0.5]]
        assert not chain.lost_sale_cost.any()


def test_a_target_in_percent_is_refused_with_the_share_to_write():
    with pytest.raises(dsirp.InputError, match=r"fill_rate.*0\.9"):
        dsirp.read_tables(under_target(98))


def test_a_stock_needs_a_cost_or_a_target():
    frames = shops()
    frames["stock"] = frames["stock"].assign(
        lost_sale_cost=[5, 5, None, None], fill_rate=[None, 0.9, 0.9, None]
    )
    with pytest.raises(dsirp.InputError, match=r"row 5.*lost_sale_cost"):
        dsirp.read_tables(frames)


def test_what_is_lost_beyond_the_target_goes_into_the_next_days_tables(tmp_path):
    tables = dsirp.read_tables(under_target(0.9))
    wishes = pd.DataFrame({"action": "no visit", "location": SHOPS})
    plan = dsirp.plan_next(tables, settings=QUICK, overrides=wishes, transshipment=False)
    sales = pd.DataFrame({"location": SHOPS, "product": "tea", "quantity": [20, 10, 9, 8], "sold_out": False})
    dsirp.close_period(tables, plan, sales, observe="demand").write(tmp_path / "next")
    # Each had 10, and may lose a tenth of its demand.
    assert dsirp.read_tables(tmp_path / "next").shortfall[:, 0] == pytest.approx([10 - 2, -1, -0.9, -0.8])


def test_neighbours_help_out_where_a_lost_sale_has_no_cost():
    frames = under_target(0.99)
    frames["stock"]["on_hand"] = [10, 190, 190, 190]
    frames["settings"]["outsourcing_rate"] = 0.001
    tables = dsirp.read_tables(frames)
    plan = dsirp.plan_next(
        tables, settings=QUICK, overrides=pd.DataFrame({"action": ["no visit"], "location": "A"})
    )
    sales = pd.DataFrame({"location": SHOPS, "product": "tea", "quantity": 20})
    assert dsirp.close_period(tables, plan, sales, observe="demand").result.fill_rate == 1
