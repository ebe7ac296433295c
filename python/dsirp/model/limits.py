"""How exactly limits hold, and the largest inputs. Readers check those before they allocate."""

from dsirp.errors import InputError
from dsirp.machine import usable_memory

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
LEAST_BYTES_A_FIGURE, LEAST_BYTES_A_PAIR = 24, 80
"""For each stock in each period, and for each customer with each product. Reading alone takes more."""
ALWAYS_FITS = 10**8


def check_size(
    where: str, *, customers: int = 0, products: int = 0, periods: int = 0, stocks: int | None = None
) -> None:
    """Refuse a problem past the limits or the memory. `periods` counts the history too."""
    stocks = customers * products if stocks is None else stocks
    for count, limit, what in (
        (customers, MAX_CUSTOMERS, "customers"),
        (products, MAX_PRODUCTS, "products"),
        (periods, MAX_PERIODS, "periods"),
        (stocks * periods, MAX_DEMAND_FIGURES, "demand figures (stocks × periods)"),
    ):
        if count > limit:
            raise InputError(f"{where}: {count:,} {what} are more than the limit of {limit:,}")
    needed = LEAST_BYTES_A_FIGURE * stocks * periods + LEAST_BYTES_A_PAIR * customers * products
    if needed > ALWAYS_FITS and needed > (memory := usable_memory()):
        size = f"{stocks:,} stocks over {periods:,} periods" if periods else "so many customers and products"
        raise InputError(
            f"{where}: {size} need at least {needed / 1e9:.1f} GB of memory, and there are {memory / 1e9:.1f}"
        )
