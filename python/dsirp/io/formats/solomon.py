"""Solomon's format for problems with time windows, which Gehring and Homberger's files have too."""

import re

from dsirp.errors import InputError
from dsirp.io.faults import quoted
from dsirp.io.formats.vrplib_text import VrplibText, numbers_of
from dsirp.io.text import lines_of

COLUMNS = ("number", "x", "y", "demand", "ready time", "due date", "service time")
SECTIONS = {
    "NODE_COORD": slice(1, 3),
    "DEMAND": slice(3, 4),
    "TIME_WINDOW": slice(4, 6),
    "SERVICE_TIME": slice(6, 7),
}
_START = re.compile(r"\s*(?:(\S[^\r\n]*)[\r\n]\s*)??VEHICLE\s+NUMBER\s+CAPACITY\b", re.IGNORECASE)


def is_solomon(content: str) -> bool:
    return bool(_START.match(content))


def parse_solomon(content: str) -> VrplibText:
    """The same problem in VRPLIB's terms. Errors name the line, but not the file."""
    lines = [(number, words) for number, line in enumerate(lines_of(content), 1) if (words := line.split())]
    name = {} if lines[0][1][0].upper() == "VEHICLE" else {"NAME": " ".join(lines.pop(0)[1])}
    titles = ("VEHICLE", "NUMBER", "CAPACITY", "CUST")
    rows = [(number, words) for number, words in lines if not words[0].upper().startswith(titles)]
    if len(rows) < 2:
        raise InputError("a Solomon file needs a line for its vehicles, and one for the depot")
    (number, fleet), *places = rows
    if len(numbers_of(f"line {number}", fleet)) != 2:
        raise InputError(f"line {number}: {quoted(' '.join(fleet))} must be NUMBER and CAPACITY")
    for expected, (number, words) in enumerate(places):
        _check_place(f"line {number}", words, expected)
    values = {"DIMENSION": str(len(places)), "VEHICLES": fleet[0], "CAPACITY": fleet[1]}
    sections = {
        section: [(number, [str(node), *words[part]]) for node, (number, words) in enumerate(places, 1)]
        for section, part in SECTIONS.items()
    }
    return VrplibText(name | values | {"EDGE_WEIGHT_TYPE": "EUC_2D"}, sections)


def _check_place(where: str, words: list[str], expected: int) -> None:
    if len(words) != len(COLUMNS):
        raise InputError(f"{where}: has {len(words)} values, but needs {', '.join(COLUMNS)}")
    number = numbers_of(where, words[:3], signed=True)[0]
    demand, ready, due, service = numbers_of(where, words[3:])
    if number != expected:
        raise InputError(f"{where}: has customer {words[0]} where {expected} is expected; the depot is 0")
    if due < ready:
        raise InputError(f"{where}: the due date is before the ready time")
    if not expected and (demand or service):
        raise InputError(f"{where}: the depot can have neither a demand nor a service time")
