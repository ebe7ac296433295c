"""VRPLIB files of the capacitated vehicle routing problem."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.io.cells.numbers import LARGEST
from dsirp.io.faults import quoted
from dsirp.io.text import lines_of, read_text
from dsirp.model.arrays import Floats
from dsirp.model.cvrp import Cvrp
from dsirp.model.geometry import euclidean
from dsirp.model.limits import check_size

READ = {"type", "dimension", "capacity", "edge_weight_type", "edge_weight_format"}
SECTIONS = {"node_coord", "edge_weight", "demand", "depot"}
IGNORED = {"display_data_type", "display_data", "node_coord_type"}
_FREE_TEXT = re.compile(r"\s*(NAME|COMMENT)\s*:(.*)", re.IGNORECASE)
_ROWS_BY_NODE = ("NODE_COORD_SECTION", "DEMAND_SECTION")


def read_vrp(path: PathLike) -> Cvrp:
    """Read a CVRP with EUC_2D or explicit distances. Any other constraint is refused by name."""
    name, lines = Path(path).stem, []
    for line in lines_of(read_text(path, "latin-1")):  # which reads any byte in a comment
        # vrplib would take "EOF" or "_SECTION" in free text for a keyword.
        if not (match := _FREE_TEXT.match(line)):
            lines.append(line.strip().upper())
        elif match[1].upper() == "NAME":
            name = match[2].strip()
    try:
        return _build(_parse(lines), name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(lines: list[str]) -> dict[str, Any]:
    from vrplib.parse import parse_vrplib

    _check_keywords(lines)
    try:
        return dict(parse_vrplib("\n".join(_in_node_order(lines)), compute_edge_weights=False))
    except InputError:
        raise
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"is not a VRPLIB file that dsirp can read: {error}") from None


def _check_keywords(lines: list[str]) -> None:
    """Refuse what we do not model before vrplib builds anything from it."""
    stated: dict[str, str] = {}
    for line in lines:
        if not line.startswith("#") and (":" in line or "_SECTION" in line):
            keyword, _, value = (part.strip() for part in line.partition(":"))
            if keyword in stated:
                raise InputError(f"{keyword} is given twice")
            stated[keyword] = value
    known = READ | IGNORED | {f"{section}_section" for section in SECTIONS | IGNORED}
    refused = [keyword[:40] for keyword in stated if keyword.lower() not in known]
    for keyword, allowed in (("TYPE", ("CVRP", "ACVRP")), ("EDGE_WEIGHT_TYPE", ("EUC_2D", "EXPLICIT"))):
        if stated.get(keyword, allowed[0]) not in allowed:
            refused.append(f"{keyword} {stated[keyword][:40]}")
    explicit = stated.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    if explicit and (layout := stated.get("EDGE_WEIGHT_FORMAT")) not in ("FULL_MATRIX", "LOWER_ROW"):
        refused.append(f"EDGE_WEIGHT_FORMAT {layout}")
    if "EDGE_WEIGHT_SECTION" in stated and not explicit:
        refused.append("EDGE_WEIGHT_SECTION without EDGE_WEIGHT_TYPE EXPLICIT")
    if refused:
        raise InputError(
            f"dsirp does not model {', '.join(refused[:20])}; it solves the CVRP with any number of vehicles"
        )
    needed = ["DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION"]
    needed.append("EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION")
    if missing := [keyword for keyword in needed if keyword not in stated]:
        raise InputError(f"lacks {', '.join(missing)}")
    if not re.fullmatch("0*[1-9][0-9]{0,30}", stated["DIMENSION"]):
        raise InputError(f"DIMENSION is {quoted(stated['DIMENSION'])}, but must be a whole number from 1")
    check_size("DIMENSION", customers=int(stated["DIMENSION"]) - 1)


def _in_node_order(lines: list[str]) -> list[str]:
    """vrplib drops the node numbers, so rows out of order would go to the wrong nodes."""
    blocks: list[list[str]] = [[]]
    for line in lines:
        if line.startswith("#") or not line:
            continue
        if "_SECTION" in line or line == "EOF":
            blocks.append([])
        blocks[-1].append(line)
    for block in blocks[1:]:
        if (section := block[0].strip(" \t:")) in _ROWS_BY_NODE:
            block[1:] = sorted(block[1:], key=lambda row: int(row.split()[0]))
            for node, row in enumerate(block[1:], 1):
                if int(row.split()[0]) != node:
                    raise InputError(f"{section} has {quoted(row)} where node {node} is expected")
    return [line for block in blocks for line in block]


def _build(data: dict[str, Any], name: str) -> Cvrp:
    nodes = data["dimension"]
    if (depots := np.ravel(data.get("depot", 0)).tolist()) != [0]:
        listed = quoted([depot + 1 for depot in depots])
        raise InputError(f"DEPOT_SECTION lists {listed}, but dsirp models one depot, at node 1")
    demand = _section(data, "demand", (nodes,))
    if demand[0]:
        raise InputError(f"DEMAND_SECTION gives the depot a demand of {demand[0]:g}")
    if data["edge_weight_type"] == "EXPLICIT":
        distance = _section(data, "edge_weight", (nodes, nodes))
    else:
        distance = euclidean(_section(data, "node_coord", (nodes, 2)), rounded=True)
    return Cvrp(distance, demand[1:], data["capacity"], name)


def _section(data: dict[str, Any], key: str, shape: tuple[int, ...]) -> Floats:
    section = f"{key.upper()}_SECTION"
    try:
        values = np.array(data.get(key, ()), dtype=np.float64)
    except (ValueError, OverflowError):
        raise InputError(f"{section} must hold rows of numbers, all of one length") from None
    if key == "edge_weight" and values.size == shape[0] * shape[1]:
        values = values.reshape(shape)
    if values.shape != shape:
        raise InputError(f"{section} has shape {values.shape}, but DIMENSION {shape[0]} needs {shape}")
    least = -LARGEST if key == "node_coord" else 0
    for position in np.argwhere(~((values >= least) & (values <= LARGEST)))[:1]:
        raise InputError(f"{section}, node {position[0] + 1}: {values[tuple(position)]} is out of range")
    return values
