"""Stock, shortage and recourse over the whole horizon, as part of a MILP."""

import numpy as np

from dsirp.exact.lots import in_lots
from dsirp.exact.milp import ABSENT, Milp
from dsirp.model import Instance
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.problem import Problem

TRACED_PERIODS = 8


class Stocks:
    """The rules of a period, from delivery on. Variables are (periods, customers, products).

    Deliveries have a last axis for the warehouses. Decisions on the `whole` products are integers.
    """

    def __init__(self, milp: Milp, problem: Problem, instance: Instance, whole: Bools) -> None:
        chain, played = instance.chain, (len(instance.history), len(instance.history) + instance.periods)
        self._milp, self._problem, self._instance = milp, problem, instance
        self._demand = demand = np.nan_to_num(instance.demand)
        self._opening = instance.warehouse_stock.reshape(len(chain.warehouses), chain.shape[1])
        # A huge capacity would strain HiGHS, and no best plan brings more than there is, or than can be sold.
        available = self._opening + instance._supply_by_warehouse.sum(axis=0)
        sold = demand.sum() + np.maximum(chain.pack, whole)
        useful = instance.stock + np.where(np.isfinite(available), available, sold).sum(axis=0)
        shape, capacity = demand.shape, np.broadcast_to(np.minimum(chain.capacity, useful), demand.shape)
        # Opening stock may lie above the capacity, until demand has worked it off.
        highest = np.maximum(capacity, instance.stock - (demand.cumsum(axis=0) - demand))
        self.room = capacity.copy()
        self.room[:1] = np.maximum(capacity[0] - instance.stock, 0.0)
        self.room *= instance.calendar.takes_delivery(*played, chain.shape[0])[..., None]
        self._spare = spare = np.maximum(highest - demand, 0.0)

        room = np.repeat(self.room[..., None], len(chain.warehouses), axis=3)
        self.routed = milp.quantities(room)
        direct = milp.quantities(room, problem.direct_cost.T[:, None], lots=problem.lots(whole)[:, None])
        self._closing = closing = milp.quantities(spare, chain.holding_cost)
        self._short = short = milp.quantities(demand)
        self._direct = direct
        sent, covered = self._recourse(instance.calendar.is_open(*played, chain.shape[0]), whole)
        lost = milp.quantities(demand, chain.lost_sale_cost)
        opening, first = _earlier(closing), _at_first(instance.stock, shape)
        arrived = (1, self.routed), (1, direct)
        net = demand - first
        milp.require(
            shape, (1, opening), *arrived, (1, short), (-1, closing), (-1, sent), least=net, most=net
        )
        milp.require(shape, (1, covered), (1, lost), (-1, short), least=0, most=0)

        # Own demand comes first, so a stock has a shortage or a surplus, never both. This bounds it too.
        runs_out = milp.counts((spare > 0) & (demand > 0))
        milp.require(shape, (1, closing), (1, sent), (spare, runs_out), most=spare)
        milp.require(shape, (1, short), (-demand, runs_out), most=demand * (runs_out == ABSENT))
        refilled, excess = milp.counts(highest > capacity), highest - capacity
        milp.require(shape, (1, opening), *arrived, (excess, refilled), most=highest - first)
        milp.require(shape, *arrived, (-self.room, refilled), most=self.room * (refilled == ABSENT))
        self._storage()
        self._warehouses()

    def are_whole(self, values: Floats, whole: Bools) -> bool:
        """Whether a solution's deliveries and moves are in the lots that these `whole` products ask for."""
        lots = self._problem.lots(whole)[:, None]
        return (
            all(in_lots(values[delivered], lots) for delivered in (self.routed, self._direct))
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
        excess, room = np.maximum(-free, 0.0), self.room[:, limited]
        supplied = milp.counts(np.broadcast_to(excess > 0, room.shape[:2]))
        routed, direct = self.routed[:, limited], self._direct[:, limited]
        most = np.tile(chain.storage[limited], (len(room), 1))
        most[0] = free
        volumes = (chain.volume[:, None], routed), (chain.volume[:, None], direct)
        opening = chain.volume, _earlier(self._closing)[:, limited]
        milp.require(most.shape, opening, *volumes, (excess, supplied), most=most + excess)
        gate = supplied[..., None]
        milp.require(room.shape, (1, routed), (1, direct), (-room, gate), most=room * (gate == ABSENT))

    def _warehouses(self) -> None:
        instance, limited = self._instance, np.isfinite(self._opening)
        supply = instance._supply_by_warehouse[:, limited]
        inflow = supply + _at_first(self._opening[limited], supply.shape)
        left = self._milp.quantities(inflow.cumsum(axis=0), instance.chain._warehouse_holding[limited])
        taken = ((1, part.swapaxes(1, 3)[:, limited]) for part in (self.routed, self._direct))
        self._milp.require(inflow.shape, (1, left), (-1, _earlier(left)), *taken, least=inflow, most=inflow)

    def tie_demand_to(self, visits: Ints) -> None:
        """Rows that no plan breaks, but that stop a fraction of a visit from serving a whole period.

        Each period's demand is traced to the route that brought it, as in the facility-location form
        of lot sizing. `visits` (periods, customers) counts the calls.
        """
        milp, demand, shape = self._milp, self._demand, self._demand.shape
        lags = range(min(TRACED_PERIODS, len(demand)))
        # Axes: period of the demand, customer, product, periods since the delivery.
        delivered_in = np.arange(len(demand))[:, None, None, None] - np.array(lags)
        wanted = demand[..., None] * (delivered_in >= 0)
        by_route, by_carrier = (
            milp.quantities(wanted),
            milp.quantities(wanted * (self._direct != ABSENT).any()),
        )
        calls = np.stack([_earlier(visits, lag) for lag in lags], axis=-1)[:, :, None]
        milp.require(wanted.shape, (1, by_route), (-wanted, calls), most=0)
        older = milp.quantities(demand)
        milp.require(
            shape, (1, by_route), (1, by_carrier), (1, older), (1, self._short), least=demand, most=demand
        )
        for traced, delivered in ((by_route, self.routed), (by_carrier, self._direct)):
            uses = ((1, _earlier(traced[..., lag], -lag)) for lag in lags)
            milp.require(shape, *uses, (-1, delivered), most=0)
        # What is used later must be in stock until then.
        waiting = [
            _earlier(part[..., ahead:], -ahead) for part in (by_route, by_carrier) for ahead in lags[1:]
        ]
        waiting += [_earlier(older, -ahead) for ahead in range(1, len(lags) + 1)]
        milp.require(shape, *((1, part) for part in waiting), (-1, self._closing), most=0)
        milp.require(shape[1:], (1, np.moveaxis(older[: len(lags)], 0, -1)), most=self._instance.stock)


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
