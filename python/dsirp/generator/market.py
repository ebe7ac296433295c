"""Demand that moves together: under the weather, and under a chain's promotions."""

import numpy as np

from dsirp.generator.demand import DrawnDemand
from dsirp.model.arrays import Floats

MEANS = (10, 100)
# Standard deviations on the log scale, as ranges that each instance or product draws from.
CHAIN_SHOCK, PRODUCT_SHOCK, SHOP_SHOCK, OWN_NOISE = (0.03, 0.2), (0.08, 0.3), (0.03, 0.15), (0.08, 0.25)
DRIFT, PERSISTENCE = 0.04, 0.93
PROMOTION_CHANCE, DISCOUNTS, FEATURED_SHARE, JOINING_SHARE = (0.05, 0.3), (0.1, 0.45), 0.5, 0.9
ELASTICITIES, CROSS_ELASTICITY, FEATURE_LIFTS = (1.5, 3.5), 0.25, (0.2, 0.8)
RESPONSE_SPREAD, PROMOTION_SPREAD = 0.2, 0.25
"""Of a shop's response to promotions, and of one promotion's success."""
PRICE_ERROR = 0.03
"""Of the prices on record."""
SCALED_PERIODS = 100
"""Demand has its stated mean over the first so many, whatever the horizon."""


def draw_market(
    law: str, periods: int, shape: tuple[int, int], family_size: int, rng: np.random.Generator
) -> tuple[DrawnDemand, dict[str, Floats]]:
    """The demand, with axes for customers and products, and the events that moved it."""
    customers, products = shape
    drawn = max(periods, SCALED_PERIODS)

    def noise(spreads: tuple[float, float], *axes: int) -> Floats:
        return _stream(rng).normal(0, rng.uniform(*spreads, axes[-1]), (drawn, *axes))

    logs = noise(CHAIN_SHOCK, 1, 1) + noise(PRODUCT_SHOCK, 1, products) + noise(SHOP_SHOCK, customers, 1)
    logs = logs + noise(OWN_NOISE, *shape)
    level, drift = np.zeros(shape), _stream(rng)
    for period in logs:
        level = PERSISTENCE * level + drift.normal(0, DRIFT, products) + drift.normal(0, DRIFT / 2, shape)
        period += level
    events: dict[str, Floats] = {}
    if law == "promotions":
        events, effect = _promotions(drawn, shape, family_size, rng)
        logs += effect
    mean, factor = rng.integers(*MEANS, shape, endpoint=True).astype(np.float64), np.exp(logs)
    demand = _stream(rng).poisson(mean * factor[:periods] / factor[:SCALED_PERIODS].mean(axis=(0, 1)))
    return DrawnDemand(mean, demand.astype(np.float64)), {name: own[:periods] for name, own in events.items()}


def _stream(rng: np.random.Generator) -> np.random.Generator:
    """Each draw by period has its own, so that a longer horizon only adds periods."""
    return rng.spawn(1)[0]


def _promotions(
    periods: int, shape: tuple[int, int], family_size: int, rng: np.random.Generator
) -> tuple[dict[str, Floats], Floats]:
    customers, products = shape
    chain_wide = (periods, 1, products)
    promoted = _stream(rng).random(chain_wide) < rng.uniform(*PROMOTION_CHANCE, products)
    promoted = promoted & (_stream(rng).random((periods, *shape)) < JOINING_SHARE)
    regular = rng.uniform(1, 5, products)
    price = (regular * (1 - promoted * _stream(rng).uniform(*DISCOUNTS, chain_wide))).round(2)
    featured = promoted & (_stream(rng).random(chain_wide) < FEATURED_SHARE)
    cut = np.log(regular / price)
    own = cut * rng.uniform(*ELASTICITIES, products) + featured * rng.uniform(*FEATURE_LIFTS, products)
    own *= rng.lognormal(0, RESPONSE_SPREAD, (customers, 1)) * _stream(rng).normal(
        1, PROMOTION_SPREAD, chain_wide
    )
    family = np.arange(products) // family_size
    rivals = (family[:, None] == family) & ~np.eye(products, dtype=np.bool_)
    price = (price * _stream(rng).lognormal(0, PRICE_ERROR, promoted.shape)).round(2)
    return {"price": price, "feature": featured.astype(np.float64)}, own - CROSS_ELASTICITY * cut @ rivals
