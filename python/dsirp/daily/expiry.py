"""What will probably be thrown out in the coming periods."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsirp.daily.shelves import play_shelves
from dsirp.forecast import Forecast
from dsirp.forecast.forecast import first_periods_of
from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of, stocks_of
from dsirp.model.links import is_customer
from dsirp.model.lots import ON_HAND, at_warehouses, merged
from dsirp.model.state import available_stock
from dsirp.policies.workings import workings_of

PERIODS_AHEAD = 7
CELL_BUDGET, FEWEST_SCENARIOS, MOST_SCENARIOS = 2_000_000, 4, 200
"""Scenarios × periods × stocks."""
LEAST_SHARE = 0.05
"""Of a lot. Less is a chance that is not worth a line."""


class Expiring(NamedTuple):
    """`expires` counts from the planned period, and `quantity` has that date, on hand or on its way."""

    place: int
    product: int
    expires: int
    quantity: float
    expected_waste: float


def probable_waste(after: State, forecast: Forecast) -> list[Expiring]:
    """The dearest first. `after` is the state once the plan has been sent. Sharing may save some of it."""
    lots, now, chain = after.lots + after.arrivals, after.now, after.chain
    periods = min(len(forecast.mean), PERIODS_AHEAD)
    lots = lots[
        lots.expires
        < now
        + periods
        + (chain.lead_time + chain.min_life[lots.product] - 1) * ~is_customer(lots.place, len(after.stock))
    ]
    if not lots:
        return []
    count = int(
        np.clip(CELL_BUDGET // (periods * len(stocks := stocks_of(chain))), FEWEST_SCENARIOS, MOST_SCENARIOS)
    )
    demand = first_periods_of(forecast, periods).scenarios(count)
    wasted = play_shelves(after, demand, _later_deliveries(after, periods)).wasted.mean(axis=0)
    lots = merged(replace(lots, arrives=ON_HAND))
    rows = [
        Expiring(place, product, int(max(expires - now, 0)), units, 0.0)
        for place, product, expires, units in zip(
            *(column.tolist() for column in (lots.place, lots.product, lots.expires, lots.quantity)),
            strict=True,
        )
    ]
    found = [
        row._replace(expected_waste=float(wasted[row.expires, stocks.position[row.place - 1, row.product]]))
        for row in rows
        if 0 < row.place <= len(after.stock)
    ]
    found += _at_warehouses(
        after,
        [row for row in rows if not 0 < row.place <= len(after.stock)],
        stocks.by_product(demand.mean(axis=(0, 1))),
    )
    found = [row for row in found if row.expected_waste > LEAST_SHARE * row.quantity]
    return sorted(found, key=lambda row: -row.expected_waste * chain.waste_cost[row.product])


def _later_deliveries(state: State, periods: int) -> Floats:
    """By period of arrival, as far as the policy has an outlook."""
    later, lead = np.zeros((periods, len(stocks_of(state.chain)))), state.chain.lead_time
    if schedule := workings_of(state).schedule:
        sent = schedule.quantities[1 : max(periods - lead, 1)]
        later[lead + 1 : lead + 1 + len(sent)] = sent
    return later


def _at_warehouses(state: State, rows: list[Expiring], demand: Floats) -> Iterator[Expiring]:
    """Each is taken to send its share of the shops' demand, the oldest first, while that is fresh enough."""
    chain, held = state.chain, np.nan_to_num(available_stock(state), posinf=0.0)
    held = held + at_warehouses(state.arrivals, chain.shape, len(held))
    homes, sent = geography_of(chain).warehouse_places.tolist(), np.zeros_like(held)
    for row in rows:
        at = homes.index(row.place), row.product
        chances = max(row.expires + 1 - chain.lead_time - chain.min_life[row.product], 0)
        share = held[at] / held[:, row.product].sum()
        taken = np.clip(chances * share * demand[row.product] - sent[at], 0.0, row.quantity)
        sent[at] += taken
        yield row._replace(expected_waste=float(row.quantity - taken))
