"""The account of a fill-rate target: what has been lost beyond it, and how that corrects the aim."""

import numpy as np

from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import SupplyChain

CHAIN_PAYBACK, STOCK_PAYBACK = 3, 10
"""The periods in which a shortfall is made good. One stock's record is mostly chance, so it counts slowly."""
CHANCE_DEVIATIONS = 2
"""A shortfall of so many of a period's deviations can come from a single empty shelf."""
TIGHTEST, LOOSEST = 0.1, 3.0
"""Times the target's own lost share. Good service in the past must not excuse empty shelves now."""
LEAST_LOST_SHARE = 1e-4
"""No stock can promise all of an uncertain demand."""


def allowed_shares(chain: SupplyChain, shortfall: Floats | None, mean: Floats, deviation: Floats) -> Floats:
    """Per stock, the share of its demand that may be lost from now on. It is 1 without a target.

    allowed = (1 − target) × exp(−the chain's shortfall / its scale − the stock's / its scale)

    `mean` and `deviation` are those of a period's demand.
    """
    targeted, share = _targets(chain)
    if shortfall is None:
        return share
    allowance, spread = (share * mean)[targeted].sum(), np.sqrt((deviation[targeted] ** 2).sum())
    common = shortfall[targeted].sum() / (CHAIN_PAYBACK * allowance + CHANCE_DEVIATIONS * spread or 1.0)
    scale = _stock_scale(share, mean, deviation)
    own = np.divide(shortfall, scale, out=np.zeros(chain.shape), where=scale > 0)
    factor = np.exp(np.clip(-common - own, np.log(TIGHTEST), np.log(LOOSEST)))
    return np.where(targeted, np.minimum(share * factor, (1 + share) / 2), 1.0)


def shortfall_after(
    chain: SupplyChain,
    shortfall: Floats | None,
    demand: Floats,
    lost: Floats,
    mean: Floats,
    deviation: Floats,
) -> Floats:
    """It stops growing once it can move the aim no further, so that a bad spell is not paid off for ever."""
    targeted, share = _targets(chain)
    grown = (0.0 if shortfall is None else shortfall) + lost - share * np.nan_to_num(demand)
    scale = _stock_scale(share, mean, deviation)
    return np.asarray(np.clip(grown, -np.log(LOOSEST) * scale, -np.log(TIGHTEST) * scale) * targeted)


def unseen_losses(sales: Floats, sold_out: Bools, mean: Floats, deviation: Floats) -> Floats:
    """E[demand − sales | demand ≥ sales] where the shelf ran empty, under a logistic law."""
    scale = np.maximum(deviation * np.sqrt(3) / np.pi, 1e-100)
    score = np.minimum((np.nan_to_num(sales) - mean) / scale, 30.0)
    return np.where(sold_out, scale * np.logaddexp(0, -score) * (1 + np.exp(score)), 0.0)


def _targets(chain: SupplyChain) -> tuple[Bools, Floats]:
    assert chain.fill_rate is not None
    return chain.fill_rate > 0, np.maximum(1 - chain.fill_rate, LEAST_LOST_SHARE)


def _stock_scale(share: Floats, mean: Floats, deviation: Floats) -> Floats:
    return STOCK_PAYBACK * share * mean + CHANCE_DEVIATIONS * deviation
