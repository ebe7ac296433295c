"""The instance files of Coelho, Cordeau and Laporte."""

import numpy as np

from dsirp.io.faults import warn
from dsirp.io.formats.dat_file import DatFile
from dsirp.model import Instance, SupplyChain
from dsirp.model.geometry import euclidean
from dsirp.model.limits import check_size

HISTORY = 50


def read_coelho(file: DatFile) -> Instance:
    path = file.path
    *counts, vehicle_capacity = file.header("Coelho", "customers periods vehicle_capacity", whole=(0, 1))
    customers, periods = map(int, counts)
    check_size(file.start, customers=customers, products=1, periods=HISTORY + periods)
    (warehouse, *names), depot, table = file.rows(customers, periods + 5, HISTORY + periods + 7)
    points = np.vstack([depot[:2], table[:, :2]])
    stock, (capacity, holding_cost, lost_sale_cost) = table[:, 2:3], table[:, -3:].T[..., None]
    if overfull := [names[customer] for customer in np.flatnonzero(stock > capacity)]:
        warn(f"{path}: stock is above capacity at customer {', '.join(overfull[:5])}")
    demand = table[:, 3:-3].T[..., None]
    chain = SupplyChain(
        warehouse=warehouse,
        customers=tuple(names),
        products=("1",),
        distance=euclidean(points, rounded=True),
        carried=np.ones((), dtype=np.bool_),
        capacity=capacity,
        holding_cost=holding_cost,
        lost_sale_cost=lost_sale_cost,
        warehouse_holding_cost=depot[-1:],
        substitution_cost=np.array(np.inf),
        vehicles=1,
        vehicle_capacity=vehicle_capacity,
        coordinates=points,
    )
    return Instance(
        chain=chain,
        stock=stock,
        warehouse_stock=depot[2:3],
        history=demand[:HISTORY],
        demand=demand[HISTORY:],
        supply=depot[3:-1, None],
        name=path.stem,
    )
