"""What a surplus costs at the period's close, beside its holding: expiry and a minimum stock."""

import numpy as np

from dsirp.model import StockWorth, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.chain import low_stock_price_of, stocks_of


def with_closing_costs(
    chain: SupplyChain, surplus: Floats, expiring: Floats | None, stock_worth: StockWorth | None
) -> StockWorth | None:
    """The recourse gives the oldest away first, so the `expiring` units are each stock's last slice.

    They would pay their waste and no holding. Worths must not rise, so such a unit is taken to save at least
    what the one before it does.
    """
    if chain.min_stock is None and (expiring is None or not expiring.any()):
        return stock_worth
    take = stocks_of(chain).take
    quantity, worth = stock_worth or np.zeros((2, len(stocks_of(chain)), 1))
    kept = take(surplus if expiring is None else np.maximum(surplus - expiring, 0.0))[:, None]
    least = np.zeros_like(kept) if chain.min_stock is None else take(chain.min_stock)[:, None]
    tier_ends, dated = quantity.cumsum(axis=1)[:, :-1], take(surplus)[:, None] - kept
    ends = np.minimum(np.sort(np.hstack([tier_ends, least, kept])), kept)
    slices = np.diff(ends, prepend=0.0)
    middles = ends - slices / 2
    tier = (tier_ends[:, None, :] < middles[..., None]).sum(axis=2)
    worth = np.take_along_axis(worth, tier, axis=1) + take(low_stock_price_of(chain))[:, None] * (
        middles < least
    )
    thrown_out = np.where(dated > 0, take(chain.holding_cost - chain.waste_cost)[:, None], worth[:, -1:])
    worth = np.where(kept > 0, worth, np.maximum(worth, thrown_out))
    return StockWorth(
        np.hstack([slices, dated]), np.minimum.accumulate(np.hstack([worth, thrown_out]), axis=1)
    )
