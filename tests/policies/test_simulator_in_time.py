"""The simulator's steps for goods in time against the ledger, and their slopes against differences."""

import numpy as np
import pytest

import dsirp
from dsirp.model.chain import warehouse_holding_of
from dsirp.model.ledger import Ledger, held_in
from dsirp.policies.demand import Demand
from dsirp.policies.lanes import describer_of, link_planner
from dsirp.routing.router import dispatcher_of
from long_runs import quick_and_long

SHOPS, PRODUCTS = 3, 2
PERIODS, PAST = 6, 7


def random_instance(random, products=PRODUCTS):
    """A supplier fills one warehouse, that one the other, and that one the shops.

    The simulator leaves aside what is too old for any shop, where the rules send it along with a transfer. So
    with shelf lives, the shops' lanes take no time or the first warehouse stays empty.
    """
    perishes, minimum, stored = random.random(3) < [0.7, 0.5, 0.4 * (products == PRODUCTS)]
    shape = SHOPS, products

    def lane(origin, destination, shortest=0):
        terms = {"lead_time": random.integers(shortest, 3), "unit_cost": random.uniform(0, 0.5)}
        return dsirp.Lane(origin=origin, destination=destination, **terms)

    last = lane("local", None, int(stored))
    echelons = not (perishes and last.lead_time)
    inbound = [lane("supplier", "main"), lane("main", "local")] if echelons else [lane("supplier", "local")]
    dated = random.random((SHOPS + 2, products)) < 0.6 * perishes
    dated[0] &= echelons
    place, product = np.nonzero(dated)
    return dsirp.Instance.from_arrays(
        history=np.full((PAST, *shape), 0.5),
        demand=random.uniform(0, 12, (PERIODS, *shape)),
        warehouses=["main", "local"],
        suppliers=["supplier"],
        lanes=[*inbound, last],
        stock=random.uniform(5, 15, shape),
        capacity=random.uniform(18, 30, shape),
        storage=random.uniform(30, 45, SHOPS) if stored else np.inf,
        overflow_cost=0.7,
        holding_cost=0.2,
        lost_sale_cost=random.uniform(2, 6, shape),
        min_stock=random.uniform(0, 6, shape) * minimum,
        warehouse_stock=random.uniform(10, 50, (2, products)) * [[echelons], [1]],
        warehouse_holding_cost=random.uniform(0, 0.1, (2, products)),
        shelf_life=random.integers(6, 9, products) if perishes else np.inf,
        waste_cost=random.uniform(0.5, 2, products),
        freshest_first=random.choice([0, 0.4, 1], products),
        lots=dsirp.Lots(
            place=place, product=product, quantity=4.5, expires=PAST + random.integers(2, 5, size=len(place))
        ),
    )


def simulator(instance, futures=None):
    """The links, and a function from their levels to the cost, the shipments and the slopes."""
    chain, variant = instance.chain, dsirp.Variant(transshipment=False, substitution=False)
    state = dsirp.State(
        chain=chain,
        **held_in(Ledger.opening(instance)),
        history=instance.history,
        past_supply=np.zeros((0, len(chain.products))),
        periods_left=PERIODS,
        variant=variant,
    )
    demand = Demand.known(instance.demand[:, instance.chain.carried])
    if futures is not None:
        futures = futures[..., instance.chain.carried]
        demand = Demand(
            np.stack([futures.min(axis=0), futures.max(axis=0) + 1], -1), np.full(2, 0.5), futures
        )
    describer = describer_of(state, dispatcher_of(dsirp.Router(chain, dsirp.Settings(threads=1))))
    links, planner = link_planner(state, describer, demand)

    def trace(levels):
        cost, shipments, slopes = planner.trace(levels)
        return describer.unit * cost, shipments, describer.unit * slopes

    return links, trace


def random_levels(random, links):
    highest = np.where(links.destination == 0, 140, np.where(links.destination > SHOPS, 90, 18))
    return random.uniform(0.3, 1, (PERIODS, len(links))) * highest


def by_ledger(instance, links, shipments):
    ledger, cost = Ledger.opening(instance), 0
    upstream_first = np.argsort(np.where(links.origin == SHOPS + 2, -1, links.origin), kind="stable")
    for units, demand, supply in zip(shipments, instance.demand, instance.supply, strict=True):
        ledger.receive(supply)
        # Single precision is coarser than the ledger's tolerance, and what comes earlier must be enough.
        sent = [
            (
                links.origin[at],
                links.destination[at],
                links.product[at],
                max(
                    units[at] - 1e-3 * (0 < links.destination[at] <= SHOPS) - 1e-4 * (links.origin[at] == 0),
                    0,
                ),
            )
            for at in upstream_first
        ]
        ledger.deliver(dsirp.Plan((), np.zeros(instance.chain.shape), shipments=sent))
        ledger.serve(demand)
        cost += ledger.close(dsirp.Moves()).costs.total
    assert ledger.faults == []
    return cost - PERIODS * (instance.warehouse_stock * warehouse_holding_of(instance.chain)).sum()


@pytest.mark.parametrize("seed", range(30))
def test_its_shipments_keep_every_rule_and_cost_what_the_ledger_says(seed):
    random = np.random.default_rng(seed)
    instance = random_instance(random)
    links, trace = simulator(instance)
    cost, shipments, _ = trace(random_levels(random, links))
    assert shipments.sum() > 50
    assert cost == pytest.approx(by_ledger(instance, links, shipments.astype(float)), rel=1e-3)


@pytest.mark.parametrize("seed", quick_and_long(range(6), 3))
def test_a_chain_that_is_played_in_parts_costs_what_the_ledger_says(seed):
    random = np.random.default_rng(seed)
    instance = random_instance(random, products=1400)
    links, trace = simulator(instance, instance.demand[None])
    cost, shipments, _ = trace(random_levels(random, links))
    assert shipments.sum() > 50 * 700
    assert cost == pytest.approx(by_ledger(instance, links, shipments.astype(float)), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_its_slopes_lie_between_the_finite_differences(seed):
    random, step = np.random.default_rng(seed), 0.03
    instance = random_instance(random)
    links, trace = simulator(
        instance, instance.demand * random.uniform(0.3, 1.7, (8, *instance.demand.shape))
    )
    levels = random_levels(random, links)
    cost, _, slopes = trace(levels)
    misses = []
    for at in random.permutation(np.argwhere(levels > 0))[:40]:
        change = np.zeros_like(levels)
        change[tuple(at)] = step
        below, above = (trace(levels + sign * change)[0] for sign in (-1, 1))
        least, most = sorted([(cost - below) / step, (above - cost) / step])
        misses.append(max(least - slopes[tuple(at)], slopes[tuple(at)] - most))
    assert np.abs(slopes).max() > 0.3
    assert max(misses) < 0.03
