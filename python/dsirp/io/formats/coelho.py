"""The instance files of Coelho, Cordeau and Laporte."""

from pathlib import Path

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.numbers import in_range
from dsirp.io.faults import Faults, quoted, warn
from dsirp.io.text import lines_of, read_text
from dsirp.model import Instance, SupplyChain
from dsirp.model.geometry import euclidean
from dsirp.model.limits import check_size

HISTORY = 50
COORDINATES = (1, 2)


def read_coelho(path: Path, encoding: str | None = None) -> Instance:
    text = read_text(path, encoding)
    lines = [(number, line.split()) for number, line in enumerate(lines_of(text), 1) if line.strip()]
    customers, periods, vehicle_capacity = _read_header(path, lines)
    faults, ids, rows = Faults(), dict[str, int](), []
    for position, (number, words) in enumerate(lines[1:]):
        if (first := ids.setdefault(words[0], number)) != number:
            faults.add(str(path), f"id {quoted(words[0])} is repeated", [first, number], "line")
        needed = HISTORY + periods + 7 if position else periods + 5
        if len(words) != needed:
            faults.add(str(path), f"has {len(words)} values, but {needed} are needed", [number], "line")
            continue
        rows.append([_number(path, number, words, column, faults) for column in range(1, needed)])
    faults.raise_if_any()

    depot, table = np.array(rows[0]), np.array(rows[1:]).reshape(customers, HISTORY + periods + 6)
    warehouse, *names = ids
    points = np.vstack([depot[:2], table[:, :2]])
    stock, (capacity, holding_cost, lost_sale_cost) = table[:, 2:3], table[:, -3:].T[..., None]
    if overfull := [names[customer] for customer in np.flatnonzero(stock > capacity)]:
        warn(f"{path}: stock is above capacity at customer {', '.join(overfull[:5])}")
    demand = table[:, 3:-3].T[..., None]
    chain = SupplyChain(
        warehouse=warehouse,
        customers=tuple(names),
        products=("1",),
        distance=euclidean(points, rounded=True),
        carried=np.ones((), dtype=np.bool_),
        capacity=capacity,
        holding_cost=holding_cost,
        lost_sale_cost=lost_sale_cost,
        warehouse_holding_cost=depot[-1:],
        substitution_cost=np.array(np.inf),
        vehicles=1,
        vehicle_capacity=vehicle_capacity,
        coordinates=points,
    )
    return Instance(
        chain=chain,
        stock=stock,
        warehouse_stock=depot[2:3],
        history=demand[:HISTORY],
        demand=demand[HISTORY:],
        supply=depot[3:-1, None],
        name=path.stem,
    )


def _read_header(path: Path, lines: list[tuple[int, list[str]]]) -> tuple[int, int, float]:
    number, words = lines[0] if lines else (1, [])
    where = f"{path}, line {number}"
    try:
        customers, periods, capacity = (in_range(float(word)) for word in words)
        if not (customers.is_integer() and periods.is_integer()):
            raise ValueError
    except ValueError:
        raise InputError(
            f"{where}: a Coelho file starts with 'customers periods vehicle_capacity', "
            f"not {quoted(' '.join(words))}"
        ) from None
    check_size(where, customers=int(customers), products=1, periods=HISTORY + int(periods))
    if len(lines) != customers + 2:
        raise InputError(
            f"{where}: the warehouse and {customers:.0f} customers need {customers + 1:.0f} lines, "
            f"but {len(lines) - 1} follow"
        )
    return int(customers), int(periods), capacity


def _number(path: Path, line: int, words: list[str], column: int, faults: Faults) -> float:
    cause = "is not a number"
    try:
        value = float(words[column])
        cause = ""
        return in_range(value, signed=column in COORDINATES)
    except ValueError as error:
        faults.add(
            str(path), f"value {column + 1}, {quoted(words[column])}, {cause or error}", [line], "line"
        )
        return 0.0
