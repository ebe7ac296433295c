"""A regional grocery chain, in kilometres and days, with any of the operating rules.

Every figure is drawn whether its rule is on or not, so that one rule more leaves the others as they were.
"""

from datetime import date, timedelta
from typing import Any

import numpy as np

from dsirp.generator.demand import DrawnDemand
from dsirp.generator.fleets import Workload, size_fleet
from dsirp.generator.goods_in_time import with_goods_in_time
from dsirp.generator.rules import TIME_RULES
from dsirp.model import Calendar, Instance
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK
from dsirp.model.geometry import euclidean

FIRST_DAY_PLAYED = date(2026, 4, 27)  # a Monday
WEEKDAY_FACTORS = np.array([0.85, 0.85, 0.9, 1.0, 1.25, 1.4, 0.75])
SUNDAY, HOLIDAY_EVERY = 6, 4 * WEEK
DELIVERY_PATTERNS = np.array([[1] * WEEK, [1, 0, 1, 0, 1, 0, 0], [0, 1, 0, 1, 0, 1, 0]], np.bool_)
SUPPLY_DAYS = np.array([3, 0, 0, 4, 0, 0, 0])
"""Lumpy supply: the days' worth that arrives on each weekday."""

REGION_SIDE, SPEED = 60, 45
"""A van can cross the region and be back within half its shift."""
SHOPS_PER_WAREHOUSE, MOST_WAREHOUSES = 100, 8
WINDOWS = np.array([(6, 9.5), (7, 12), (10, 16), (0, np.inf)]) * 60
SHOP_SIZES = (0.3, 1.0)
SPARE_DAYS = (1.5, 3.0)
"""A shelf holds the demand until the next delivery, and that of so many days more."""
STORAGE_TO_SHELVES = (0.7, 0.9)
SUPPLY_TO_DEMAND, SCARCE_SUPPLY_TO_DEMAND = 1.1, 0.7
OPENING_DAYS, SCARCE_OPENING_DAYS = 4, 1
"""Of demand, in the warehouses."""
PRICES: dict[str, Any] = {"holding_cost": 0.02, "warehouse_holding_cost": 0.002, "outsourcing_rate": 0.05}
LOST_SALE_COSTS = (1.2, 2.8)
"""The carrier's price for 25 to 55 km, so it pays for some shortages and not for others."""


def grocery_chain(
    rules: frozenset[str],
    drawn: DrawnDemand,
    *,
    weekly: bool,
    history: int,
    vehicles: int,
    vehicle_capacity: float | None,
    rng: np.random.Generator,
    **fields: Any,
) -> Instance:
    """`drawn` has axes for customers and products. If `weekly`, it is given shop sizes and a week's shape."""
    days, customers, products = drawn.quantities.shape
    shape = customers, products
    weekday = np.arange(-history, days - history) % WEEK
    calendar = _calendar(rules, rng, customers, history, days)
    carried = _assortments(rng, shape) | ("assortments" not in rules)
    size = rng.uniform(*SHOP_SIZES, (customers, 1))
    mean, demand = drawn.mean * carried, drawn.quantities * carried
    if weekly:
        mean, demand = mean * size, np.rint(demand * size * WEEKDAY_FACTORS[weekday, None, None])
    demand = demand * calendar.is_open(0, days, customers)[..., None]

    goods = _goods(rules, rng, mean)
    gap = _longest_gap(calendar, history, customers)
    shelves = np.ceil(mean * (gap[:, None] + rng.uniform(*SPARE_DAYS, shape)))
    capacity = np.maximum(shelves, 2 * goods["pack"]) * carried
    storage = np.ceil(capacity @ goods["volume"] * rng.uniform(*STORAGE_TO_SHELVES, customers))
    stock = np.floor(capacity * rng.uniform(0.3, 0.6, shape))
    lost_sale_cost = rng.uniform(*LOST_SALE_COSTS, shape).round(2)
    sites = _sites(rules, rng, customers)
    vans_only = np.less(rng.random(customers), 0.25 * ("allowed-vehicles" in rules))

    shops = rng.uniform(0, REGION_SIDE, (customers, 2))
    count = min(2 + customers // SHOPS_PER_WAREHOUSE, MOST_WAREHOUSES) if "warehouses" in rules else 1
    points = np.vstack([_warehouse_points(count), shops]).round(1)
    warehouses = [f"W{number + 1}" for number in range(count)]
    nearest = np.linalg.norm(points[:count, None] - shops, axis=2).argmin(axis=0)
    region = nearest == np.arange(count)[:, None]
    sizes = np.column_stack([np.ones(products), goods["weight"], goods["volume"]])
    largest_pack = (np.maximum(goods["pack"], 1)[:, None] * sizes).max(axis=0)
    workload = Workload(warehouses, region, mean @ sizes, gap, vans_only, largest_pack)
    instance = Instance.from_arrays(
        warehouses=warehouses,
        coordinates=points,
        distance=euclidean(points),
        history=demand[:history],
        demand=demand[history:],
        calendar=calendar,
        carried=carried,
        stock=stock,
        capacity=capacity,
        storage=storage if "storage" in rules else np.inf,
        lost_sale_cost=lost_sale_cost,
        **_supply(rules, region @ mean, weekday[history:]),
        **size_fleet(rules, workload, vehicles, vehicle_capacity),
        **PRICES | goods | sites | fields,
    )
    return with_goods_in_time(instance, rules, mean, rng) if rules.intersection(TIME_RULES) else instance


def _calendar(
    rules: frozenset[str], rng: np.random.Generator, customers: int, history: int, days: int
) -> Calendar:
    """Half the shops get goods every other day, and half close on Sundays. All close on a holiday."""
    delivery_days = DELIVERY_PATTERNS[rng.choice(3, customers, p=[0.5, 0.25, 0.25])].T
    closed_days = (np.arange(WEEK) == SUNDAY)[:, None] & (rng.random(customers) < 0.5)
    holidays = (np.arange(days) - history) % HOLIDAY_EVERY == WEEK
    return Calendar(
        start=FIRST_DAY_PLAYED - timedelta(history),
        delivery_days=delivery_days if "delivery-days" in rules else None,
        closed_days=closed_days if "closed-days" in rules else None,
        closed=np.tile(holidays[:, None], customers) if "closed-days" in rules else None,
    )


def _longest_gap(calendar: Calendar, history: int, customers: int) -> Floats:
    """Per shop, the days from one delivery to the next. The first week played has no holiday."""
    week = calendar.takes_delivery(history, history + WEEK, customers)
    day = np.arange(2 * WEEK)[:, None]
    latest = np.maximum.accumulate(np.where(np.tile(week, (2, 1)), day, 0))
    gap: Floats = 1.0 + (day - latest)[WEEK:].max(axis=0)
    return gap


def _assortments(rng: np.random.Generator, shape: tuple[int, int]) -> Bools:
    """Four products in five, but each shop carries something and each product is sold somewhere."""
    carried = rng.random(shape) < 0.8
    turn = np.arange(max(shape))
    carried[turn % shape[0], turn % shape[1]] = True
    return carried


def _goods(rules: frozenset[str], rng: np.random.Generator, mean: Floats) -> dict[str, Any]:
    """Kilograms and litres, from crisps to water. A pack is at most a day's demand of the average shop."""
    products = mean.shape[1]
    weight, volume = rng.uniform((0.15, 1), (1.6, 3), (products, 2)).round(2).T
    pack = np.minimum(rng.choice([6, 12, 20], products), np.ceil(mean.mean(axis=0)))
    rate = rng.choice([0.4, 0.6, 0.7, 0.8], products)
    return {
        "weight": np.where("weight-volume" in rules, weight, 1.0),
        "volume": np.where("weight-volume" in rules, volume, 1.0),
        "pack": np.where("packs" in rules, pack, 0.0),
        "substitution_rate": np.where("substitution-rates" in rules, rate, 1.0),
    }


def _sites(rules: frozenset[str], rng: np.random.Generator, customers: int) -> dict[str, Any]:
    opens, closes = WINDOWS[rng.integers(len(WINDOWS), size=customers)].T
    service = rng.choice([10, 15, 20], customers)
    sites: dict[str, Any] = {"split_deliveries": "no-split" not in rules}
    if rules & {"windows", "shifts", "trips"}:
        sites |= {"speed": SPEED, "service_minutes": service}
    if "windows" in rules:
        sites |= {"opens": opens, "closes": closes}
    if "transshipment-limits" in rules:
        sites |= {"transshipment_max_distance": REGION_SIDE / 5, "transshipment_handling_cost": 0.2}
    return sites


def _warehouse_points(count: int) -> Floats:
    """In the middle, or evenly on a circle around it."""
    angle = 2 * np.pi * np.arange(count) / count
    radius = REGION_SIDE / 4 if count > 1 else 0.0
    points: Floats = REGION_SIDE / 2 + radius * np.column_stack([np.sin(angle), np.cos(angle)])
    return points


def _supply(rules: frozenset[str], daily: Floats, weekday: Ints) -> dict[str, Any]:
    """`daily` (warehouses, products) is the demand of the shops nearest to each."""
    scarce = "scarce-supply" in rules
    days_worth = SUPPLY_DAYS[weekday] if "lumpy-supply" in rules else np.ones(len(weekday))
    share = SCARCE_SUPPLY_TO_DEMAND if scarce else SUPPLY_TO_DEMAND
    # Rounding the running total keeps the rate of slow movers.
    supply = np.diff(np.rint(share * daily * days_worth.cumsum()[:, None, None]), axis=0, prepend=0.0)
    stock = np.ceil(daily * (SCARCE_OPENING_DAYS if scarce else OPENING_DAYS))
    if len(daily) == 1:
        return {"warehouse_stock": stock[0], "supply": supply[:, 0]}
    return {"warehouse_stock": stock, "supply": supply}
