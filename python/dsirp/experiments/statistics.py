"""Paired comparisons. Each entry is one instance, so seeds are averaged before they get here."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from dsirp.model.arrays import Floats

CONFIDENCE = 0.95


class Saving(NamedTuple):
    """A share of the baseline's mean cost, with its 95% interval. NaN where the data cannot say."""

    saving: float
    low: float
    high: float

    def __str__(self) -> str:
        if math.isnan(self.low):
            return "" if math.isnan(self.saving) else f"{self.saving:z.1%}"
        return f"{self.saving:z.1%} ({self.low:z.1%} to {self.high:z.1%})"


class Anova(NamedTuple):
    f: float
    p: float
    paired_f: float
    paired_p: float


def paired_saving(baseline: Floats, other: Floats) -> Saving:
    """1 − mean(other) / mean(baseline), with the t interval of a ratio of paired means (delta method)."""
    scale = float(baseline.mean())
    if not scale:
        return Saving(math.nan, math.nan, math.nan)
    ratio = float(other.mean()) / scale
    if len(baseline) < 2:
        return Saving(1 - ratio, math.nan, math.nan)
    error = float(np.std(other - ratio * baseline, ddof=1)) / math.sqrt(len(baseline)) / scale
    margin = error * float(stats.t.ppf((1 + CONFIDENCE) / 2, len(baseline) - 1))
    return Saving(1 - ratio, 1 - ratio - margin, 1 - ratio + margin)


def anova(costs: Floats) -> Anova:
    """Whether the columns of (instances, treatments) differ: one-way, and with each instance as a block."""
    instances, treatments = costs.shape
    if instances < 2 or treatments < 2:
        return Anova(math.nan, math.nan, math.nan, math.nan)
    if not np.ptp(costs, axis=1).any():
        return Anova(0.0, 1.0, 0.0, 1.0)
    one_way = stats.f_oneway(*costs.T)
    # Taking out the instances' means uses up degrees of freedom that f_oneway does not know of.
    centred = costs - costs.mean(axis=1, keepdims=True)
    paired = float(stats.f_oneway(*centred.T).statistic) * (treatments - 1) / treatments
    paired_p = stats.f.sf(paired, treatments - 1, (treatments - 1) * (instances - 1))
    return Anova(float(one_way.statistic), float(one_way.pvalue), paired, float(paired_p))
