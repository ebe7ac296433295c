"""One instance, after the paper's recipe. Where it is silent, the ranges are those of Coelho's files."""

import math
from collections.abc import Iterable

import numpy as np

from dsirp.errors import InputError
from dsirp.generator.arguments import check_choice, check_whole
from dsirp.generator.demand import LAWS, MARKET_LAWS, DrawnDemand, draw_demand
from dsirp.generator.grocery import grocery_chain
from dsirp.generator.market import draw_market
from dsirp.generator.rules import label_of, named_rules
from dsirp.generator.years import draw_years
from dsirp.model import Calendar, Instance, Signals
from dsirp.model.arrays import Floats, frozen
from dsirp.model.geometry import euclidean
from dsirp.model.limits import MAX_PERIODS, check_size

SQUARE_SIDE = 500
FLEET_TO_DEMAND = 1.5
SUPPLY_TO_DEMAND = (1.8, 2.8)
LOST_SALE_TO_HOLDING = 200
WAREHOUSE_HOLDING_COST = 0.01
SUBSTITUTION_COST = 0.1


def generate(
    customers: int,
    periods: int,
    products: int = 1,
    vehicles: int = 1,
    *,
    demand: str = "normal",
    seed: int = 0,
    season: int = 7,
    history: int = 50,
    vehicle_capacity: float | None = None,
    family_size: int = 4,
    name: str | None = None,
    rules: str | Iterable[str] = (),
) -> Instance:
    """A random instance. The same arguments give the same instance.

    `demand` is "normal", "poisson", "stuttering-poisson", "negative-binomial", "seasonal" or "correlated".
    The last two repeat every `season` periods; under "correlated" all series peak together.
    Under "common-shocks" the series move together by chance, and "promotions" adds events that move them.
    Under "years" the periods are dates, with yearly waves, feasts and products that come and go. They are
    weeks if `season` is 52, months if it is 12, and days otherwise.
    Without a `vehicle_capacity`, the whole fleet carries 1.5 times the mean demand of a period.
    Each `family_size` products in a row may replace one another.

    With `rules`, such as ("windows", "packs") or "all", it is a grocery chain under those operating
    rules. Its fleet is sized by its shops: `vehicles` is the least, and `vehicle_capacity` a van's.
    """
    counts = {"customers": customers, "periods": periods, "products": products, "family_size": family_size}
    for label, value in counts.items():
        check_whole(label, value, 1)
    for label, value in {"vehicles": vehicles, "seed": seed, "history": history}.items():
        check_whole(label, value, 0)
    check_whole("season", season, 2, MAX_PERIODS)
    check_choice("demand", demand, LAWS)
    chosen = named_rules(rules)
    if chosen and demand == "years":
        raise InputError("demand 'years' has a calendar of its own, so it cannot be combined with rules")
    check_size("the instance to generate", customers=customers, products=products, periods=history + periods)

    # Separate streams keep the map and the prices the same when the demand law or the horizon changes.
    map_rng, stock_rng, demand_rng = np.random.default_rng(seed).spawn(3)
    shape = (customers, products)
    calendar, signals = Calendar(), Signals()
    if demand in MARKET_LAWS:
        drawn, events = draw_market(demand, history + periods, shape, family_size, demand_rng)
        signals = Signals(events=events)
    elif demand == "years":
        drawn, calendar, signals = draw_years(history + periods, shape, season, family_size, demand_rng)
    else:
        drawn = draw_demand(demand, history + periods, customers * products, season, demand_rng)
    mean, quantities = drawn.mean.reshape(shape), drawn.quantities.reshape(-1, *shape)
    if name is None:
        name = f"{demand}-c{customers}-t{periods}-p{products}-v{vehicles}-s{seed}"
        name += f"-{label_of(chosen)}" * bool(chosen)
    substitution_cost = _within_families(products, family_size)
    if vehicle_capacity is not None:
        vehicle_capacity = float(frozen("vehicle_capacity", vehicle_capacity, ()))
    if chosen:
        return grocery_chain(
            chosen,
            DrawnDemand(mean, quantities),
            weekly=demand in ("normal", *MARKET_LAWS),
            history=history,
            vehicles=vehicles,
            vehicle_capacity=vehicle_capacity,
            rng=map_rng,
            substitution_cost=substitution_cost,
            name=name,
            signals=signals,
        )
    points = map_rng.integers(SQUARE_SIDE, size=(customers + 1, 2), endpoint=True).astype(np.float64)
    one_period = np.ceil(mean)
    capacity = one_period * stock_rng.integers(2, 4, shape, endpoint=True)
    holding_cents = stock_rng.integers(2, 10, shape)
    if vehicle_capacity is None:
        vehicle_capacity = max(1, math.floor(FLEET_TO_DEMAND * mean.sum() / max(vehicles, 1)))
    return Instance.from_arrays(
        coordinates=points,
        distance=euclidean(points, rounded=True),
        history=quantities[:history],
        demand=quantities[history:],
        stock=capacity - one_period,
        capacity=capacity,
        holding_cost=holding_cents / 100,
        lost_sale_cost=LOST_SALE_TO_HOLDING * holding_cents / 100,
        warehouse_stock=capacity.sum(axis=0),
        warehouse_holding_cost=WAREHOUSE_HOLDING_COST,
        supply=np.ceil(mean.sum(axis=0) * stock_rng.uniform(*SUPPLY_TO_DEMAND, products)),
        substitution_cost=substitution_cost,
        vehicles=vehicles,
        vehicle_capacity=vehicle_capacity,
        name=name,
        calendar=calendar,
        signals=signals,
    )


def _within_families(products: int, family_size: int) -> Floats:
    family = np.arange(products) // min(family_size, products)
    return np.where(family[:, None] == family, SUBSTITUTION_COST, np.inf)
