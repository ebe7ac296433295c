"""Another lead time, as if it had always held.

A longer one would leave the first periods without arrivals, and a shorter one would get the goods of some
periods for nothing. So what is on its way at the start grows or shrinks by the demand of those periods.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dsirp.comparison.scenarios.demand import rounded
from dsirp.comparison.scenarios.ids import position
from dsirp.comparison.scenarios.scenario import ALL
from dsirp.comparison.scenarios.values import Count
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted, some_of
from dsirp.io.tables.past import shortest_lead_times
from dsirp.model import Lots, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import demand_of, evolve
from dsirp.model.chain import stocks_of
from dsirp.model.links import links_of
from dsirp.model.problem import whole_by_product, whole_products
from dsirp.model.state import RECENT_PERIODS
from dsirp.model.warehouses import place_stock, split_stock

SAFETY_DEVIATIONS = 2.0
"""A shelf that cannot be supplied in time is covered for this much above its mean demand: about 98%."""


def with_lead_times(tables: Tables, start: int, changes: Mapping[str, Count]) -> Tables:
    """`start` is the position of the first period to be played."""
    chain = tables.chain
    for name, change in changes.items():
        chain = _for_fleet(chain, change) if name == ALL else _for_lanes(chain, name, change)
    before, after = (shortest_lead_times(each, tables.warehouse_stock) for each in (tables.chain, chain))
    tables = evolve(tables, chain=chain)
    if np.array_equal(before, after):
        return tables
    ahead = np.arange(int(np.maximum(before, after).max()))[:, None, None]
    mean, deviation = _usual_demand(tables, start, len(ahead))
    whole, due = (
        whole_products(tables.stock)
        & whole_by_product(stocks_of(chain), demand_of(tables)[: start - tables.first]),
        _due(tables, start, len(ahead)),
    )
    added = rounded(_bridge(tables, due, mean, deviation, (before <= ahead) & (ahead < after)), whole)
    period, place, product = np.nonzero(added)
    bridge = Lots(
        place=place, product=product, quantity=added[added > 0], arrives=(start + period).astype(np.float64)
    )
    too_early = (after <= ahead) & (ahead < before)
    surplus = (mean * too_early).sum(axis=0)
    tables = _unordered(tables, start, too_early, np.where(whole, np.rint(surplus), surplus))
    return evolve(tables, on_the_way=tables.on_the_way + bridge)


def _origins(chain: SupplyChain) -> list[str]:
    return list(dict.fromkeys(lane.origin for lane in chain.lanes))


def _for_fleet(chain: SupplyChain, change: Count) -> SupplyChain:
    if chain.lanes and not chain.vehicles:
        raise InputError(f"the chain has no fleet, so say whose lead time it is: {some_of(_origins(chain))}")
    return replace(chain, lead_time=_periods("the fleet", change, chain.lead_time))


def _for_lanes(chain: SupplyChain, name: str, change: Count) -> SupplyChain:
    position("origin of lanes", name, _origins(chain))
    lanes = (
        replace(lane, lead_time=_periods(quoted(name), change, lane.lead_time))
        if lane.origin == name
        else lane
        for lane in chain.lanes
    )
    return replace(chain, lanes=tuple(lanes))


def _periods(whose: str, change: Count, present: int) -> int:
    if change.after(present) < 0:
        raise InputError(f"the lead time of {whose} is {present}, so {change} would take it below 0")
    return int(change.after(present))


def _usual_demand(tables: Tables, start: int, periods: int) -> tuple[Floats, Floats]:
    """(periods, places, products): its mean and its deviation, by what was known before the start."""
    chain, known = tables.chain, start - tables.first
    first, calendar = max(known - RECENT_PERIODS, 0), tables.next_instance().calendar
    is_open = calendar.is_open(first, known + periods, len(chain.customers))[..., None]
    before, coming = np.split(is_open, [known - first])
    past = np.ma.masked_invalid(
        np.where(before, stocks_of(chain).spread(demand_of(tables)[first:known]), np.nan)
    )
    mean, deviation = np.ma.filled(past.mean(axis=0), np.nan), np.ma.filled(past.std(axis=0), 0.0)
    if tables.signals.expected_demand is not None:
        mean = np.where(np.isnan(mean), tables.signals.expected_demand * chain.carried, mean)
    through, shares = _warehouse_flows(tables)
    return (
        np.array(
            [
                place_stock(sold, shares * (sold * through).sum(axis=0))
                for sold in np.nan_to_num(mean) * coming
            ]
        ),
        np.array([place_stock(spread, 0 * shares) for spread in deviation * coming]),
    )


def _warehouse_flows(tables: Tables) -> tuple[Bools, Floats]:
    """The stocks whose goods come through warehouses, and the share of those that each warehouse takes in.

    No record says who serves whom, so warehouses share in proportion to their stock. Those that buy from
    suppliers take in everything between them.
    """
    chain, stock = tables.chain, np.atleast_2d(tables.warehouse_stock)
    links, bought = links_of(chain, stock), np.zeros((len(chain.places), len(chain.products)))
    links = links[links.origin >= len(chain.places)]
    bought[links.destination, links.product] = 1.0
    at_shops, buys = (part > 0 for part in split_stock(bought, len(chain.customers)))

    def shares_among(chosen: Bools) -> Floats:
        held = np.where(chosen, stock, 0.0)
        weights = np.where(held.any(axis=0), held, chosen)
        return np.asarray(
            np.divide(weights, weights.sum(axis=0), out=np.zeros(stock.shape), where=weights > 0)
        )

    return ~at_shops, np.where(buys, shares_among(buys), shares_among(np.isfinite(stock)))


def _due(tables: Tables, start: int, periods: int) -> Floats:
    """(periods, places, products): all that is scheduled to arrive."""
    none, lots = np.zeros(tables.chain.shape), tables.on_the_way
    due = np.array([place_stock(none, supply) for supply in tables.arrivals(start, start + periods)])
    lots = lots[(lots.arrives >= start) & (lots.arrives < start + periods)]
    np.add.at(due, (lots.arrives.astype(np.int64) - start, lots.place, lots.product), lots.quantity)
    return due


def _bridge(tables: Tables, due: Floats, mean: Floats, deviation: Floats, gap: Bools) -> Floats:
    """What arrives in the `gap`, in which only the old lead time could have brought anything.

    That is the usual demand less what is due anyway, and more for a nearly empty shelf, as far as it fits.
    """
    level = np.nan_to_num(place_stock(tables.stock, tables.warehouse_stock), posinf=0.0)
    capacity = place_stock(tables.chain.capacity, np.full(tables.warehouse_stock.shape, np.inf))
    safety = SAFETY_DEVIATIONS * np.sqrt((deviation**2 * gap).cumsum(axis=0))
    added, spare = np.zeros(due.shape), (due * gap).sum(axis=0)
    for period, demand in enumerate(mean):
        level, covered = level + due[period], np.minimum(spare, demand) * gap[period]
        wanted = np.maximum(demand - covered, demand + safety[period] - level)
        added[period] = np.maximum(np.minimum(wanted, capacity - level), 0.0) * gap[period]
        level, spare = np.maximum(level + added[period] - demand, 0.0), spare - covered
    return added


def _unordered(tables: Tables, start: int, too_early: Bools, surplus: Floats) -> Tables:
    """Without the `surplus` among the arrivals that would not have been ordered yet, the latest first."""
    lots, supply, customers = tables.on_the_way, dict(tables.supply), len(tables.stock)
    quantity = lots.quantity.copy()
    for period in reversed(range(len(too_early))):
        for row in np.flatnonzero(
            (lots.arrives == start + period) & too_early[period, lots.place, lots.product]
        ):
            at = lots.place[row], lots.product[row]
            cut = min(quantity[row], surplus[at])
            quantity[row], surplus[at] = quantity[row] - cut, surplus[at] - cut
        if (row_of_supply := supply.get(start + period)) is not None:
            cuts = np.minimum(place_stock(0 * tables.stock, row_of_supply), surplus * too_early[period])
            supply[start + period] = row_of_supply - split_stock(cuts, customers)[1].reshape(
                row_of_supply.shape
            )
            surplus = surplus - cuts
    return evolve(tables, supply=supply, on_the_way=replace(lots, quantity=quantity)[quantity > 0])
