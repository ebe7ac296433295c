"""What forecasting keeps for the length of one run."""

from dataclasses import dataclass, field

from dsirp.forecast.forecast import Forecast
from dsirp.model import State
from dsirp.model.arrays import Ints


@dataclass
class RunRecord:
    forecast: Forecast | None = None
    """The one that the period's plan came from."""
    first_stockouts: tuple[Ints, ...] | None = None
    """The periods and stocks of the empty shelves that the run began with."""
    cluster: str | None = None
    """A Dask scheduler's address."""
    fits: dict[str, object] = field(default_factory=dict)
    """The built-in forecasters' own."""


def record_of(state: State) -> RunRecord:
    found: RunRecord = state.notes.setdefault("dsirp.forecast", RunRecord())
    return found
