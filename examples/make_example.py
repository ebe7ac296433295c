"""Write the instance that ships with dsirp: made-up shops round a dairy, with seeded random sales.

python examples/make_example.py python/dsirp/io/example
"""

import sys

import numpy as np

from dsirp.io import Tables, write_tables
from dsirp.model import SupplyChain
from dsirp.model.geometry import euclidean

SHOPS = {  # kilometres east and north of the dairy, and the shop's size
    "Old Town": (3, 4, 1.6),
    "Station": (6, 1, 1.4),
    "Market": (5, 7, 1.2),
    "Harbour": (17, -6, 1.0),
    "Lighthouse": (23, -9, 0.5),
    "Airport": (14, 12, 0.9),
    "University": (-4, 9, 1.3),
    "Hillside": (-11, 16, 0.6),
    "Lakeside": (-16, 11, 0.7),
    "Riverside": (-9, -5, 1.0),
    "Mill Lane": (-14, -12, 0.6),
    "South Gate": (2, -13, 1.1),
}
PRODUCTS = {  # daily sales of a shop of size 1, and a unit's holding and lost-sale cost
    "whole milk": (24, 0.04, 2.5),
    "skimmed milk": (14, 0.04, 2.5),
    "oat drink": (6, 0.03, 3.5),
    "butter": (4, 0.05, 4.0),
}
SUBSTITUTES = {(0, 1): 0.4, (1, 0): 0.3, (1, 2): 0.9}
WEEK = np.array([0.85, 0.8, 0.9, 1.0, 1.3, 1.45, 0.7])
HISTORY, RECORDED, SUPPLIED = 56, 70, 84


def main(folder: str) -> None:
    random = np.random.default_rng(7)
    shops = np.array(list(SHOPS.values()))
    sales, holding_cost, lost_sale_cost = np.array(list(PRODUCTS.values())).T
    carried = np.ones((len(SHOPS), len(PRODUCTS)), dtype=bool)
    carried[shops[:, 2] <= 0.6, 2] = False
    mean = shops[:, 2:] * sales * carried
    capacity = np.ceil(mean * 4 / 6 + 1) * 6
    swaps = np.full((len(PRODUCTS),) * 2, np.inf)
    for pair, cost in SUBSTITUTES.items():
        swaps[pair] = cost
    points = np.vstack([[0, 0], shops[:, :2]])
    chain = SupplyChain(
        warehouse="Dairy",
        customers=tuple(SHOPS),
        products=tuple(PRODUCTS),
        distance=euclidean(points),
        coordinates=points,
        carried=carried,
        capacity=capacity,
        holding_cost=holding_cost,
        lost_sale_cost=lost_sale_cost,
        warehouse_holding_cost=np.full(len(PRODUCTS), 0.005),
        substitution_cost=swaps,
        vehicles=3,
        vehicle_capacity=400,
        vehicle_cost=25,
        cost_per_distance=1.2,
        outsourcing_rate=0.06,
    )
    weekdays = WEEK[np.arange(RECORDED + 1) % 7, None, None]
    demand = random.poisson(mean * weekdays * random.gamma(25, 1 / 25, (RECORDED + 1, *mean.shape)))
    daily = np.ceil(mean.sum(axis=0) / 10) * 10
    tables = Tables(
        name="example",
        chain=chain,
        stock=np.floor(capacity * random.uniform(0.03, 0.35, mean.shape)) * carried,
        warehouse_stock=np.array([*daily[:2] * 3, np.inf, np.inf]),
        demand=demand[:RECORDED].astype(float),
        supply=dict.fromkeys(range(HISTORY + 1, SUPPLIED + 1), daily),
        history=HISTORY,
    )
    next_sales = [
        (RECORDED + 1, chain.customers[shop], chain.products[product], int(demand[-1, shop, product]))
        for shop, product in np.argwhere(demand[-1])
    ]
    write_tables(tables, folder, {"sales": (("period", "location", "product", "quantity"), next_sales)})


if __name__ == "__main__":
    main(sys.argv[1])
