"""Scenarios from a TOML file, or from one line of text each."""

import re
from typing import Any

from dsirp.atomic import PathLike
from dsirp.comparison.scenarios.scenario import ALL, CHANGES, Scenario
from dsirp.errors import InputError
from dsirp.io.faults import Faults, check_version, quoted, unknown
from dsirp.io.text import lines_of, read_text, read_toml

FORMAT = "dsirp-scenarios"
VERSION = 1
_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|#.*""")
_BARE_PLUS = re.compile(r"=\s*(\+[0-9.]+)")
_NAME = re.compile(r"([^=\[]*):")
_COMMA = re.compile(r",(?![^\[]*\])")
"""One that stands in no id."""
_CHANGE = re.compile(r"\s*([\w -]+?)\s*(?:\[(.+)\])?\s*=(.+)", re.DOTALL)


def read_scenarios(path: PathLike) -> list[Scenario]:
    """The `[[scenario]]` tables of a TOML file, whose keys are the fields of Scenario."""
    document = read_toml(path)
    if (stated := document.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path}: format is {quoted(stated)}, not {FORMAT!r}")
    check_version(str(path), document.pop("version", VERSION), VERSION)
    listed = document.pop("scenario", None)
    if not (listed and isinstance(listed, list) and all(isinstance(each, dict) for each in listed)):
        raise InputError(f"{path}: lists no scenario; begin each with the line [[scenario]]")
    faults, scenarios = Faults(), []
    for key in document:
        faults.add(str(path), f"{quoted(key)} stands outside any [[scenario]]")
    for number, line in enumerate(lines_of(read_text(path)), 1):
        if bare := _BARE_PLUS.search(_TEXT_OR_COMMENT.sub("", line)):
            faults.add(str(path), f'TOML drops the sign of {bare[1]}; write "{bare[1]}"', [number], "line")
    for number, given in enumerate(listed, 1):
        name = f" ({quoted(given['name'])})" if "name" in given else ""
        try:
            scenarios.append(_made(f"{path}, scenario {number}{name}", given))
        except InputError as error:
            faults.include(error)
    faults.raise_if_any()
    return scenarios


def parse_scenario(text: str, source: str) -> Scenario:
    """From text such as "busy: demand=+20%, vehicles[van]=+1"."""
    named = _NAME.match(text)
    given: dict[str, dict[str, str]] = {}
    closed: list[str] = []
    for part in _COMMA.split(text[named.end() if named else 0 :]):
        if not (match := _CHANGE.fullmatch(part)):
            raise InputError(f"{source}: {quoted(part.strip())} must be CHANGE=VALUE or CHANGE[ID]=VALUE")
        change, name, value = re.sub("[ -]", "_", match[1]), (match[2] or ALL).strip(), match[3].strip()
        if change not in CHANGES:
            raise InputError(f"{source}: {_unknown_change(change)}")
        if change == "closed" and name == ALL:
            closed.append(value)
        elif name in given.setdefault(change, {}):
            raise InputError(f"{source}: {quoted(part.partition('=')[0].strip())} is given twice")
        else:
            given[change][name] = value
    if closed and "closed" in given:
        raise InputError(f"{source}: name the warehouse that takes over for all that are closed, or for none")
    return _made(source, {"name": named[1] if named else "", "closed": closed, **given})


def _made(source: str, given: dict[str, Any]) -> Scenario:
    for key in given:
        if key not in ("name", *CHANGES):
            raise InputError(f"{source}: {_unknown_change(key)}")
    return Scenario(source=source, **given)


def _unknown_change(word: str) -> str:
    return f"{unknown('change', word, CHANGES)}; there are {', '.join(CHANGES)}"
