"""A plan file carries the later worth of stock to the recourse that closes its period."""

import json

import pandas as pd
import pytest

import dsirp
from shop_cases import SHOPS, shops

SALES = pd.DataFrame({"location": SHOPS, "product": "tea", "quantity": 20})


@pytest.fixture
def frames():
    """The warehouse is empty. A has tea for two days, and loses far more by a shortage than the others."""
    frames = shops(outsourcing_rate=0.001)
    stock = frames["stock"].assign(on_hand=[40, 0, 0, 0], lost_sale_cost=[90, 1, 1, 1])
    warehouse = pd.DataFrame([{"location": "W", "product": "tea", "on_hand": 0, "holding_cost": 0}])
    return frames | {"stock": pd.concat([stock, warehouse])}


@pytest.mark.parametrize(("policy", "left"), [("lookahead", 20), ("reactive", 0)])
def test_only_the_default_policy_holds_back(frames, policy, left, tmp_path):
    dsirp.plan_next(frames, policy).write_json(tmp_path / "plan.json")
    assert (
        dsirp.close_period(frames, tmp_path / "plan.json", SALES, observe="demand").tables.stock[0, 0] == left
    )


def test_the_worth_follows_the_ids_when_the_tables_are_sorted_anew(frames):
    plan = dsirp.plan_next(frames)
    frames["locations"] = frames["locations"][::-1]
    tables = dsirp.close_period(frames, plan, SALES, observe="demand").tables
    assert tables.stock[tables.chain.customers.index("A"), 0] == 20


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"worth": [1]}, "as many quantities as worths"),
        ({"quantity": [1, 1], "worth": [1, 2]}, "do not rise"),
        ({"quantity": ["3"], "worth": [1]}, "finite numbers"),
    ],
)
def test_a_damaged_worth_is_refused_with_its_place(frames, change, cause, tmp_path):
    document = dsirp.plan_next(frames).as_json()
    document["stock_worth"][1] |= change
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(dsirp.InputError, match=f"plan.json: stock_worth entry 2 .*{cause}"):
        dsirp.close_period(frames, tmp_path / "plan.json", SALES, observe="demand")
