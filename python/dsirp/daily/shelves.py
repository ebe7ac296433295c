"""The shelves over the coming periods, with what is on its way and what expires, and without any sharing."""

from typing import NamedTuple

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.model.chain import stocks_of
from dsirp.model.date_ledger import taken_freshest
from dsirp.model.links import is_customer
from dsirp.model.lots import periods_until


class Played(NamedTuple):
    """Both are as the demand."""

    lacking: Floats
    wasted: Floats


def play_shelves(state: State, demand: Floats, later: Floats | None = None) -> Played:
    """`demand` is (scenarios, periods, stocks), from the state's period on.

    `later` (periods, stocks) arrives on top of what is on its way, and outlasts these periods.
    """
    chain, now, periods = state.chain, state.now, demand.shape[1]
    stocks, lots = stocks_of(chain), state.lots + state.arrivals
    lots = lots[is_customer(lots.place, len(state.stock)) & (lots.arrives < now + periods)]
    arrives, expires = periods_until(lots, now, chain.shelf_life)
    # By period of arrival, and then by last period. The final row never expires.
    coming = np.zeros((periods, periods + 1, len(stocks)))
    at = (
        arrives.astype(np.int64),
        np.clip(expires, arrives, periods).astype(np.int64),
        stocks.position[lots.place - 1, lots.product],
    )
    np.add.at(coming, at, lots.quantity)
    coming[0, -1] += np.maximum(stocks.take(state.stock) - coming[0].sum(axis=0), 0.0)
    coming[:, -1] += 0.0 if later is None else later

    # Row k holds the units that last until period k or longer, so that taking any is a minimum.
    lasting, played = (
        np.zeros((periods + 1, len(demand), len(stocks))),
        Played(*np.zeros((2, *demand.shape))),
    )
    for period, asked in enumerate(demand.swapaxes(0, 1)):
        lasting += coming[period, ::-1].cumsum(axis=0)[::-1, None]
        left = np.maximum(lasting[period] - asked, 0.0)
        played.lacking[:, period] = np.maximum(asked - lasting[period], 0.0)
        lasting = np.clip(lasting - taken_freshest(chain.freshest_first[stocks.product], asked), 0.0, left)
        played.wasted[:, period] = left - lasting[period + 1]
    return played
