"""What a plan file says of the later worth of each stock, for the recourse that closes its period."""

import numpy as np

from dsirp.errors import InputError
from dsirp.io.formats.result_reader import is_number
from dsirp.io.formats.result_writer import Json
from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.chain import stocks_of
from dsirp.model.plan import StockWorth

KEY = "stock_worth"
MOST_TIERS = 32
LARGEST = 1e100


def stock_worth_json(chain: SupplyChain, stock_worth: StockWorth | None) -> Json:
    if stock_worth is None:
        return {}
    quantity, worth = (to_six_digits(part).tolist() for part in stock_worth)
    return {
        KEY: [
            {"customer": chain.customers[at], "product": chain.products[of], "quantity": units, "worth": own}
            for (at, of), units, own in zip(np.argwhere(chain.carried).tolist(), quantity, worth, strict=True)
        ]
    }


def to_six_digits(values: Floats) -> Floats:
    """The planner works in single precision, so further digits are noise."""
    scale = 10.0 ** np.clip(5 - np.floor(np.log10(np.maximum(abs(values), 1e-300))), 0, 22)
    return np.asarray(np.rint(values * scale) / scale)


def read_stock_worth(name: str, document: Json, chain: SupplyChain) -> StockWorth | None:
    """A stock that the plan does not name keeps nothing back. One that the tables lack is skipped."""
    if not (entries := document.get(KEY)):
        return None
    if not isinstance(entries, list):
        raise InputError(f"{name}: {KEY!r} must be a list")
    slices = [_slices(f"{name}: {KEY} entry {number}", entry) for number, entry in enumerate(entries, 1)]
    customers, products = (
        {id_: at for at, id_ in enumerate(ids)} for ids in (chain.customers, chain.products)
    )
    tiers = max(len(units) for units, _ in slices)
    stocks = stocks_of(chain)
    quantity, worth = np.zeros((2, len(stocks), tiers))
    for entry, (units, own) in zip(entries, slices, strict=True):
        customer, product = customers.get(str(entry["customer"])), products.get(str(entry["product"]))
        if customer is not None and product is not None and chain.carried[customer, product]:
            quantity[stock := stocks.position[customer, product], : len(units)] = units
            worth[stock] = own + own[-1:] * (tiers - len(own))
    return StockWorth(quantity, worth)


def _slices(where: str, entry: object) -> tuple[list[float], list[float]]:
    if not isinstance(entry, dict) or not {"customer", "product", "quantity", "worth"} <= entry.keys():
        raise InputError(f"{where} must be an object with customer, product, quantity and worth")
    units, worth = entry["quantity"], entry["worth"]
    if not (
        isinstance(units, list) and isinstance(worth, list) and 0 < len(units) == len(worth) <= MOST_TIERS
    ):
        raise InputError(f"{where} needs as many quantities as worths, in lists of 1 to {MOST_TIERS}")
    if not all(is_number(value) and abs(value) < LARGEST for value in units + worth):
        raise InputError(f"{where} holds something other than finite numbers")
    if min(units) < 0 or worth != sorted(worth, reverse=True):
        raise InputError(f"{where} needs quantities from 0, and worths that do not rise")
    return units, worth
