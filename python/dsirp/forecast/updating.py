"""Within a run, a fit takes in each new period, and is made anew only now and then."""

from dataclasses import dataclass, replace

import numpy as np

from dsirp.forecast.batches import BatchedDemand
from dsirp.forecast.fit_context import FitContext
from dsirp.forecast.fitting import Fit
from dsirp.forecast.series_models import Method
from dsirp.model.arrays import Floats, Ints

HISTORY_PER_UPDATE, MOST_UPDATES = 8, 7
"""Seasons, spikes and events are judged anew once the history has grown by an eighth, or by this much."""


@dataclass(eq=False)
class _Kept:
    fitted: BatchedDemand
    forecaster: object
    sales: Floats
    series: Ints
    context: FitContext
    last_update: int
    reach: int
    """These two count periods from the start of the whole history."""

    def update(self, forecaster: object, sales: Floats, series: Ints, context: FitContext) -> bool:
        """False if this is not the same history grown by a few ordinary periods."""
        before, now = self.context, context.now
        added, dropped = now - before.now, context.first - before.first
        if not (
            0 <= added < len(sales)
            and dropped >= 0
            and now <= self.last_update
            and context.stop <= self.reach
        ):
            return False
        old, new = np.s_[: len(sales) - added], np.s_[len(sales) - added :]
        if not (
            forecaster == self.forecaster
            and context.tells_the_same_as(before)
            and context.stocks.same_as(before.stocks)
            and np.array_equal(series, self.series)
            and np.array_equal(sales[old].view(np.int64), self.sales[dropped:].view(np.int64))  # NaN too
            and not context.sold_out[new].any()
            and self.fitted.can_add(sales[new])
        ):
            return False
        for demand in sales[new]:
            self.fitted.add(demand)
        self.sales, self.context = sales, context
        return True


def updated_fit(forecaster: object, method: Method, sales: Floats, series: Ints, context: FitContext) -> Fit:
    """`sales` has all of the context's series, and `series` are those with any sale."""
    kept = context.notes.pop("fit", None)
    if not (isinstance(kept, _Kept) and kept.update(forecaster, sales, series, context)):
        updates = min(len(sales) // HISTORY_PER_UPDATE, MOST_UPDATES, context.periods_to_come)
        # No forecast reaches past the end of the run.
        reach = max(min(context.horizon + updates, context.periods_to_come + 1), context.horizon)
        fitted = BatchedDemand(method, sales, series, replace(context, horizon=reach))
        kept = _Kept(fitted, forecaster, sales, series, context, context.now + updates, context.now + reach)
    found = kept.fitted.fit(context.horizon)
    if context.periods_to_come:
        context.notes["fit"] = kept
    else:  # a single day's plan goes on to ask for that day's risks
        found = found._replace(sooner=kept.fitted.fit)
    return found
