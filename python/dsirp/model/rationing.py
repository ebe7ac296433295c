"""Sharing out too little."""

import numpy as np

from dsirp.model.arrays import Floats, is_whole


def ration(wanted: Floats, available: float) -> Floats:
    """Cut all wishes by the same share to fit what is available. Whole numbers stay whole."""
    total = float(wanted.sum())
    if total <= available:
        return wanted
    shares = wanted * (available / total)
    if not is_whole(wanted, available):
        return shares
    given = np.floor(shares)
    largest_remainders = np.argsort(given - shares, kind="stable")[: int(available - given.sum())]
    given[largest_remainders] += 1
    return np.minimum(given, wanted)


def ration_products(orders: Floats, warehouse_stock: Floats) -> Floats:
    """Cut each product's orders, (customers, products), to what the warehouse has."""
    orders = orders.copy()
    for product in np.flatnonzero(orders.sum(axis=0) > warehouse_stock):
        orders[:, product] = ration(orders[:, product], warehouse_stock[product])
    return orders
