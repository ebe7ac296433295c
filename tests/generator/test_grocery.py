from dataclasses import replace

import numpy as np
import pytest

from dsirp.errors import InputError
from dsirp.experiments.digest import digest
from dsirp.generator import LAWS, RULES, generate
from dsirp.model.arrays import is_whole
from dsirp.model.chain import geography_of


def days(instance):
    return 0, len(instance.history) + instance.periods, len(instance.stock)


def fleet_units(instance):
    return sum(vehicle.count * vehicle.trips * vehicle.capacity for vehicle in instance.chain.vehicle_types)


SHOWS = {
    "vehicle-types": lambda i: len({vehicle.fixed_cost for vehicle in i.chain.vehicle_types}) > 1,
    "weight-volume": lambda i: np.isfinite(i.chain.vehicle_types[0].max_weight) and i.chain.weight.std() > 0,
    "shifts": lambda i: np.isfinite(i.chain.vehicle_types[0].max_hours),
    "trips": lambda i: i.chain.vehicle_types[0].trips > 1,
    "warehouses": lambda i: len({vehicle.warehouse for vehicle in i.chain.vehicle_types}) > 1,
    "allowed-vehicles": lambda i: not i.chain.allowed_vehicles.all(),
    "windows": lambda i: np.isfinite(i.chain.closes).any(),
    "no-split": lambda i: not i.chain.split_deliveries,
    "delivery-days": lambda i: (i.calendar.takes_delivery(*days(i)) < i.calendar.is_open(*days(i))).any(),
    "closed-days": lambda i: not i.calendar.is_open(*days(i)).all(),
    "packs": lambda i: i.chain.pack.any(),
    "storage": lambda i: (i.chain.storage < i.chain.capacity @ i.chain.volume).all(),
    "substitution-rates": lambda i: (i.chain.substitution_rate < 1).all(),
    "transshipment-limits": lambda i: np.isfinite(i.chain.transshipment_max_distance),
    "assortments": lambda i: not i.chain.carried.all(),
    "lumpy-supply": lambda i: i.supply.any() and not i.supply[1].any(),
    "tight-fleet": lambda i: fleet_units(i) * i.periods < i.demand.sum(),
    "scarce-supply": lambda i: 0 < i.supply.sum() < i.demand.sum() - i.warehouse_stock.sum(),
    "lead-time": lambda i: i.chain.lead_time,
    "shelf-life": lambda i: np.isfinite(i.chain.shelf_life).any(),
    "min-stock": lambda i: i.chain.min_stock is not None,
    "suppliers": lambda i: i.chain.lanes,
    "rebalancing": lambda i: i.chain.rebalancing_lead_time,
    "couriers": lambda i: i.chain.transshipment_fixed_cost,
}


def shown(rules):
    instance = generate(24, 14, 5, rules=rules)
    return {rule for rule, shows in SHOWS.items() if shows(instance)}


@pytest.mark.parametrize("rule", RULES)
def test_a_name_switches_on_its_rule_alone(rule):
    assert shown([rule]) == {rule, *["vehicle-types"] * (rule == "allowed-vehicles")}


def test_all_and_fresh_together_leave_out_only_the_hardships():
    assert shown("all") | shown("fresh") == set(RULES) - {"tight-fleet", "scarce-supply"}
    assert shown("all") & shown("fresh") == {"warehouses", "packs"}
    assert "scarce-supply" in shown("all, scarce-supply")


@pytest.mark.parametrize("law", [law for law in LAWS if law != "years"])
@pytest.mark.parametrize(("customers", "products"), [(1, 1), (2, 9), (30, 1), (230, 4)])
def test_every_shop_can_be_served(customers, products, law):
    instance = generate(customers, 14, products, demand=law, rules="all", seed=customers)
    chain = instance.chain
    demand = np.concatenate([instance.history, instance.demand])
    assert not demand[~instance.calendar.is_open(*days(instance))].any()
    assert is_whole(demand, instance.stock, chain.capacity, instance.supply, instance.warehouse_stock)
    assert chain.carried.any(axis=0).all() and chain.carried.any(axis=1).all()
    assert (chain.capacity >= chain.pack)[chain.carried].all()
    assert (instance.stock @ chain.volume <= chain.storage).all()
    for van in (vehicle for vehicle in chain.fleet if "van" in vehicle.name):
        drive = (
            60
            / chain.speed
            * geography_of(chain).distance[chain.places.index(van.warehouse), 1 : customers + 1]
        )
        assert (van.start + drive <= chain.closes).all()
        assert (chain.pack * chain.weight <= van.max_weight).all()


def test_demand_follows_the_week():
    instance = generate(50, 28, 3, rules="packs")
    by_weekday = instance.demand.sum(axis=(1, 2)).reshape(4, 7).sum(axis=0)
    assert (by_weekday.argmin(), by_weekday.argmax()) == (6, 5)
    assert (instance.calendar.start.weekday() + len(instance.history)) % 7 == 0


def test_a_rule_more_or_a_longer_horizon_keeps_the_rest():
    one, other = generate(9, 5, 3, rules="packs"), generate(9, 8, 3, rules="packs,warehouses,windows")
    np.testing.assert_array_equal(one.demand, other.demand[:5])
    np.testing.assert_array_equal(one.chain.coordinates[1:], other.chain.coordinates[1:])
    np.testing.assert_array_equal(one.chain.lost_sale_cost, other.chain.lost_sale_cost)


def test_the_fleet_arguments_still_count():
    for rules in ("all", "packs"):
        chain = generate(5, 2, 2, 9, vehicle_capacity=70, rules=rules).chain
        assert (chain.vehicles, chain.vehicle_types[0].capacity) == (9, 70)


@pytest.mark.parametrize("rules", ["window", ["packs", 3], 3])
def test_an_unknown_rule_is_refused(rules):
    with pytest.raises(InputError, match="rule"):
        generate(3, 2, rules=rules)


def test_a_digest_sees_every_digit_of_every_warehouse():
    first, again = (generate(600, 1, rules="all", history=0) for _ in range(2))
    assert digest(first) == digest(again)
    south, *others = first.chain.other_warehouses
    distance = south.distance.copy()
    distance[1, 300] += 1e-9
    moved = replace(first.chain, other_warehouses=[replace(south, distance=distance), *others])
    assert digest(moved) != digest(first.chain)
    assert digest(replace(first, calendar=replace(first.calendar, closed_days=None))) != digest(first)
