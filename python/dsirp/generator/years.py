"""Dated demand with a year: waves, feasts, seasonal ranges, and products that come and go."""

from datetime import date

import numpy as np

from dsirp.generator.demand import DrawnDemand
from dsirp.model import Calendar, Signals
from dsirp.model.arrays import Floats
from dsirp.model.calendar import period_days

START, COUNTRY, YEAR = date(2021, 1, 4), "DE", 365.25
LENGTHS = {52: "week", 12: "month"}
DAYS = {"day": 1, "week": 7, "month": YEAR / 12}
MEANS = (0.5, 100)
"""Of a period. They are spread evenly on the log scale."""
WAVE, WEEKDAY, OWN_NOISE, YEARLY_DRIFT = 0.25, 0.15, (0.08, 0.3), (0.05, 0.35)
"""Standard deviations on the log scale."""
FEAST_LIFT, FEAST_DAYS, FEAST_SPREAD = 0.8, 7, 0.2
"""The mean of what a feast adds, on how many days before it, and how that differs by product and year."""
LIVES = {"steady": 0.7, "seasonal": 0.1, "new": 0.1, "fading": 0.1}
FADING_DAYS = 30


def draw_years(
    periods: int, shape: tuple[int, int], season: int, family_size: int, rng: np.random.Generator
) -> tuple[DrawnDemand, Calendar, Signals]:
    """A `season` of 52 makes the periods weeks, and 12 months. A family of products shares its year."""
    (customers, products), length = shape, LENGTHS.get(season, "day")
    start = START.replace(day=1) if length == "month" else START
    calendar = Calendar(start=start, period_length=length)
    days, family = period_days(calendar, periods).astype(np.int64), np.arange(products) // family_size
    profile_rng, life_rng, drift_rng, noise_rng, count_rng = rng.spawn(5)
    dates = np.datetime64(start) + np.arange(days.sum())
    daily = _profile(dates, family, profile_rng) * np.column_stack([_life(dates, life_rng) for _ in family])
    profile = np.add.reduceat(daily, days.cumsum() - days) / DAYS[length]

    step = rng.uniform(*YEARLY_DRIFT) * np.sqrt(DAYS[length] / YEAR / 2)
    steps = drift_rng.normal(0, step, (periods, customers + 1, products))
    noise = noise_rng.normal(0, rng.uniform(*OWN_NOISE, products), (periods, *shape))
    mean = np.exp(rng.uniform(np.log(MEANS[0]), np.log(MEANS[1]), shape))
    rate = mean * profile[:, None] * np.exp((steps[:, :1] + steps[:, 1:]).cumsum(axis=0) + noise)
    groups = {str(product + 1): f"family {number + 1}" for product, number in enumerate(family)}
    signals = Signals(product_groups=groups, country=COUNTRY)
    return DrawnDemand(mean, count_rng.poisson(rate).astype(np.float64)), calendar, signals


def _profile(dates: np.ndarray, family: np.ndarray, rng: np.random.Generator) -> Floats:
    """(days, products)."""
    from dateutil.easter import easter

    families, day = family.max() + 1, dates.astype(np.int64)[:, None]
    logs = rng.normal(0, WEEKDAY, 7)[day % 7] + np.zeros(len(family))
    for harmonic in (1, 2):
        height, peak = rng.normal(0, WAVE / harmonic, families), rng.uniform(0, YEAR, families)
        logs += (height * np.cos(2 * np.pi * harmonic * (day - peak) / YEAR))[:, family]
    lifts = rng.exponential(FEAST_LIFT, (2, families))[:, family] * rng.lognormal(
        0, FEAST_SPREAD, (2, len(family))
    )
    added, by_year = np.zeros(logs.shape), rng.spawn(1)[0]
    for year in range(START.year, dates[-1].item().year + 1):
        for feast, lift in zip((easter(year), date(year, 12, 25)), lifts, strict=True):
            before = (np.datetime64(feast) - dates).astype(np.int64)
            added[(before > 0) & (before <= FEAST_DAYS)] = lift * by_year.lognormal(0, FEAST_SPREAD)
    return np.asarray(np.exp(logs) * (1 + added))


def _life(dates: np.ndarray, rng: np.random.Generator) -> Floats:
    day, kind = np.arange(len(dates)), rng.choice([*LIVES], p=[*LIVES.values()])
    turn, share = rng.uniform(0.5, 4) * YEAR, rng.uniform(0.3, 0.7)
    on_sale = {
        "steady": day >= 0,
        "seasonal": (day - turn) % YEAR < share * YEAR,
        "new": day >= turn,
        "fading": np.exp(-np.maximum(day - turn, 0) / FADING_DAYS),
    }
    return np.asarray(on_sale[kind], np.float64)
