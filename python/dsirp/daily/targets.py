"""The fill-rate targets that the coming periods cannot meet."""

import numpy as np

from dsirp.forecast import Forecast
from dsirp.model import State
from dsirp.model.links import links_of
from dsirp.model.problem import Problem
from dsirp.model.service_limits import ServiceLimits
from dsirp.model.state import available_stock
from dsirp.policies.supply import supplied

MOST_SCENARIOS, FEWEST_SCENARIOS, MOST_FIGURES = 400, 8, 10_000_000


def unmet_targets(state: State, forecast: Forecast) -> tuple[str, ...]:
    """Over the forecast's periods."""
    chain, periods, now = state.chain, len(forecast.mean), state.now
    if chain.fill_rate is None:
        return ()
    count = int(np.clip(MOST_FIGURES // forecast.mean.size, FEWEST_SCENARIOS, MOST_SCENARIOS))
    return ServiceLimits(
        problem=Problem(chain, state.variant),
        demand=forecast.scenarios(count),
        stock=state.stock + state.on_order,
        supply=supplied(state, periods).sum(axis=1),
        takes_delivery=state.calendar.takes_delivery(now, now + periods, len(chain.customers)),
        links=links_of(chain, available_stock(state)),
    ).unmet_targets()
