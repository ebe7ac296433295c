import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dsirp.comparison import compare
from dsirp.errors import InputError
from dsirp.io import read_tables
from dsirp.model import Instance, Plan

TOO_FEW = ", though so few periods cannot tell that from chance"


class Wait:
    def plan(self, state, router):
        return Plan((), np.zeros(state.chain.shape))


class Fill:
    def plan(self, state, router):
        return Plan((), state.room)


class OnlyOnce:
    used = False

    def plan(self, state, router):
        orders, self.used = state.room * (not self.used), True
        return Plan((), orders)


def shops(**changes):
    """One shop lacks 4 units, worth 10 each. It has 3 substitutes at 2; the other has 2 to spare, at 1."""
    arrays = {
        "coordinates": [[0, 0], [0, 50], [0, -50]],
        "history": np.ones((3, 2, 2)),
        "demand": [[[4, 0], [0, 0]]],
        "stock": [[0, 3], [2, 0]],
        "capacity": 4,
        "holding_cost": 0,
        "lost_sale_cost": 10,
        "substitution_cost": [[np.inf, 2], [np.inf, np.inf]],
        "vehicles": 1,
        "vehicle_capacity": 10,
    }
    return Instance.from_arrays(**arrays | changes)


def variants(comparison):
    return [result.variant.name for result in comparison.results]


def test_savings_match_a_case_worked_by_hand():
    comparison = compare(shops(), [Wait(), Fill()])
    table = comparison.to_frame()
    assert list(table["variant"]) == ["DSIRP", "DSIRPT", "DSIRPS", "DSIRPTS"] * 2
    assert list(table["total_cost"]) == pytest.approx([40, 22, 16, 6] + [5.5] * 4)
    assert list(table["saving"]) == pytest.approx([0, 18, 24, 34] + [34.5] * 4)
    assert comparison.findings[0].count(TOO_FEW) == 1
    assert tuple(finding.replace(TOO_FEW, "") for finding in comparison.findings[:6]) == (
        "Cheapest: Fill alone. It would have saved 34.50 (86.2%) against Wait alone, "
        "and served 100% of demand (baseline: 0%).",
        "Under Wait, transshipment would have saved 18 (45.0%).",
        "Under Wait, substitution would have saved 24 (60.0%).",
        "Under Wait, transshipment and substitution would have saved 34 (85.0%).",
        "Moving from Wait to Fill, and nothing else, would have saved 34.50 (86.2%).",
        "Under Fill, transshipment would have cost the same.",
    )
    assert str(pickle.loads(pickle.dumps(comparison))) == str(comparison)


def test_a_loss_is_called_a_loss():
    findings = compare(shops(), [Fill(), Wait()], transshipment=False, substitution=False).findings
    assert findings[0] == "No run was cheaper than Fill alone, at 5.50."
    assert findings[1].endswith(f"would have cost 34.50 more (627.3%){TOO_FEW}.")


def test_deliveries_put_off_past_the_end_are_priced():
    # Fill ships 11 units at 0.5 and Wait none; neither sells any.
    notes = compare(shops(demand=np.zeros((1, 2, 2))), [Fill(), Wait()]).notes
    assert "11 fewer units" in notes[-1]
    assert "about 5.50 " in notes[-1]


def test_variants_that_cannot_differ_are_skipped_with_the_reason():
    comparison = compare(shops(substitution_cost=np.inf), Wait())
    assert variants(comparison) == ["DSIRP", "DSIRPT"]
    assert "Substitution was not tried: no substitutes are listed." in comparison.notes

    instance = shops(history=np.zeros((1, 2, 2)), stock=0)
    apart = compare(replace(instance, chain=replace(instance.chain, carried=np.eye(2))), Wait())
    assert variants(apart) == ["DSIRP"]
    assert "no two customers carry" in apart.notes[0]
    assert "no customer carries both" in apart.notes[1]


@pytest.mark.parametrize(
    ("past", "later", "history", "played"),
    [(9, 0, None, 4), (0, 9, None, 4), (2, 0, None, 1), (100, 0, None, 30), (3, 40, None, 40), (3, 6, 7, 2)],
)
def test_the_last_periods_are_played(past, later, history, played):
    demand = np.arange(past + later)[:, None, None] * np.ones((2, 2))
    instance = shops(history=demand[:past], demand=demand[past:], supply=demand[past:, 0])
    used = compare(instance, Wait(), history=history, transshipment=False, substitution=False).best.instance
    assert np.array_equal(used.history, demand[:-played])
    assert np.array_equal(used.demand, demand[-played:])
    assert np.array_equal(used.supply, demand[-played:, 0] * bool(later))


def test_dataframes_with_no_history_setting():
    days = pd.date_range("2026-03-01", periods=6)
    stock = {"on_hand": [1, 0], "capacity": [4, None], "holding_cost": 0, "lost_sale_cost": [10, None]}
    tables = read_tables(
        {
            "locations": pd.DataFrame(
                {"location": ["W", "A"], "kind": ["warehouse", "customer"], "x": [0, 9], "y": 0}
            ),
            "stock": pd.DataFrame({"location": ["A", "W"], "product": "tea", **stock}),
            "demand": pd.DataFrame(
                {"period": days, "location": "A", "product": "tea", "quantity": range(1, 7)}
            ),
            "supply": pd.DataFrame({"period": days, "product": "tea", "quantity": range(11, 17)}),
            "settings": {"vehicles": 1, "vehicle_capacity": 5},
        }
    )
    comparison = compare(tables, Wait())
    assert comparison.best.total_cost == 10 * (4 + 5 + 6 - 1)
    assert comparison.best.instance.supply.ravel().tolist() == [14, 15, 16]
    assert "(2026-03-04 to 2026-03-06)" in comparison.notes[2]


def test_a_warehouse_with_no_past_supply_is_pointed_out():
    assert "runs out of 1 product" in compare(shops(warehouse_stock=[6, 50]), Fill()).notes[-1]
    assert "runs out" not in compare(shops(warehouse_stock=[6, 50], supply=1), Fill()).notes[-1]


def test_no_run_sees_what_a_policy_kept_from_another():
    comparison = compare(shops(), [OnlyOnce(), OnlyOnce()])
    assert {result.total_cost for result in comparison.results} == {5.5}
    assert {result.policy for result in comparison.results} == {"OnlyOnce", "OnlyOnce #2"}


def test_progress_counts_every_period_of_every_run():
    calls = []
    compare(shops(), Wait(), history=2, progress=lambda *call: calls.append(call))
    assert calls == [(done, 8) for done in range(1, 9)]


def test_the_default_runs_three_policies_even_with_no_customers():
    none = np.zeros((2, 0, 2))
    comparison = compare(shops(coordinates=[[0, 0]], history=none, demand=none, stock=0))
    assert [(run.policy, run.total_cost) for run in comparison.results] == [
        ("reactive", 0),
        ("lookahead", 0),
        ("base-stock", 0),
    ]


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        (shops(), {"history": 4}, "history is 4"),
        (shops(), {"policies": []}, "at least one policy"),
        (shops(), {"policies": ["reactive", "lookahed"]}, "lookahed"),
        (shops(history=np.zeros((0, 2, 2))), {}, "at least 2 periods"),
        ("folder", {}, "what read_tables or read_instance gives"),
    ],
)
def test_bad_input(instance, options, message):
    with pytest.raises(InputError, match=message):
        compare(instance, **options)
