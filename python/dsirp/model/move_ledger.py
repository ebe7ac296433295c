"""The ledger's account of the recourse. A move that breaks a rule is left out, and added to `faults`."""

import math

import numpy as np

from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import SupplyChain
from dsirp.model.limits import TOLERANCE
from dsirp.model.plan import Moves
from dsirp.model.state import Variant


def stock_name(chain: SupplyChain, customer: int, product: int) -> str:
    return f"product {chain.products[product]!r} at {chain.customers[customer]!r}"


def transship(
    chain: SupplyChain, variant: Variant, is_open: Bools, moves: Moves, faults: list[str]
) -> tuple[Floats, Floats, float]:
    """What each stock sends and receives, and the cost."""
    sent, received, cost = np.zeros(chain.shape), np.zeros(chain.shape), 0.0
    pairs: set[tuple[int, int]] = set()
    if moves.transshipments and not variant.transshipment:
        faults.append("transshipment is switched off")
    for origin, destination, product, quantity in moves.transshipments:
        distance = float(chain.distance[origin + 1, destination + 1])
        if origin == destination:
            fault = "it stays in one place"
        elif math.isinf(distance):
            fault = "the road is closed"
        elif distance > chain.transshipment_max_distance + TOLERANCE:
            fault = f"it goes {distance:.10g}, of at most {chain.transshipment_max_distance:.10g}"
        elif not (is_open[origin] and is_open[destination]):
            fault = "one of them is closed in this period"
        else:
            fault = _bad_move(chain, quantity, (origin, product), (destination, product))
        if fault:
            faults.append(
                f"transshipment of {chain.products[product]!r} from {chain.customers[origin]!r} "
                f"to {chain.customers[destination]!r}: {fault}"
            )
            continue
        sent[origin, product] += quantity
        received[destination, product] += quantity
        cost += quantity * distance
        pairs |= {(origin, destination)} if quantity else set()
    handling = float(sent.sum()) * chain.transshipment_handling_cost
    handling += len(pairs) * chain.transshipment_fixed_cost
    return sent, received, cost * chain.outsourcing_rate * chain.cost_per_distance + handling


def substitute(
    chain: SupplyChain, variant: Variant, moves: Moves, faults: list[str]
) -> tuple[Floats, Floats, float]:
    """What each stock gives and has replaced, and the cost."""
    given, replaced, cost = np.zeros(chain.shape), np.zeros(chain.shape), 0.0
    if moves.substitutions and not variant.substitution:
        faults.append("substitution is switched off")
    for customer, product, substitute, quantity in moves.substitutions:
        price = float(chain.substitution_cost[product, substitute])
        if math.isinf(price):
            fault = "it is not a listed substitute"
        else:
            fault = _bad_move(chain, quantity, (customer, product), (customer, substitute))
        if fault:
            faults.append(
                f"substitution of {chain.products[substitute]!r} for {chain.products[product]!r} "
                f"at {chain.customers[customer]!r}: {fault}"
            )
            continue
        given[customer, substitute] += quantity
        replaced[customer, product] += quantity
        cost += quantity * price
    return given, replaced, cost


def _bad_move(chain: SupplyChain, quantity: float, *stocks: tuple[int, int]) -> str:
    if not 0 <= quantity < math.inf:
        return f"the quantity is {quantity}"
    return next(
        (f"{stock_name(chain, *stock)} is not carried" for stock in stocks if not chain.carried[stock]), ""
    )
