"""What the dispatcher has decided for a period, whatever the policy would do."""

from typing import Literal, NamedTuple

Action = Literal["visit", "no visit", "quantity", "vehicle out"]


class Override(NamedTuple):
    """Customers, products and vehicle types are positions in the supply chain. What plays no part is None."""

    action: Action
    source: str
    """The file and the row."""
    period: int | None = None
    """A position among the tables' periods. None is the one that is planned."""
    customer: int | None = None
    product: int | None = None
    quantity: float | None = None
    vehicle: int | None = None
    number: int | None = None
