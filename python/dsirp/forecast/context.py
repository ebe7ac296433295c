"""What a forecaster may know beside the history."""

from dataclasses import dataclass, replace
from datetime import date

from dsirp.forecast.fit_context import FitContext
from dsirp.model.arrays import Bools, Floats


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Context:
    """Arrays are (periods, series). They cover the history and then the horizon, unless they say otherwise.

    Series go by customer, then product: `history.reshape(-1, len(customers), len(products))`.
    """

    customers: tuple[str, ...]
    products: tuple[str, ...]
    sold_out: Bools
    """Of the history alone: where a figure is only a lower bound of the demand."""
    _whole: FitContext

    @property
    def dates(self) -> tuple[date | int, ...]:
        """Each period's first day, or its number."""
        return self._whole.dates

    @property
    def is_open(self) -> Bools:
        return self._whole.is_open

    @property
    def events(self) -> dict[str, Floats]:
        """Each column of the events by its name, with NaN where it has no figure."""
        return self._whole.events

    def __repr__(self) -> str:
        return f"Context({self.sold_out.shape[1]} series, events {[*self._whole.signals.events]})"


def for_users(whole: FitContext) -> Context:
    return Context(customers=whole.customers, products=whole.products, sold_out=whole.sold_out, _whole=whole)


def for_fitting(context: Context) -> FitContext:
    """A forecaster that wraps a built-in one may have changed what is sold out."""
    return replace(context._whole, sold_out=context.sold_out)
