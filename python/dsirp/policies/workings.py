"""What the built-in policies keep from period to period. The daily loop explains their plans from it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.policies.price_search import PriceSearch
from dsirp.policies.schedule import Schedule
from dsirp.policies.window import Describer
from dsirp.routing.dispatcher import Dispatcher

if TYPE_CHECKING:
    from dsirp.policies.lanes import LanePlan
    from dsirp.policies.planner import Planner


@dataclass
class Workings:
    schedule: Schedule | None = None
    """The fleet's window that the period's plan came from."""
    lanes: "LanePlan | None" = None
    """Likewise, what is planned on lanes."""
    planner: "Planner | None" = None
    rule_describer: tuple[Dispatcher, Describer] | None = None
    """For the base-stock rule, with the dispatcher that it was made for."""
    price_search: PriceSearch | None = None
    """Under fill-rate targets."""
    hindsight_prices: Floats | None = None
    """The prices of lost sales that the whole horizon was planned at."""


def workings_of(state: State) -> Workings:
    """They live in its notes, and so last for one run."""
    found: Workings = state.notes.setdefault("dsirp.policy", Workings())
    return found
