"""How exactly limits hold, and the largest inputs. Readers check those before they allocate."""

from dsirp.errors import InputError

TOLERANCE = 1e-6
"""By how much a quantity, a distance or a time may pass its limit."""

MAX_CUSTOMERS = 10_000
MAX_PRODUCTS = 5_000
MAX_PERIODS = 100_000
MAX_VEHICLES = 1_000_000
MAX_VEHICLE_TYPES = 1_000
MAX_TRIPS = 10_000
MAX_WAREHOUSES = 100
MAX_SUPPLIERS = 10_000
MAX_LANES = 10_000_000
MAX_LEAD_TIME = 400
MAX_DEMAND_FIGURES = 300_000_000


def check_size(
    where: str, *, customers: int = 0, products: int = 0, periods: int = 0, stocks: int | None = None
) -> None:
    """Refuse a problem past the limits. `periods` counts the history too. By default all is carried."""
    stocks = customers * products if stocks is None else stocks
    for count, limit, what in (
        (customers, MAX_CUSTOMERS, "customers"),
        (products, MAX_PRODUCTS, "products"),
        (periods, MAX_PERIODS, "periods"),
        (stocks * periods, MAX_DEMAND_FIGURES, "demand figures (stocks × periods)"),
    ):
        if count > limit:
            raise InputError(f"{where}: {count:,} {what} are more than the limit of {limit:,}")
