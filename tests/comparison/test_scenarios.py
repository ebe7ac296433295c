from dataclasses import replace

import numpy as np
import pytest

from dsirp import (
    InputError,
    Instance,
    Lane,
    Lots,
    Plan,
    Route,
    Scenario,
    Settings,
    Signals,
    Tables,
    VehicleType,
    compare_scenarios,
    plan_next,
    plan_scenarios,
    simulate,
)
from dsirp.comparison.scenarios.cases import cases_of
from dsirp.model.overrides import Override
from study_cases import ShipUpTo, shop

QUICK = Settings(effort=0.01, threads=1)


class TopUp:
    """Ships directly what the lead time and one more period sell at 5 each, while it can still arrive."""

    def plan(self, state, router):
        in_time = (state.periods_left or np.inf) > state.chain.lead_time
        level = 5 * (state.chain.lead_time + 1) * in_time
        return Plan((), np.maximum(level - state.stock - state.on_order, 0))


class EveryVehicle:
    """Sends each vehicle in turn with up to 10 of the 25 units that a period sells."""

    def plan(self, state, router):
        loads = np.diff(np.minimum(10 * np.arange(state.chain.vehicles + 1), 25))
        return Plan(tuple(Route((0,), [[load]]) for load in loads if load), np.zeros((1, 1)))


def steady(periods=8, sales=5, **changes):
    """One shop. A unit costs 1 to ship directly, 0.5 to hold and 20 to lose, and a route costs 200."""
    arrays = {
        "coordinates": [[0, 0], [100, 0]],
        "history": np.full((4, 1), sales),
        "demand": np.full((periods, 1), sales),
        "stock": 0,
        "holding_cost": 0.5,
        "lost_sale_cost": 20,
        "vehicles": 1,
        "vehicle_capacity": 10,
    }
    return Instance.from_arrays(**arrays | changes)


def two_depots(**changes):
    """W lies at 0, E at 100 and F at 130. The shops a and b sell 4 of tea and 2 of jam."""
    arrays = {
        "warehouses": ["W", "E", "F"],
        "customers": ["a", "b"],
        "products": ["tea", "jam"],
        "coordinates": [[0, 0], [100, 0], [130, 0], [10, 0], [90, 0]],
        "history": np.ones((4, 2, 2)) * [4, 2],
        "demand": np.ones((3, 2, 2)) * [4, 2],
        "stock": 6,
        "capacity": 30,
        "holding_cost": 0.1,
        "lost_sale_cost": 20,
        "warehouse_stock": [[50, 50], [20, 10], [0, 0]],
        "fleet": [VehicleType(name="lorry", count=2), VehicleType(name="van", count=1, warehouse="E")],
        "suppliers": ["Farm"],
        "lanes": [Lane(origin="Farm", destination="W", lead_time=2, fixed_cost=5)],
    }
    return Instance.from_arrays(**arrays | changes)


def changed(instance, **changes):
    return cases_of(Tables.of(instance), len(instance.history), Scenario(**changes))[1].tables.instance()


def rows(lots):
    return sorted(zip(lots.place, lots.product, lots.arrives, lots.quantity, strict=True))


def test_scenarios_match_a_case_worked_by_hand():
    scenarios = [Scenario("busy", demand=2), Scenario(demand="-50%"), Scenario(shelf_life=1, waste_cost=3)]
    comparison = compare_scenarios(shop(), scenarios, ShipUpTo())
    table = comparison.to_frame().set_index("scenario")
    assert list(table.index) == ["as it is", "busy", "demand -50%", "shelf life 1, waste cost 3"]
    # Sales of 8 and 12: 18 shipped, 2 held and 2 lost. Of 2 and 3: 12 shipped and 15 held.
    # With one period to sell: 20 shipped and 10 thrown out.
    assert list(table["total_cost"]) == [19, 18 + 1 + 40, 12 + 7.5, 20 + 30]
    assert list(table["cost_change"]) == [0, 40, 0.5, 31]
    assert list(table["fill_rate"]) == [1, 0.9, 1, 1]
    assert comparison.findings[:2] == (
        "Too few periods were played to tell any change from chance.",
        "busy (demand +100%): the chain would have cost 40 more (210.5%), though so few periods cannot tell "
        "that from chance. That is 2.95 a unit in place of 1.90. It serves 90.0% of demand in place of 100%.",
    )


def test_a_steady_change_is_beyond_chance_and_a_single_period_is_not():
    demand = np.ones((12, 1, 2)) * [5, 0]
    demand[7, 0, 1] = 9
    instance = steady(demand=demand, history=demand, capacity=10, products=["daily", "once"])
    scenarios = [Scenario(demand={"daily": 3}), Scenario(demand={"once": 2})]
    findings = compare_scenarios(instance, scenarios, ShipUpTo()).findings
    # In each period 5 more are shipped, but for the first; 5 are lost; and 5 fewer are held.
    more = 11 * 5 + 12 * 100 - 12 * 2.5
    assert findings[0] == f"Changes in cost that are beyond chance: daily demand +200% (+{more:,.0f})."
    assert [finding.count("within chance") for finding in findings[1:]] == [0, 2]


def test_the_chain_as_it_is_costs_what_simulate_says():
    comparison = compare_scenarios(two_depots(), Scenario(demand=1.5), "base-stock", QUICK)
    assert comparison.baseline.costs == simulate(two_depots(), "base-stock", QUICK).costs


@pytest.mark.parametrize("factor", [0.3, 1.1, 1.5])
def test_whole_demand_stays_whole_and_its_total_is_scaled(factor):
    ones = np.ones((30, 200))
    ones[3], ones[4] = np.nan, 0
    instance = steady(history=ones[:20], demand=ones[20:], coordinates=np.zeros((201, 2)))
    after = changed(instance, demand=factor)
    sales = np.concatenate([after.history, after.demand])[..., 0]
    assert np.isnan(sales[3]).all() and not sales[4].any()
    sales = np.delete(sales, [3, 4], axis=0)
    assert set(sales.ravel()) == {np.floor(factor), np.ceil(factor)}
    assert np.abs(sales.sum(axis=0) - 28 * factor).max() < 1
    assert np.abs(sales.mean(axis=1) - factor).max() < 0.02


def test_goods_sold_by_weight_are_not_rounded():
    assert changed(steady(2, demand=[[1.5], [3]]), demand=1.5).demand.ravel().tolist() == [2.25, 4.5]


def test_the_past_of_a_scenario_does_not_depend_on_later_demand():
    pasts = [changed(steady(demand=[[later]]), demand=1.3).history for later in (1, 8)]
    assert np.array_equal(*pasts)


def test_own_forecasts_are_scaled_and_a_firm_order_stays_true():
    signals = Signals(
        forecast_mean=np.array([np.nan] * 4 + [5, 5, 6])[:, None, None],
        forecast_sd=np.array([np.nan] * 4 + [0, 0, 2])[:, None, None],
        expected_demand=[[4]],
    )
    after = changed(steady(3, signals=signals), demand=1.5)
    assert sorted(after.demand.ravel()[:2]) == [7, 8]
    assert after.signals.forecast_mean.ravel()[4:].tolist() == [*after.demand.ravel()[:2], 9]
    assert after.signals.forecast_sd.ravel()[4:].tolist() == [0, 0, 3]
    assert after.signals.expected_demand.item() == 6


def test_ids_pick_products_and_customers():
    after = changed(two_depots(), demand={"tea": 2, "b": "+50%"}, fill_rate={"jam": "99%", "*": 0.9})
    assert after.demand[0].tolist() == [[8, 2], [12, 3]]
    assert after.chain.fill_rate.tolist() == [[0.9, 0.99]] * 2
    assert changed(steady(), demand={"product:1": 2}).demand[0] == 10


def test_vehicles_by_type():
    chain = changed(two_depots(), vehicles={"lorry": "-1", "van": 4}).chain
    assert ([kind.count for kind in chain.fleet], chain.vehicles) == ([1, 4], 5)


@pytest.mark.parametrize("present", [0, 2])
def test_no_lead_time_starves_or_gains_where_demand_is_certain(present):
    due = Lots(place=1, product=0, quantity=5, arrives=4 + np.arange(present))
    scenarios = [Scenario(lead_time=periods) for periods in (0, 1, 3)]
    table = compare_scenarios(steady(lead_time=present, arrivals=due), scenarios, TopUp()).to_frame()
    assert list(table["fill_rate"]) == [1] * 4
    assert list(table["total_cost"]) == [8 * 5] * 4


def test_what_bridges_a_lead_time_fits_the_shelf_and_covers_an_empty_one():
    assert rows(changed(steady(stock=10, capacity=10), lead_time=2).arrivals) == [(1, 0, 5, 5)]
    varying = steady(history=[[3], [7], [3], [7]])  # a mean of 5 and a deviation of 2
    assert rows(changed(varying, lead_time=1).arrivals) == [(1, 0, 4, 9)]


def test_a_suppliers_lead_time_moves_what_is_on_its_way_to_the_warehouse():
    longer = changed(two_depots(), lead_time={"Farm": "+1"})
    assert (longer.chain.lanes[0].lead_time, longer.chain.lead_time) == (3, 0)
    assert rows(longer.arrivals) == [(0, 0, 6, 8), (0, 1, 6, 4)]
    supply = np.zeros((3, 3, 2))
    supply[:, 0, 0] = 30
    shorter = changed(two_depots(supply=supply), lead_time={"Farm": 1})
    assert shorter.supply[:, 0, 0].tolist() == [30, 22, 30]


def test_a_transfer_is_bridged_by_the_warehouses_share_of_the_stock():
    instance = two_depots(
        warehouse_stock=[[30, 30], [10, 30], [0, 0]], lanes=[Lane(origin="W", destination="E")]
    )
    assert rows(changed(instance, lead_time={"W": 1}).arrivals) == [(3, 0, 4, 8 / 4), (3, 1, 4, 4 / 2)]


def test_dated_goods_keep_their_share_of_a_shelf_life():
    lots = Lots(place=1, product=0, quantity=1, expires=[3, 4, 7, 11])  # 0, 1, 4 and 8 periods left
    after = changed(steady(stock=4, lots=lots, shelf_life=8), shelf_life="-4")
    assert (after.chain.shelf_life.item(), after.lots.expires.tolist()) == (4, [3, 4, 5, 7])


@pytest.mark.parametrize(
    ("rules", "changes", "note"),
    [
        (
            {"stock": 14},
            {"shelf_life": 2, "waste_cost": 3},
            "4 units of the opening stock cannot be sold in time",
        ),
        ({"stock": 14, "shelf_life": 9, "waste_cost": 3}, {"shelf_life": 2}, "about 12, would not recur"),
        ({"lead_time": 1}, {"lead_time": 0}, "Nothing is listed as on its way"),
        ({"shelf_life": 2}, {"lead_time": 2}, "'1' would be too old when the fleet arrives"),
    ],
)
def test_what_would_mislead_is_noted(rules, changes, note):
    def notes(instance):
        return " ".join(cases_of(Tables.of(instance), 4, Scenario(**{"waste_cost": 3} | changes))[1].notes)

    assert note in notes(steady(**rules))
    assert note not in notes(steady())


def test_a_closed_warehouse_hands_everything_to_the_nearest():
    supply = np.zeros((3, 3, 2))
    supply[1, 0] = 7
    instance = two_depots(
        supply=supply,
        lots=Lots(place=0, product=0, quantity=9, expires=20),
        arrivals=Lots(place=0, product=1, quantity=3, arrives=5),
        lanes=[
            Lane(origin="Farm", destination="W", product="tea", lead_time=2),
            Lane(origin="Farm", destination="W", product="jam", lead_time=2),
            Lane(origin="Farm", destination="E", product="jam", lead_time=5),
            Lane(origin="W", destination="E"),
            Lane(origin="W", destination="F"),
        ],
    )
    after = changed(instance, closed="W")
    assert after.warehouse_stock.tolist() == [[0, 0], [70, 60], [0, 0]]
    assert after.supply[1].tolist() == [[0, 0], [7, 7], [0, 0]]
    assert [after.chain.places[lots.place.item()] for lots in (after.lots, after.arrivals)] == ["E", "E"]
    assert [kind.warehouse for kind in after.chain.vehicle_types] == ["E", "E"]
    lanes = {(lane.origin, lane.destination, lane.product, lane.lead_time) for lane in after.chain.lanes}
    assert lanes == {("Farm", "E", "tea", 2), ("Farm", "E", "jam", 5), ("E", "F", None, 0)}
    assert changed(instance, closed="E").warehouse_stock[2].tolist() == [20, 10]
    assert changed(instance, closed={"E": "W"}).warehouse_stock[0].tolist() == [70, 60]


def test_a_plain_fleet_and_unlimited_goods_move_too():
    instance = two_depots(
        fleet=(), vehicles=1, vehicle_capacity=99, warehouse_stock=np.inf, lanes=(), stock=0
    )
    results = compare_scenarios(instance, Scenario(closed="W"), "reactive", QUICK, direct=False).results
    # The tour to both shops is 180 long from either end.
    assert results["W closed"].periods[0].costs.routing == 180
    assert results["W closed"].instance.chain.vehicle_types[0].warehouse == "E"
    assert not results["W closed"].periods[-1].warehouse_stock[0].any()


@pytest.mark.parametrize(
    ("sizes", "lost_sale_cost", "answer"),
    [
        ("1..5", 100, "You need 3 vehicles, and have 1."),
        ("1..5", 30, "You need 2 vehicles, and have 1."),  # the third carries 5 units, for 200
        ("1..5", 0, "You need 3 vehicles, and have 1."),
        ("0..2", 100, "You need at least 2 vehicles, and have 1."),
        ("4..6", 100, "You need at most 4 vehicles, and have 1."),
    ],
)
def test_how_many_vehicles(sizes, lost_sale_cost, answer):
    instance = steady(sales=25, lost_sale_cost=lost_sale_cost)
    assert compare_scenarios(instance, Scenario(vehicles=sizes), EveryVehicle()).findings[0] == answer


def test_a_range_beside_other_changes_has_a_row_for_each_size():
    steps = []
    scenarios = [Scenario(vehicles=range(1, 3)), Scenario("quiet", demand=0.4, vehicles="0..1")]
    comparison = compare_scenarios(
        steady(sales=25), scenarios, EveryVehicle(), progress=lambda *at: steps.append(at)
    )
    assert list(comparison.results) == [
        "as it is",
        "1 vehicle",
        "2 vehicles",
        "quiet: 0 vehicles",
        "quiet: 1 vehicle",
    ]
    assert list(comparison.to_frame()["vehicles_used"]) == [1, 1, 2, 0, 1]
    assert comparison.findings[2].startswith("quiet (demand -60%, vehicles 0 to 1): you need ")
    assert steps == [(done, 32) for done in range(1, 33)]  # the present fleet is played once


def test_plans_stand_side_by_side_and_are_played_on():
    tables = Tables.of(steady(20, capacity=10))
    plan = plan_next(tables, ShipUpTo())
    comparison = plan_scenarios(tables, plan, Scenario(demand=3), ShipUpTo(), ahead=4)
    assert comparison.plans["as it is"] is plan
    table = comparison.to_frame()
    assert list(table["next_cost"]) == [10, 10]
    assert list(table["next_expected_loss"]) == pytest.approx([0, 100], abs=1)
    # 10 and three times 5 shipped, and 5 held in each period. Or 10 shipped and 5 lost in each.
    assert list(table["total_cost"]) == [25 + 10, 40 + 400]


def test_playing_on_keeps_todays_overrides_and_the_usual_supply():
    instance = steady(20, capacity=10, warehouse_stock=5)
    today = Override("quantity", "row 2", customer=0, product=0, quantity=5.0)
    supply = dict.fromkeys(range(5, 26), np.array([5.0]))  # up to the planned period, and none after it
    tables = replace(Tables.of(instance), overrides=(today,), supply=supply)
    plan = plan_next(tables, "reactive", QUICK)
    result = plan_scenarios(tables, plan, Scenario(vehicles=2), ahead=5).baseline
    assert result.periods[0].plan.delivered.item() == 5
    assert result.instance.supply.ravel().tolist() == [5] * 5


def test_a_vehicle_that_is_gone_is_not_out_as_well():
    out = Override("vehicle out", "row 2", vehicle=0, number=2)
    tables = replace(Tables.of(steady(vehicles=2)), overrides=(out,))
    plan = plan_next(tables, "reactive", QUICK)
    plans = plan_scenarios(tables, plan, Scenario(vehicles="1..3"), ahead=1).plans
    assert [len(each.overrides) for each in plans.values()] == [1, 0, 1, 1]


def test_a_plan_of_other_tables_is_refused():
    plan = plan_next(Tables.of(steady(3)), ShipUpTo())
    with pytest.raises(InputError, match="was not made from"):
        plan_scenarios(Tables.of(steady(4)), plan, Scenario(demand=2))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "changes nothing"),
        ({"demand": "20%"}, "demand is '20%', but must be a change such as"),
        ({"demand": "-120%"}, "demand is '-120%'"),
        ({"demand": float("nan")}, "demand is nan"),
        ({"demand": {"tee": 2}}, r"unknown product or customer 'tee' \(did you mean 'tea'\?\)"),
        ({"vehicles": "+1"}, "several types of vehicle"),
        ({"vehicles": {"van": -2}}, "-2 'van' is too few: the chain has 1"),
        ({"vehicles": {"van": "3..1"}}, "a rising range"),
        ({"vehicles": {"van": "1..3", "lorry": "1..3"}}, "only one type"),
        ({"vehicles": {"van": 1.5}}, "vehicles of 'van' is 1.5"),
        ({"lead_time": "-1"}, "below 0"),
        ({"lead_time": {"W": 1}}, "unknown origin of lanes 'W'"),
        ({"lead_time": 999}, "up to 400"),
        ({"fill_rate": 98}, "a share such as 0.98"),
        ({"shelf_life": {"tea": 5}}, "needs a waste cost, and there is none for 'tea';"),
        ({"shelf_life": "-1"}, "no product has a shelf life"),
        ({"shelf_life": 0, "waste_cost": 1}, "at least its min_life"),
        ({"closed": "a"}, "unknown warehouse 'a'"),
        ({"closed": 7}, "must name warehouses"),
        ({"closed": ["W", "E", "F"]}, "no warehouse would be left"),
        ({"closed": {"W": "E", "E": "F"}}, "closed too"),
    ],
)
def test_bad_scenarios_are_named(changes, cause):
    with pytest.raises(InputError, match=f"^scenario 'odd': .*{cause}"):
        compare_scenarios(two_depots(), Scenario("odd", **changes))


@pytest.mark.parametrize(
    ("scenarios", "cause"),
    [
        ([], "at least one Scenario"),
        ("demand=2", "at least one Scenario"),
        ([Scenario(demand=2)] * 2, "is taken"),
        (Scenario(demand={"1": 2}), "both a customer and a product; write 'customer:1' or 'product:1'"),
    ],
)
def test_bad_lists(scenarios, cause):
    with pytest.raises(InputError, match=cause):
        compare_scenarios(steady(), scenarios)
