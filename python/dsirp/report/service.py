"""How well customers and products were served."""

from typing import NamedTuple

import numpy as np

from dsirp.model import Result
from dsirp.model.arrays import Floats
from dsirp.model.lots import by_place


class Service(NamedTuple):
    """Units over a whole run, for one customer or product."""

    position: int
    demand: float
    lost: float

    @property
    def fill_rate(self) -> float:
        return 1 - self.lost / self.demand if self.demand else 1.0


def lost_by_stock(result: Result) -> Floats:
    return sum((period.lost for period in result.periods), np.zeros(result.instance.chain.shape))


def worst_served(result: Result) -> list[Service]:
    """The customers that lost sales, the lowest fill rate first."""
    return [service for service in _ranked(result, summed_axis=1) if service.lost > 1e-9]


def by_product(result: Result) -> list[Service]:
    """Every product, the lowest fill rate first."""
    return _ranked(result, summed_axis=0)


def demand_and_lost(result: Result) -> tuple[Floats, Floats]:
    """Units per period."""
    lost = np.array([period.lost.sum() for period in result.periods])
    return np.nansum(result.instance.demand, axis=(1, 2)), lost


def substituted(result: Result) -> Floats:
    """Units per period."""
    return np.array(
        [sum(move.quantity for move in period.moves.substitutions) for period in result.periods], np.float64
    )


def wasted(result: Result) -> Floats:
    """Units, (places, products)."""
    shape = len(result.instance.chain.places), len(result.instance.chain.products)
    return sum(
        (by_place(period.wasted, shape) for period in result.periods if period.wasted), np.zeros(shape)
    )


def first_choice_by_product(result: Result) -> Floats:
    missed = lost_by_stock(result).sum(axis=0)
    for period in result.periods:
        for move in period.moves.substitutions:
            missed[move.product] += move.quantity
    return fill_rates(np.nansum(result.instance.demand, axis=(0, 1)), missed)


def fill_rates(demand: Floats, lost: Floats) -> Floats:
    return 1 - lost / np.where(demand > 0, demand, 1)


def _ranked(result: Result, summed_axis: int) -> list[Service]:
    demand = np.nansum(result.instance.demand, axis=0).sum(axis=summed_axis)
    lost = lost_by_stock(result).sum(axis=summed_axis)
    services = map(Service, range(len(demand)), demand.tolist(), lost.tolist())
    return sorted(services, key=lambda service: (service.fill_rate, -service.demand))
