"""A named set of changes to a chain."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeVar

from dsirp.comparison.scenarios import values
from dsirp.errors import InputError
from dsirp.io.faults import quoted

ALL = "*"
"""The id that a figure without one stands under."""
CHANGES = (*values.PARSERS, "closed")
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Scenario:
    """Each change is one figure for the whole chain, or a dict of figures by id.

    Without a name, a scenario is called after its changes.
    """

    name: str = ""
    _: KW_ONLY
    demand: float | str | Mapping[str, float | str] | None = None
    """A factor, or text such as "+20%". Ids are products or customers."""
    vehicles: int | str | range | Mapping[str, int | str | range] | None = None
    """A number, a step such as "+1", or a range such as "2..6" to try each. Ids are vehicle types."""
    lead_time: int | str | Mapping[str, int | str] | None = None
    """The fleet's, as a number or a step. Ids are suppliers, or other places that lanes start from."""
    fill_rate: float | str | Mapping[str, float | str] | None = None
    """A target, beside any lost-sale costs. Ids are products or customers."""
    shelf_life: int | str | Mapping[str, int | str] | None = None
    """A number or a step. Ids are products."""
    waste_cost: float | Mapping[str, float] | None = None
    closed: str | Sequence[str] | Mapping[str, str] | None = None
    """Warehouses. A dict names the one that takes over from each, which is otherwise the nearest."""
    source: str = field(default="", compare=False, repr=False)
    """Where it was written, for messages."""

    def __post_init__(self) -> None:
        with blamed(self):
            if not isinstance(self.name, str) or not self.name.isprintable():
                raise InputError(f"name is {quoted(self.name)}, but must be one line of text")
            if not (changes := list(_in_words(self))):
                raise InputError(f"it changes nothing; give any of {', '.join(CHANGES)}")
            if (
                sum(isinstance(size, range) for size in by_id(self, "vehicles", values.fleet_size).values())
                > 1
            ):
                raise InputError("only one type of vehicle can have a range")
        object.__setattr__(self, "name", self.name.strip() or ", ".join(changes))

    def __str__(self) -> str:
        return ", ".join(_in_words(self))


@contextmanager
def blamed(scenario: Scenario) -> Iterator[None]:
    """Says of bad input which scenario it lies in."""
    try:
        yield
    except InputError as error:
        place = scenario.source or (f"scenario {quoted(scenario.name)}" if scenario.name else "scenario")
        raise InputError(f"{place}: {error}") from None


def by_id(scenario: Scenario, change: str, parse: Callable[[object], Parsed]) -> dict[str, Parsed]:
    """One change's figures. That for ALL comes first, so that the others can take its place."""
    given, parsed = getattr(scenario, change), {}
    figures = {} if given is None else given if isinstance(given, Mapping) else {ALL: given}
    for name in sorted(figures, key=lambda name: name != ALL):
        try:
            parsed[str(name)] = parse(figures[name])
        except ValueError as needed:
            label = change if name == ALL else f"{change} of {quoted(name)}"
            raise InputError(f"{label} is {quoted(figures[name])}, but must be {needed}") from None
    return parsed


def closures(scenario: Scenario) -> dict[str, str | None]:
    """By closed warehouse, the one named to take over."""
    given = () if scenario.closed is None else scenario.closed
    listed = [given] if isinstance(given, str) or not isinstance(given, Sequence | Mapping) else given
    heirs = given if isinstance(given, Mapping) else {}
    if not all(isinstance(name, str) for name in (*listed, *heirs.values())):
        raise InputError(f"closed is {quoted(given)}, but must name warehouses, as text")
    return {name: heirs.get(name) for name in listed}


def _in_words(scenario: Scenario) -> Iterator[str]:
    for change, parse in values.PARSERS.items():
        for name, figure in by_id(scenario, change, parse).items():
            subject = change.replace("_", " ")
            if name != ALL:
                subject = name if change == "vehicles" else f"{name} {subject}"
            yield f"{subject} {_figure_in_words(change, figure)}"
    for name, heir in closures(scenario).items():
        yield f"{name} closed" + f" into {heir}" * (heir is not None)


def _figure_in_words(change: str, figure: object) -> str:
    if isinstance(figure, range):
        return f"{figure[0]} to {figure[-1]}"
    if not isinstance(figure, float):
        return str(figure)
    if change == "demand":
        return f"{100 * (figure - 1):+.6g}%"
    return f"{100 * figure:.6g}%" if change == "fill_rate" else f"{figure:g}"
