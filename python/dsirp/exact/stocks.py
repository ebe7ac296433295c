"""Stock, shortage and recourse over the whole horizon, as part of a MILP."""

import numpy as np

from dsirp.exact.lots import in_lots
from dsirp.exact.milp import ABSENT, Milp
from dsirp.exact.shipments import Shipments
from dsirp.model import Instance
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import geography_of, low_stock_price_of, overflow_price_of, warehouse_holding_of
from dsirp.model.instance import supply_by_warehouse
from dsirp.model.links import links_of
from dsirp.model.problem import Problem

TRACED_PERIODS = 8


class Stocks:
    """The rules of a period, from delivery on. Variables are (periods, customers, products).

    Deliveries have a last axis for the warehouses. Decisions on the `whole` products are integers.
    """

    def __init__(self, milp: Milp, problem: Problem, instance: Instance, whole: Bools) -> None:
        chain, played = instance.chain, (instance.now, instance.now + instance.periods)
        self._milp, self._problem, self._instance = milp, problem, instance
        self._demand = demand = np.nan_to_num(instance.demand)
        self._opening = instance.warehouse_stock.reshape(len(chain.warehouses), chain.shape[1])
        shape, shops, lead = demand.shape, slice(1, chain.shape[0] + 1), chain.lead_time
        self._due = _scheduled(instance)
        useful, most_sent = _useful_quantities(instance, self._due, whole)
        self._most_held = most_sent[0, geography_of(chain).warehouse_places]
        self._lanes = lanes = Shipments(milp, instance, most_sent, whole)
        capacity = np.broadcast_to(np.minimum(chain.capacity, useful), shape)
        # Opening stock may lie above the capacity, until demand has worked it off. So may an arrival.
        comes_late = (lanes.arriving[:, shops] != ABSENT).any(axis=(0, 3)) | (chain.carried & bool(lead))
        given = instance.stock + self._due[:, shops].cumsum(axis=0)
        unasked = np.maximum(capacity + given - instance.stock, given - (demand.cumsum(axis=0) - demand))
        highest = np.where(comes_late, useful, unasked)
        self.room = (np.broadcast_to(useful * chain.carried, shape) if lead else capacity).copy()
        if not lead:
            self.room[:1] = np.maximum(capacity[0] - given[0], 0.0)
        self.room *= instance.calendar.takes_delivery(played[0] + lead, played[1] + lead, shape[1])[..., None]
        self._spare = spare = np.maximum(highest - demand, 0.0)

        room = np.repeat(self.room[..., None], len(chain.warehouses), axis=3)
        self.routed = milp.quantities(room)
        self._direct = milp.quantities(
            room, problem.direct_cost.T[:, None], lots=problem.lots(whole)[:, None]
        )
        self._closing = closing = milp.quantities(spare, chain.holding_cost)
        self._short = short = milp.quantities(demand)
        sent, covered = self._recourse(instance.calendar.is_open(*played, chain.shape[0]), whole)
        lost = milp.quantities(demand, chain.lost_sale_cost)
        by_fleet = _earlier(np.concatenate([self.routed, self._direct], axis=3), lead)
        self._at_once = at_once = np.concatenate(
            [lanes.at_once[:, shops], by_fleet[..., : 0 if lead else None]], axis=3
        )
        late = np.concatenate([lanes.arriving[:, shops], by_fleet[..., : None if lead else 0]], axis=3)
        held, first = (
            ((1, _earlier(closing)), (1, late)),
            _at_first(instance.stock, shape) + self._due[:, shops],
        )
        net = demand - first
        milp.require(shape, *held, (1, at_once), (1, short), (-1, closing), (-1, sent), least=net, most=net)
        milp.require(shape, (1, covered), (1, lost), (-1, short), least=0, most=0)

        # Own demand comes first, so a stock has a shortage or a surplus, never both. This bounds it too.
        runs_out = milp.counts((spare > 0) & (demand > 0))
        milp.require(shape, (1, closing), (1, sent), (spare, runs_out), most=spare)
        milp.require(shape, (1, short), (-demand, runs_out), most=demand * (runs_out == ABSENT))
        excess = highest - capacity
        refilled = milp.counts(excess > 0)
        milp.require(shape, *held, (1, at_once), (excess, refilled), most=highest - first)
        milp.require(shape, (1, at_once), (-capacity, refilled), most=capacity * (refilled == ABSENT))
        self._overflow(late, first, capacity, excess)
        if chain.min_stock is not None:
            below = milp.quantities(np.broadcast_to(chain.min_stock, shape), low_stock_price_of(chain))
            milp.require(shape, (1, closing), (1, below), least=chain.min_stock)
        self._storage()
        self._warehouses()

    def _overflow(self, late: Ints, first: Floats, capacity: Floats, excess: Floats) -> None:
        """It is the units above the capacity, or all that arrive if the shelf was `full` before."""
        milp, chain, shape = self._milp, self._instance.chain, excess.shape
        due = self._due[:, 1 : shape[1] + 1]
        possible = (excess > 0) & ((late != ABSENT).any(axis=3) | (due > 0))
        overflow, full = milp.quantities(excess * possible, overflow_price_of(chain)), milp.counts(possible)
        rows, size = (int(possible.sum()),), (excess + capacity)[possible]
        terms = (1, late[possible]), (-1, overflow[possible])
        opening = 1, _earlier(self._closing)[possible]
        milp.require(
            rows, *terms, opening, (-excess[possible], full[possible]), most=(capacity - first)[possible]
        )
        milp.require(rows, *terms, (size, full[possible]), most=size - due[possible])

    def are_whole(self, values: Floats, whole: Bools) -> bool:
        """Whether a solution's deliveries and moves are in the lots that these `whole` products ask for."""
        lots = self._problem.lots(whole)[:, None]
        return (
            all(in_lots(values[delivered], lots) for delivered in (self.routed, self._direct))
            and in_lots(values[self._lanes.sent], self._lanes.lots(whole))
            and in_lots(values[self._shipped], whole[:, None])
            and in_lots(values[self._swapped], whole[:, None] & whole)
        )

    def _recourse(self, is_open: Bools, whole: Bools) -> tuple[Ints, Ints]:
        """What each stock gives away and what its shortage gets, each with a last axis to sum."""
        chain, milp, problem = self._instance.chain, self._milp, self._problem
        shape, carried, everyone = self._demand.shape, chain.carried, np.arange(chain.shape[0])
        roads = (everyone[:, None] != everyone) & is_open[:, :, None] & is_open[:, None]
        # Axes: period, origin, product, destination.
        self._shipped = shipped = milp.quantities(
            self._spare[..., None] * roads[:, :, None] * carried.T,
            problem.transshipment_cost(everyone[:, None, None], everyone),
            lots=whole[:, None],
        )
        if chain.transshipment_fixed_cost:
            paid = milp.counts((shipped != ABSENT).any(axis=2), chain.transshipment_fixed_cost)[:, :, None]
            most = np.minimum(self._spare[..., None], self._demand.sum(axis=2)[:, None, None])
            milp.require(shipped.shape, (1, shipped), (-most, paid), most=0)
        # Axes: period, customer, product wanted, product given.
        self._swapped = swapped = milp.quantities(
            self._demand[..., None] * carried[:, None] * ~np.eye(len(whole), dtype=np.bool_),
            problem.substitution_cost,
            lots=whole[:, None] & whole,
        )
        rated = chain.substitution_rate < 1
        accepted = -chain.substitution_rate[rated], self._short[..., rated]
        milp.require(accepted[1].shape, (1, swapped[:, :, rated]), accepted, most=0)
        # Units that arrive, and own ones set aside, must be used at once: as they are, or as substitutes.
        aside = milp.quantities(self._spare * (swapped != ABSENT).any(axis=2))
        as_is = milp.quantities(self._demand)
        coming, going = ((1, shipped.swapaxes(1, 3)), (1, aside)), ((-1, as_is), (-1, swapped.swapaxes(2, 3)))
        milp.require(shape, *coming, *going, least=0, most=0)
        return np.concatenate([shipped, aside[..., None]], 3), np.concatenate([swapped, as_is[..., None]], 3)

    def _storage(self) -> None:
        """Only a delivery adds to a stock, so a customer is within its storage from its first one on.

        One that opens above it gets goods only in periods in which it is `supplied`, and then within it.
        """
        milp, chain = self._milp, self._instance.chain
        limited = np.isfinite(chain.storage)
        free = self._problem.storage_room(self._instance.stock)[limited]
        excess, room = np.maximum(-free, 0.0), (self._spare + self._demand)[:, limited]
        supplied = milp.counts(np.broadcast_to(excess > 0, room.shape[:2]))
        brought = self._at_once[:, limited]
        most = np.tile(chain.storage[limited], (len(room), 1))
        most[0] = free
        opening = chain.volume, _earlier(self._closing)[:, limited]
        milp.require(
            most.shape, opening, (chain.volume[:, None], brought), (excess, supplied), most=most + excess
        )
        gate = supplied[..., None]
        milp.require(room.shape, (1, brought), (-room, gate), most=room * (gate == ABSENT))

    def _warehouses(self) -> None:
        instance, limited, lanes = self._instance, np.isfinite(self._opening), self._lanes
        places = geography_of(instance.chain).warehouse_places
        supply = (supply_by_warehouse(instance) + self._due[:, places])[:, limited]
        inflow = supply + _at_first(self._opening[limited], supply.shape)
        brought = [(-1, part[:, places][:, limited]) for part in (lanes.at_once, lanes.arriving)]
        most = np.where(
            (np.concatenate([part for _, part in brought], axis=2) != ABSENT).any(axis=(0, 2)),
            self._most_held[limited],
            inflow.cumsum(axis=0),
        )
        left = self._milp.quantities(most, warehouse_holding_of(instance.chain)[limited])
        taken = [(1, part.swapaxes(1, 3)[:, limited]) for part in (self.routed, self._direct)]
        taken += [(1, lanes.leaving[:, places][:, limited]), *brought]
        self._milp.require(inflow.shape, (1, left), (-1, _earlier(left)), *taken, least=inflow, most=inflow)

    def tie_demand_to(self, visits: Ints) -> None:
        """Rows that no plan breaks, but that stop a fraction of a delivery from serving a whole period.

        Each period's demand is traced to the delivery that brought it, as in the facility-location form
        of lot sizing. `visits` (periods, customers) counts the calls.
        """
        milp, demand, shape = self._milp, self._demand, self._demand.shape
        lead, shops = self._instance.chain.lead_time, slice(1, shape[1] + 1)
        priced, paid, free = (part[:, shops] for part in self._lanes.by_fixed_cost())
        others = np.concatenate([_earlier(self._direct, lead), free], axis=3)
        traces = [
            self._traced(demand, _earlier(self.routed, lead), _earlier(visits, lead)[:, :, None, None]),
            self._traced(demand, priced, paid),
            self._traced(demand, others, None, self._due[:, shops]),
        ]
        older, lags = milp.quantities(demand), traces[0].shape[-1]
        milp.require(
            shape, *((1, part) for part in traces), (1, older), (1, self._short), least=demand, most=demand
        )
        # What is used later must be in stock until then.
        waiting = [_earlier(part[..., ahead:], -ahead) for part in traces for ahead in range(1, lags)]
        waiting += [_earlier(older, -ahead) for ahead in range(1, lags + 1)]
        milp.require(shape, *((1, part) for part in waiting), (-1, self._closing), most=0)
        milp.require(shape[1:], (1, np.moveaxis(older[:lags], 0, -1)), most=self._instance.stock)

    def _traced(self, demand: Floats, brought: Ints, paid: Ints | None, given: Floats | float = 0.0) -> Ints:
        """Variables like `demand`, with a last axis for the periods since it was `brought` or `given`."""
        milp, lags = self._milp, range(min(TRACED_PERIODS, len(demand)))
        comes = (brought != ABSENT).any(axis=-1) | np.greater(given, 0)
        wanted = demand[..., None] * np.stack(
            [_earlier(comes.astype(np.int64), lag) > 0 for lag in lags], axis=-1
        )
        traced = milp.quantities(wanted)
        if paid is not None:
            gates = np.stack([_earlier(paid, lag) for lag in lags], axis=-2)
            milp.require(wanted.shape, (1, traced), (-wanted[..., None], gates), most=0)
        milp.require(
            demand.shape, *((1, _earlier(traced[..., lag], -lag)) for lag in lags), (-1, brought), most=given
        )
        return traced


def _scheduled(instance: Instance) -> Floats:
    """(periods, places, products): the arrivals."""
    due, lots = (
        np.zeros((instance.periods, len(instance.chain.places), instance.chain.shape[1])),
        instance.arrivals,
    )
    lots = lots[lots.arrives < instance.now + instance.periods]
    np.add.at(due, (lots.arrives.astype(np.int64) - instance.now, lots.place, lots.product), lots.quantity)
    return due


def _useful_quantities(instance: Instance, due: Floats, whole: Bools) -> tuple[Floats, Floats]:
    """The most that a best plan puts on a shelf, and (periods, nodes, products) the most that a node sends.

    Huge bounds would strain HiGHS. No best plan moves more than there is, or buys more than can be used.
    """
    chain, demand = instance.chain, np.nan_to_num(instance.demand)
    opening = instance.warehouse_stock.reshape(-1, chain.shape[1])
    links, limited = links_of(chain, opening), np.isfinite(opening)
    there = np.where(limited, opening + supply_by_warehouse(instance).sum(axis=0), 0.0).sum(axis=0) + due.sum(
        axis=(0, 1)
    )
    replaces = np.isfinite(chain.substitution_cost) | np.eye(chain.shape[1], dtype=np.bool_)
    sold = demand.sum(axis=1)[::-1].cumsum(axis=0)[::-1] @ replaces
    sold += 0.0 if chain.min_stock is None else chain.min_stock.sum(axis=0)
    sold += np.bincount(links.product, links.least + links.pack, chain.shape[1])
    sold += np.maximum(chain.pack, whole) * (chain.shape[0] if chain.lanes else 1)
    buys = ~limited.all(axis=0) | np.isin(
        np.arange(chain.shape[1]), links.product[links.origin >= len(chain.places)]
    )
    everything = there + sold[0] * buys
    most = np.repeat(sold[:, None], len(chain.nodes), axis=1)
    most[:, geography_of(chain).warehouse_places] = np.where(limited, everything, sold[:, None])
    return instance.stock + everything, most


def _earlier(variables: Ints, periods: int = 1) -> Ints:
    """In each period, the variables of so many periods before it."""
    source = np.arange(len(variables)) - periods
    shifted = np.roll(variables, periods, axis=0)
    shifted[(source < 0) | (source >= len(variables))] = ABSENT
    return shifted


def _at_first(values: Floats, shape: tuple[int, ...]) -> Floats:
    spread = np.zeros(shape)
    spread[:1] = values
    return spread
