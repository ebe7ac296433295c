"""Write the example with a real fleet: a made-up drinks wholesaler, with seeded random sales.

python examples/make_fleet_example.py python/dsirp/io/fleet_example
"""

import sys
from dataclasses import replace
from datetime import date

import numpy as np

from dsirp import Calendar, Instance, Tables, VehicleType, write_tables

WAREHOUSES = {"Brewery": (0, 0), "Quay": (27, -11)}  # kilometres east and north
CUSTOMERS = {  # its place and size, the hours between which unloading begins, and its days (Monday is 0)
    "Supermarket": (5, 6, 2.2, 6, 9, range(6)),
    "Station Kiosk": (2, -4, 0.8, 6, 8, range(6)),
    "Old Town Inn": (-3, 3, 1.0, 8, 11, range(6)),
    "Campus Shop": (-9, 10, 1.1, 8, 15, (0, 2, 4)),
    "Golf Club": (-15, -3, 0.6, 10, 16, (1, 4)),
    "Farm Shop": (-6, -14, 0.7, 8, 16, (0, 3)),
    "Motorway Stop": (13, -2, 1.5, 0, 24, range(6)),
    "Ferry Terminal": (30, -14, 1.3, 7, 12, range(6)),
    "Beach Cafe": (34, -4, 0.9, 9, 13, (0, 2, 4)),
    "Campsite": (22, -20, 0.8, 9, 17, (1, 3, 5)),
}
VANS_ONLY = ("Station Kiosk", "Old Town Inn")
SHUT_ON_SUNDAY = ("Supermarket", "Campus Shop", "Farm Shop")
PRODUCTS = {  # daily sales at size 1; a unit's lost-sale cost, kilograms and litres; the pack
    "water": (30, 1.2, 1.05, 1.4, 12),
    "lemonade": (16, 1.8, 0.55, 0.8, 6),
    "cider": (10, 3.0, 0.9, 1.1, 6),
}
SHIFT = {"start": 330, "end": 1020, "max_hours": 8, "cost_per_hour": 18}
VAN = {"count": 1, "max_weight": 600, "max_volume": 900, "fixed_cost": 20, "cost_per_distance": 0.4, **SHIFT}
FLEET = (
    VehicleType(name="lorry", count=1, max_weight=2000, fixed_cost=55, cost_per_distance=0.9, **SHIFT),
    VehicleType(name="town van", trips=2, reload_minutes=20, **VAN),
    VehicleType(name="coast van", warehouse="Quay", trips=2, reload_minutes=20, **VAN),
)
MONDAY = date(2026, 3, 2)
WEEK = np.array([0.8, 0.8, 0.9, 1.0, 1.3, 1.4, 0.8])
HISTORY, RECORDED, SUPPLIED = 42, 56, 70
HOLIDAY = 60


def main(folder: str) -> None:
    random = np.random.default_rng(11)
    x, y, size, opens, closes = np.array([row[:5] for row in CUSTOMERS.values()]).T
    sales, lost_sale_cost, weight, volume, pack = np.array(list(PRODUCTS.values())).T
    mean = np.outer(size, sales)
    capacity = np.ceil(mean * 7 / pack) * pack
    calendar = Calendar(
        start=MONDAY,
        delivery_days=[[day in row[5] for row in CUSTOMERS.values()] for day in range(7)],
        closed_days=np.outer(np.arange(7) == 6, np.isin(list(CUSTOMERS), SHUT_ON_SUNDAY)),
        no_delivery=np.arange(HOLIDAY + 1)[:, None] == HOLIDAY,
    )
    days = WEEK[np.arange(RECORDED + 1) % 7, None] * calendar.is_open(0, RECORDED + 1, len(CUSTOMERS))
    demand = random.poisson(mean * days[..., None] * random.gamma(25, 1 / 25, (RECORDED + 1, *mean.shape)))
    weekly = np.ceil(np.outer([0.8, 0.4], 7 * mean.sum(axis=0)) / pack) * pack
    swaps = np.full((len(PRODUCTS),) * 2, np.inf)
    swaps[0, 1] = swaps[1, 0] = 0.3
    instance = Instance.from_arrays(
        warehouses=list(WAREHOUSES),
        customers=list(CUSTOMERS),
        products=list(PRODUCTS),
        coordinates=[*WAREHOUSES.values(), *zip(x, y, strict=True)],
        history=demand[:HISTORY],
        demand=demand[HISTORY:RECORDED],
        stock=np.floor(capacity * random.uniform(0.1, 0.35, mean.shape)),
        capacity=capacity,
        holding_cost=0.01,
        lost_sale_cost=lost_sale_cost,
        substitution_cost=swaps,
        warehouse_stock=weekly // 2,
        warehouse_holding_cost=0.001,
        outsourcing_rate=0.08,
        calendar=calendar,
        fleet=FLEET,
        speed=40,
        opens=60 * opens,
        closes=np.where(closes < 24, 60 * closes, np.inf),
        service_minutes=np.where(size > 1, 20, 10),
        storage=np.where(size < 1, np.floor(0.85 * capacity @ volume), np.inf),
        allowed_vehicles=[[name not in VANS_ONLY, True, True] for name in CUSTOMERS],
        split_deliveries=False,
        weight=weight,
        volume=volume,
        pack=pack,
        substitution_rate=[0.5, 0.7, 1],
    )
    tables = Tables.of(instance)
    tables = replace(tables, supply={tables.first + day: weekly for day in range(HISTORY, SUPPLIED + 1, 7)})
    next_sales = [
        (tables.next_period, list(CUSTOMERS)[at], list(PRODUCTS)[product], int(demand[-1, at, product]))
        for at, product in np.argwhere(demand[-1])
    ]
    write_tables(tables, folder, {"sales": (("period", "location", "product", "quantity"), next_sales)})


if __name__ == "__main__":
    main(sys.argv[1])
