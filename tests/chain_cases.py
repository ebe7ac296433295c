"""Small random supply chains with the awkward features, for tests of the exact solvers."""

import numpy as np

from dsirp.model import SupplyChain


def random_chain(rng, customers, products, **changes):
    """Asymmetric, non-metric distances with closed roads, and one-way substitutes."""
    shape = customers, products
    distance = rng.integers(1, 100, (customers + 1, customers + 1)).astype(float)
    distance[rng.random(distance.shape) < 0.15] = np.inf
    np.fill_diagonal(distance, 0)
    swaps = np.where(rng.random((products, products)) < 0.5, rng.uniform(0, 3, (products, products)), np.inf)
    fields = {
        "warehouse": "W",
        "customers": range(customers),
        "products": range(products),
        "distance": distance,
        "carried": True,
        "capacity": 100,
        "holding_cost": rng.uniform(0, 1, shape),
        "lost_sale_cost": rng.uniform(0, 8, shape),
        "warehouse_holding_cost": 0,
        "substitution_cost": swaps,
        "vehicles": 1,
        "vehicle_capacity": 100,
        "outsourcing_rate": 0.05,
    }
    return SupplyChain(**fields | changes)
