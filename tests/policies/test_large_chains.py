"""Chains that are played in parts, and those whose visits are searched on a sample."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dsirp

ONE_THREAD = dsirp.Settings(threads=1)


def copies(instance, count):
    """Each product so many times, on vehicles and roads that are as many times as large and as dear."""
    chain = instance.chain

    def tiled(values):
        return np.tile(values, count)

    return dsirp.Instance.from_arrays(
        **{name: tiled(getattr(instance, name)) for name in ("history", "demand", "stock")},
        **{name: tiled(getattr(chain, name)) for name in ("capacity", "holding_cost", "lost_sale_cost")},
        pack=tiled(chain.pack),
        storage=count * chain.storage,
        distance=chain.distance,
        fleet=[
            dsirp.VehicleType(
                name="van",
                count=chain.vehicles,
                capacity=count * chain.vehicle_capacity,
                cost_per_distance=count,
            )
        ],
    )


@pytest.mark.parametrize("count", [90, pytest.param(350, marks=pytest.mark.long)], ids=["parts", "sample"])
@pytest.mark.parametrize("limit", ["fleet", pytest.param("storage", marks=pytest.mark.long)])
def test_copies_of_a_small_chain_keep_most_of_its_saving_over_base_stock(count, limit):
    small = dsirp.generate(6, 5, 8, 2, seed=3, history=21)
    tighter = {
        "fleet": {"vehicle_capacity": 0.7 * small.chain.vehicle_capacity},
        "storage": {"storage": 0.6 * small.chain.capacity.sum(axis=1)},
    }
    small = replace(small, chain=replace(small.chain, **tighter[limit]), stock=small.stock // 2)

    def cost(count, policy):
        return dsirp.simulate(copies(small, count), policy, ONE_THREAD, direct=False).total_cost / count

    by_rule = cost(1, "base-stock")
    assert by_rule - cost(count, "lookahead") > 0.75 * (by_rule - cost(1, "lookahead")) > 0


@pytest.mark.long
def test_threads_do_not_change_a_large_chains_plan():
    instance = dsirp.generate(8, 1, 2100, 2, history=14, rules="suppliers,lead-time,packs")
    tables = dsirp.Tables.of(replace(instance, warehouse_stock=instance.warehouse_stock // 5))
    one, three = (
        dsirp.plan_next(tables, settings=dsirp.Settings(threads=threads, effort=0.05)).plan
        for threads in (1, 3)
    )
    assert one.delivered.any() and (one.delivered == three.delivered).all()
    assert one.shipments and one.shipments == three.shipments


def test_the_descent_of_the_parts_reports_its_progress_and_can_be_stopped():
    tables, told = dsirp.Tables.of(dsirp.generate(4, 1, 1050, 2, history=14)), []

    def progress(stage, done):
        if stage == "planning":
            told.append(done)
            if done > 0.6:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dsirp.plan_next(tables, settings=dsirp.Settings(threads=8, effort=8), progress=progress)
    assert told == sorted(told) and told[-1] < 0.9


@pytest.mark.long
def test_a_sampled_chain_keeps_its_plan_and_obeys_an_override():
    tables = dsirp.Tables.of(dsirp.generate(8, 1, 2100, 2, history=14))
    settings = dsirp.Settings(effort=0.05)
    first = dsirp.plan_next(tables, settings=settings)
    again = dsirp.plan_next(tables, settings=replace(settings, seed=1), keep=first)
    assert [route.customers for route in again.plan.routes] == [
        route.customers for route in first.plan.routes
    ]
    visited = first.plan.routes[0].customers[0]
    wish = pd.DataFrame({"location": [tables.chain.customers[visited]], "action": ["no visit"]})
    assert not dsirp.plan_next(tables, settings=settings, overrides=wish).plan.delivered[visited].any()


@pytest.mark.parametrize("policy", ["lookahead", "base-stock"])
def test_a_warehouse_buys_for_the_shops_that_run_out_whatever_the_others_hold(policy):
    """Nine shops have enough for months. The tenth sells 5 a day, and is empty."""
    sold = np.r_[np.ones(9), 5.0][:, None]
    instance = dsirp.Instance.from_arrays(
        history=np.random.default_rng(0).poisson(sold, (28, 10, 1)),
        demand=np.tile(sold, (8, 1, 1)),
        stock=np.r_[np.full(9, 90.0), 0][:, None],
        capacity=100,
        holding_cost=0.01,
        lost_sale_cost=9,
        warehouses=["main"],
        warehouse_stock=0,
        suppliers=["maker"],
        lanes=[dsirp.Lane(origin="maker", destination="main", lead_time=1), dsirp.Lane(origin="main")],
    )
    result = dsirp.simulate(instance, policy, ONE_THREAD, transshipment=False)
    assert result.costs.lost_sales == pytest.approx(5 * 9)  # the first day's, which nothing can reach
