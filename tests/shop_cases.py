"""Four shops near a warehouse, which sell 20 of tea a day on average. Tests change one thing at a time."""

import numpy as np
import pandas as pd

SHOPS = ["A", "B", "C", "D"]
DAYS = pd.date_range("2026-02-02", periods=56).strftime("%Y-%m-%d")
NEXT_DAY = "2026-03-30"


def shops(**settings):
    places = {"lat": [50.0, 50.1, 50.12, 50.05, 49.95], "lon": [8.0, 8.1, 7.95, 7.85, 8.12]}
    demand = pd.MultiIndex.from_product([DAYS, SHOPS, ["tea"]], names=["period", "location", "product"])
    figures = {"on_hand": 10, "capacity": 200, "holding_cost": 0.01, "lost_sale_cost": 5.0}
    return {
        "locations": pd.DataFrame(
            {"location": ["W", *SHOPS], "kind": ["warehouse"] + ["customer"] * 4} | places
        ),
        "stock": pd.DataFrame({"location": SHOPS, "product": "tea"} | figures),
        "demand": demand.to_frame(index=False).assign(
            quantity=np.random.default_rng(1).poisson(20, len(demand))
        ),
        "settings": {"vehicles": 2, "vehicle_capacity": 500, "outsourcing_rate": 0.2} | settings,
    }


def matrix(figures):
    return pd.DataFrame(figures, columns=["W", *SHOPS]).assign(location=["W", *SHOPS]).set_index("location")
