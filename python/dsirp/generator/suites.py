"""The paper's sets of 150 instances, by name."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from dsirp.generator.arguments import check_choice, check_whole
from dsirp.generator.demand import INTERMITTENT_LAWS
from dsirp.generator.instances import generate
from dsirp.model import Instance

PRODUCTS_AND_LAW = {
    "1-product": (1, "normal"),
    "20-products": (20, "normal"),
    "40-products": (40, "normal"),
    **{law: (40, law) for law in INTERMITTENT_LAWS},
}
SUITES = tuple(PRODUCTS_AND_LAW)
FLEETS = ("paper", "scaled")
PAPER_VEHICLES = 10
PAPER_VEHICLE_CAPACITY = 2000


def generate_suite(
    name: str,
    *,
    fleet: str = "paper",
    customers: Iterable[int] = (5, 10, 15, 25, 50, 75, 100, 125, 150, 200),
    periods: Iterable[int] = (5, 10, 20),
    copies: int = 5,
    seed: int = 0,
) -> list[Instance]:
    """`copies` instances for each number of customers and of periods. A subset holds the same instances.

    `name` is "20-products", "40-products", "poisson", "stuttering-poisson", "negative-binomial" or
    "1-product". The "paper" fleet is 10 vehicles of 2,000; "scaled" sizes the 10 by the demand.
    "1-product" has one vehicle sized by the demand in either case.
    """
    check_choice("suite", name, SUITES)
    check_choice("fleet", fleet, FLEETS)
    check_whole("copies", copies, 1)
    check_whole("seed", seed, 0)
    products, law = PRODUCTS_AND_LAW[name]
    single = products == 1
    prefix = name if single or fleet == "paper" else f"{name}-scaled"
    instances = []
    for size, horizon, copy in product(customers, periods, range(1, copies + 1)):
        check_whole("customers", size, 1)
        check_whole("periods", horizon, 1)
        instances.append(
            generate(
                size,
                horizon,
                products,
                1 if single else PAPER_VEHICLES,
                demand=law,
                seed=int(np.random.SeedSequence([size, horizon, copy, seed]).generate_state(1, np.uint64)[0]),
                vehicle_capacity=None if single or fleet == "scaled" else PAPER_VEHICLE_CAPACITY,
                name=f"{prefix}-{size}-{horizon}-{copy}",
            )
        )
    return instances
