"""Write the example with goods in time: a made-up grocer and its suppliers, with seeded random sales.

python examples/make_fresh_example.py python/dsirp/io/fresh_example
"""

import sys
from datetime import date

import numpy as np

from dsirp import Calendar, Instance, Lane, Lots, Tables, VehicleType, write_tables

WAREHOUSES = {"Depot": (0, 0), "Hill Store": (38, 14)}  # kilometres east and north
SHOPS = {  # its place and size
    "Market Square": (4, 5, 1.8),
    "Bridge Street": (7, -3, 1.2),
    "Mill Lane": (-6, 8, 0.8),
    "Riverside": (-9, -5, 1.0),
    "Southgate": (1, -12, 0.7),
    "Upper Town": (42, 20, 1.1),
    "Quarry Road": (46, 10, 0.6),
    "Lakeside": (34, 22, 0.8),
}
PRODUCTS = {  # daily sales at size 1, a unit's lost-sale cost, the pack, the shelf life and the waste cost
    "milk": (40, 1.6, 6, 8, 0.7),
    "lettuce": (14, 2.2, 0, 5, 1.2),
    "rice": (6, 2.4, 6, np.inf, 0),
}
LANES = (
    Lane(
        origin="Creamery",
        destination="Depot",
        product="milk",
        lead_time=1,
        days=(0, 2, 4),
        fixed_cost=30,
        pack=24,
    ),
    Lane(
        origin="Market Garden",
        destination="Depot",
        product="lettuce",
        lead_time=1,
        fixed_cost=15,
        min_quantity=20,
    ),
    Lane(
        origin="Importer",
        destination="Depot",
        product="rice",
        lead_time=10,
        days=(0,),
        fixed_cost=60,
        pack=60,
    ),
    Lane(origin="Depot", destination="Hill Store", lead_time=1, days=range(5), fixed_cost=18, unit_cost=0.01),
)
VAN = {"count": 1, "fixed_cost": 20, "cost_per_distance": 0.5, "start": 330, "end": 840}
FLEET = (
    VehicleType(name="lorry", capacity=1200, **VAN),
    VehicleType(name="hill van", warehouse="Hill Store", capacity=600, **VAN),
)
MONDAY = date(2026, 3, 2)
WEEK = np.array([0.85, 0.85, 0.9, 1.0, 1.2, 1.4, 0.8])
HISTORY, RECORDED = 42, 56
OVERSTOCKED = 2
"""The shop that holds too much lettuce."""


def main(folder: str) -> None:
    random = np.random.default_rng(23)
    x, y, size = np.array(list(SHOPS.values())).T
    sales, lost_sale_cost, pack, shelf_life, waste_cost = np.array(list(PRODUCTS.values())).T
    mean = np.outer(size, sales)
    days = WEEK[np.arange(RECORDED + 1) % 7, None, None]
    demand = random.poisson(mean * days * random.gamma(25, 1 / 25, (RECORDED + 1, *mean.shape)))
    stock = np.floor(mean * [1.4, 1.3, 6] * random.uniform(0.8, 1.2, mean.shape))
    stock[OVERSTOCKED, 1] = 110
    shop, product = np.nonzero(stock[:, :2])
    instance = Instance.from_arrays(
        warehouses=list(WAREHOUSES),
        customers=list(SHOPS),
        products=list(PRODUCTS),
        suppliers=[lane.origin for lane in LANES[:3]],
        coordinates=[*WAREHOUSES.values(), *zip(x, y, strict=True)],
        history=demand[:HISTORY],
        demand=demand[HISTORY:RECORDED],
        stock=stock,
        capacity=np.where(np.isfinite(shelf_life), np.ceil(np.maximum(5 * mean, stock)), np.inf),
        min_stock=np.floor(mean * [0, 0, 1]),
        holding_cost=0.01,
        lost_sale_cost=lost_sale_cost,
        warehouse_stock=np.ceil(np.outer([1, 0.3], mean.sum(axis=0)) * [[2, 1, 11], [2, 2, 5]]),
        warehouse_holding_cost=0.003,
        calendar=Calendar(start=MONDAY),
        fleet=FLEET,
        speed=40,
        service_minutes=10,
        outsourcing_rate=0.05,
        lanes=LANES,
        lead_time=1,
        overflow_cost=0.1,
        rebalancing_lead_time=1,
        transshipment_max_distance=20,
        transshipment_fixed_cost=4,
        pack=pack,
        shelf_life=shelf_life,
        min_life=[2, 2, 1],
        waste_cost=waste_cost,
        freshest_first=[0.4, 0.4, 0],
        lots=Lots(
            place=shop + 1, product=product, quantity=stock[shop, product], expires=RECORDED + 4 - 2 * product
        ),
    )
    tables = Tables.of(instance)
    next_sales = [
        (tables.next_period, list(SHOPS)[at], list(PRODUCTS)[product], int(demand[-1, at, product]))
        for at, product in np.argwhere(demand[-1])
    ]
    write_tables(tables, folder, {"sales": (("period", "location", "product", "quantity"), next_sales)})


if __name__ == "__main__":
    main(sys.argv[1])
