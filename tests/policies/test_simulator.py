"""The core's simulator against the ledger, and its slopes against finite differences."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import dsirp
from dsirp.model.ledger import Ledger
from dsirp.policies.demand import Demand
from dsirp.policies.planner import Planner
from dsirp.policies.schedule import Schedule
from dsirp.recourse import cover_shortages
from dsirp.routing.router import dispatcher_of
from dsirp.routing.task import Trip

SHOPS, PRODUCTS = SHAPE = 5, 3
ROUTED, DIRECT, RESERVE = range(3)


def random_instance(random, periods, packs):
    """Each rule is drawn on its own, and is tight enough to cut deliveries."""
    assortments, storage, scarce, weights, calendars, rates = random.random(6) < 0.5
    carried = random.random(SHAPE) < (0.7 if assortments else 1)
    carried[:, 0] = True
    calendar = dsirp.Calendar(
        start=date(2026, 1, 5),
        delivery_days=random.random((7, SHOPS)) < (0.7 if calendars else 1),
        closed_days=random.random((7, SHOPS)) < 0.2 * calendars,
    )
    vehicles = [
        dsirp.VehicleType(
            name=name,
            count=1,
            capacity=random.uniform(20, 90),
            max_weight=random.uniform(20, 90) if weights else np.inf,
            fixed_cost=random.uniform(0, 9),
            cost_per_distance=random.uniform(0.5, 2),
        )
        for name in ("van", "lorry")
    ]
    return dsirp.Instance.from_arrays(
        history=np.full((7, *SHAPE), 0.5) * carried * calendar.is_open(0, 7, SHOPS)[..., None],
        demand=random.uniform(0, 16, (periods, *SHAPE))
        * carried
        * calendar.is_open(7, 7 + periods, SHOPS)[..., None],
        coordinates=random.uniform(0, 40, (SHOPS + 1, 2)),
        calendar=calendar,
        carried=carried,
        capacity=random.uniform(20, 30, SHAPE) * carried,
        stock=random.uniform(0, 10, SHAPE) * carried,
        pack=random.choice([0, 2, 6], PRODUCTS) * packs,
        weight=random.uniform(0.5, 2, PRODUCTS),
        volume=random.uniform(0.5, 1, PRODUCTS),
        storage=random.uniform(30, 45, SHOPS) if storage else np.inf,
        holding_cost=0.2,
        lost_sale_cost=random.uniform(2, 6, SHAPE),
        warehouse_stock=random.uniform(0, 60, PRODUCTS) if scarce else np.inf,
        supply=random.uniform(0, 30, (periods, PRODUCTS)) * scarce,
        warehouse_holding_cost=random.uniform(0, 0.1, PRODUCTS) * scarce,
        substitution_cost=np.where(random.random((PRODUCTS,) * 2) < 0.5, random.uniform(0.1, 1), np.inf),
        substitution_rate=random.uniform(0.2, 1, PRODUCTS) if rates else 1,
        outsourcing_rate=0.04,
        fleet=vehicles,
    )


def random_schedule(random, instance):
    """Some shops are on a trip, and the others get direct shipments."""
    chain, trips = instance.chain, []
    levels = np.zeros((instance.periods, *SHAPE, 3))
    for period, own in enumerate(levels):
        vehicle = random.integers(3, size=SHOPS)
        welcome = instance.calendar.takes_delivery(7 + period, 8 + period, SHOPS)[0]
        stops = [np.flatnonzero((vehicle == kind) & welcome).tolist() for kind in (0, 1)]
        trips.append([Trip(kind, 0, [(at, 1.0) for at in each]) for kind, each in enumerate(stops) if each])
        own[np.arange(SHOPS), :, np.where(vehicle < 2, ROUTED, DIRECT)] = random.uniform(2, 19, SHAPE)
    levels = levels[:, chain.carried]
    return Schedule(trips, levels, levels[..., 0], np.ones_like(levels[..., 0]))


def simulator(instance, futures=None, endless=False, **variant):
    """A function from a schedule to its cost, deliveries and slopes. `futures` are the scenarios.

    Without them demand is known, and packs are rounded alike in all eight plays.
    """
    states = []

    class Watcher:
        def plan(self, state, router):
            states.append(state)
            return dsirp.Plan((), np.zeros(SHAPE))

    dsirp.simulate(instance, Watcher(), **variant)
    state = replace(states[0], periods_left=None) if endless else states[0]
    demand = Demand.known(instance.demand[:, instance.chain.carried])
    if futures is not None:
        futures = futures[..., instance.chain.carried]
        demand = Demand(
            np.stack([futures.min(axis=0), futures.max(axis=0) + 1], -1), np.full(2, 0.5), futures
        )
    dispatcher = dispatcher_of(dsirp.Router(instance.chain, dsirp.Settings(threads=1)))
    planner, unit = Planner(state, dispatcher, demand), dispatcher.on_roads.cost_unit

    def trace(schedule):
        cost, deliveries, slopes = planner.follow(state, demand, schedule).trace(0)
        return unit * cost, deliveries, unit * slopes

    return trace


def by_ledger(instance, schedule, deliveries, variant):
    """The cost of those deliveries, less that of a warehouse that ships nothing; and the shortages."""
    chain, ledger, cost, shortages = instance.chain, Ledger.opening(instance, variant), 0, 0
    for trips, by_stock, demand, supply in zip(
        schedule.trips, deliveries, instance.demand, instance.supply, strict=True
    ):
        delivered = np.zeros(SHAPE)
        delivered[chain.carried] = by_stock
        # Single precision is coarser than the ledger's tolerance.
        delivered = np.where(chain.pack > 0, delivered.round(), np.maximum(delivered - 3e-4, 0))
        routes = []
        for trip in trips:
            stops = [customer for customer, _ in trip.stops]
            routes.append(dsirp.Route(stops, delivered[stops], trip.vehicle, 1))
            delivered[stops] = 0
        ledger.receive(supply)
        ledger.deliver(dsirp.Plan(routes, delivered))
        shortages += ((net_stock := ledger.serve(demand)) < 0).sum()
        cost += ledger.close(cover_shortages(chain, net_stock, variant, ledger.is_open)).costs.total
    assert ledger.faults == []
    unshipped = np.nan_to_num(instance.warehouse_stock + instance.supply.cumsum(axis=0), posinf=0)
    return cost - (unshipped @ chain.warehouse_holding_cost).sum(), shortages


@pytest.mark.parametrize("seed", range(40))
def test_its_deliveries_keep_every_rule_and_cost_what_the_ledger_says(seed):
    random, variant = np.random.default_rng(seed), {"transshipment": False, "substitution": False}
    instance = random_instance(random, 4, packs=seed % 2)
    schedule = random_schedule(random, instance)
    cost, deliveries, _ = simulator(instance, **variant)(schedule)
    assert cost == pytest.approx(
        by_ledger(instance, schedule, deliveries, dsirp.Variant(**variant))[0], rel=2e-4
    )


def test_it_covers_one_shortage_as_the_recourse_does_and_several_nearly_so():
    single, several = [], []
    for seed in range(120):
        random = np.random.default_rng(seed)
        instance = random_instance(random, 1, packs=False)
        instance = replace(instance, demand=instance.demand * random.uniform(0.3, 1.5))
        schedule = random_schedule(random, instance)
        cost, deliveries, _ = simulator(instance)(schedule)
        exact, shortages = by_ledger(instance, schedule, deliveries, dsirp.Variant())
        (single if shortages == 1 else several).append(cost / exact - 1)
    assert len(single) >= 10
    assert np.abs(single).max() < 1e-4
    assert min(several) > -1e-4
    assert np.mean(several) < 0.01


@pytest.mark.parametrize("seed", range(12))
def test_its_slopes_lie_between_the_finite_differences(seed):
    random, step = np.random.default_rng(seed), 0.02
    instance = random_instance(random, 3, packs=False)
    futures = instance.demand * random.uniform(0.3, 1.7, (8, *instance.demand.shape))
    trace = simulator(instance, futures, endless=seed % 2, transshipment=seed % 3 > 0)
    schedule = random_schedule(random, instance)
    levels = schedule.levels
    levels[..., RESERVE] = random.uniform(0.1, 4, levels.shape[:2])
    levels[..., DIRECT] += levels[..., ROUTED] * random.uniform(0.5, 1.04, levels.shape[:2])
    cost, _, slopes = trace(schedule)
    misses = []
    for at in random.permutation(np.argwhere(levels > 0))[:50]:
        change = np.zeros_like(levels)
        change[tuple(at)] = step
        below, above = (trace(replace(schedule, levels=levels + sign * change))[0] for sign in (-1, 1))
        least, most = sorted([(cost - below) / step, (above - cost) / step])
        misses.append(max(least - slopes[tuple(at)], slopes[tuple(at)] - most))
    assert np.abs(slopes).max() > 0.5
    assert max(misses) < 0.02
