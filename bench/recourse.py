"""Recourse with arcs priced in by their duals, beside HiGHS given every arc, and its growth with size."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from unittest import mock

import highspy
import numpy as np

from dsirp.model import Instance, SupplyChain, Variant
from dsirp.model.arrays import Floats
from dsirp.model.ledger import Ledger
from dsirp.recourse import cover_shortages, fixed_cost
from measuring import show

# customers, products, products that may replace one another, share short, whether to run the baseline
CASES = [
    (200, 1, 1, 0.5, True),
    (200, 40, 1, 0.1, True),
    (200, 40, 4, 0.1, True),
    (2000, 40, 4, 0.1, False),
    (200, 400, 4, 0.1, False),
    (200, 40, 40, 0.1, False),
    (200, 40, 4, 0.5, False),
    (2000, 1, 1, 0.5, False),
    (200, 4, 4, 0.66, True),  # here the surplus barely covers the shortages
    (2000, 4, 4, 0.66, False),
]
COURIER_COST = 10
FIXED_COST_CASES = [
    (200, 1, 1, 0.1, True),
    (60, 8, 4, 0.1, True),
    (100, 4, 1, 0.25, True),
    (200, 40, 4, 0.1, False),
    (1000, 10, 1, 0.1, False),
    (200, 4, 4, 0.66, False),
]


def make_case(customers: int, products: int, family: int, short: float) -> tuple[SupplyChain, Floats]:
    rng, shape = np.random.default_rng(0), (customers, products)
    group = np.arange(products) // family
    holding = rng.uniform(0.02, 0.1, shape)
    instance = Instance.from_arrays(
        demand=np.zeros((1, *shape)),
        history=np.zeros((1, *shape)),
        stock=0,
        capacity=300,
        holding_cost=holding,
        lost_sale_cost=200 * holding,
        vehicles=1,
        vehicle_capacity=1,
        coordinates=rng.uniform(0, 500, (customers + 1, 2)),
        substitution_cost=np.where(
            group[:, None] == group, rng.uniform(0.1, 1, (products, products)), np.inf
        ),
    )
    net = np.where(rng.random(shape) < short, -rng.integers(1, 40, shape), rng.integers(1, 80, shape))
    return instance.chain, net.astype(float)


def every_arc(chain: SupplyChain, net: Floats) -> tuple[float, float]:
    """The optimal cost, and the seconds that HiGHS takes once the model is built."""
    swap, carriage = chain.substitution_cost.copy(), chain.outsourcing_cost(chain.distance[1:, 1:])
    np.fill_diagonal(swap, 0)
    costs, ends = [], []
    for j, p in np.argwhere(net < 0):
        i, q = np.nonzero((net > 0) & np.isfinite(swap[p]))
        costs.append(carriage[i, j] + swap[p, q] - chain.holding_cost[i, q] - chain.lost_sale_cost[j, p])
        ends.append(np.column_stack([i * net.shape[1] + q, np.full(len(i), j * net.shape[1] + p)]))
    cost, rows = np.concatenate(costs), np.concatenate(ends).ravel()
    solver, count = highspy.Highs(), len(cost)
    solver.silent()
    solver.setOptionValue("threads", 1)
    solver.addRows(net.size, np.full(net.size, -np.inf), np.abs(net).ravel(), 0, np.zeros(net.size), [], [])
    bounds = np.zeros(count), np.full(count, np.inf)
    solver.addCols(count, cost, *bounds, len(rows), 2 * np.arange(count), rows, np.ones(len(rows)))
    seconds = timed(solver.run)
    idle = np.where(net > 0, net * chain.holding_cost, -net * chain.lost_sale_cost).sum()
    return idle + solver.getObjectiveValue(), seconds


def timed(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def with_fixed_cost(
    customers: int, products: int, family: int, short: float, exact: bool
) -> dict[str, object]:
    """Beside the MILP where that can be solved, and otherwise beside a search with 100 times the work."""
    plain, net = make_case(customers, products, family, short)
    chain = replace(plain, transshipment_fixed_cost=COURIER_COST)

    def cost() -> float:
        return (
            Ledger(chain, net, np.full(products, np.inf))
            .close(cover_shortages(chain, net, Variant()))
            .costs.total
        )

    limits = {"MOST_PAIRS": np.inf, "MOST_ARCS": np.inf, "MOST_NODES": 10**6}
    with mock.patch.multiple(
        fixed_cost, **limits if exact else {"WORK_PER_ARC": 100 * fixed_cost.WORK_PER_ARC}
    ):
        best = cost()
    seconds = [
        min(timed(partial(cover_shortages, each, net, Variant())) for _ in range(3))
        for each in (chain, plain)
    ]
    return {
        "customers × products": f"{customers} × {products}",
        "short": f"{short:.0%}",
        "beside": "the optimum" if exact else "a long search",
        "above it, %": f"{100 * (cost() / best - 1):.2f}",
        "time against the plain one": f"{seconds[0] / seconds[1]:.1f}×",
    }


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(
        "| customers | products | family | short | priced, ms | every arc, ms | speed-up | cost difference |"
    )
    print("|" + " ---: |" * 8)
    for customers, products, family, short, compare in CASES:
        chain, net = make_case(customers, products, family, short)
        cover = partial(cover_shortages, chain, net, Variant())
        cost = Ledger(chain, net, np.full(products, np.inf)).close(cover()).costs.total
        seconds = min(timed(cover) for _ in range(3))
        beside = " | | "
        if compare:
            optimum, baseline = every_arc(chain, net)
            beside = f"{1e3 * baseline:,.0f} | {baseline / seconds:.0f}× | {abs(cost / optimum - 1):.0e}"
        print(
            f"| {customers} | {products} | {family} | {short:.0%} | {1e3 * seconds:,.1f} | {beside} |",
            flush=True,
        )
    show("With a fixed cost for each pair", [with_fixed_cost(*case) for case in FIXED_COST_CASES])


if __name__ == "__main__":
    main()
