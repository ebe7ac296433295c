"""The options with which commands read their input."""

import argparse
from pathlib import Path
from typing import Any

from dsirp.errors import InputError
from dsirp.io import Tables, example_path, read_instance, read_tables
from dsirp.io.cells.options import CHOICES, FILTERS, SECTIONS, Options
from dsirp.io.faults import quoted
from dsirp.io.formats.plan_stamp import PlanStamp, at_planned_period, is_plan
from dsirp.io.formats.result_reader import read_document
from dsirp.io.tables.gathering import source_files
from dsirp.io.tables.source import holds_tables
from dsirp.model import Instance

FLAGS = {
    "encoding": "of files that are not Unicode (default: cp1252)",
    "decimal": "the decimal mark in a number such as 1.234 or 1,234",
    "date_order": "of day, month and year in a date such as 01/02/2026",
    "period_length": "of dated periods; dates within one period add up",
    "missing_rows": "what a stock sold in a period without a row (default: zero)",
    "week_dates": "which day of its week a date names (default: first)",
    "time_zone": "in which the days of stamps such as 2026-03-31T23:10Z are counted, as in Europe/Paris",
}
_READING = "reading_"  # keeps a command's own arguments apart from these
REPEATED_FLAGS = {
    "files": ("--file", "TABLE=FILE", "the file or sheet that holds a table"),
    "columns": (
        "--column",
        "[TABLE.]COLUMN=TITLE",
        "your title for a column; a minus before it turns the sign",
    ),
    "only_rows": ("--only-rows", "[TABLE.]TITLE=VALUE", "read only the rows with such a value"),
    "skip_rows": ("--skip-rows", "[TABLE.]TITLE=VALUE", "leave out the rows with this value"),
    "units": ("--unit", "UNIT=SIZE", "the single units in a unit of measure, or pack for each product's"),
    "ignore_columns": ("--ignore-column", "TITLE", "a column that is to have no effect, and raise no doubt"),
}


def add_reading_options(parser: argparse.ArgumentParser, *, history: bool = True) -> None:
    group = parser.add_argument_group("reading tables, where the files leave it open")
    for name, text in FLAGS.items():
        group.add_argument(_flag(name), choices=CHOICES.get(name), help=text)
    group.add_argument("--strict", action="store_true", help="take each doubt about the data as a fault")
    if history:
        group.add_argument(
            "--history", type=int, metavar="N", help="periods that are the past (default: as in the settings)"
        )
    group = parser.add_argument_group("reading exports; each flag may be repeated")
    for name, (flag, form, text) in REPEATED_FLAGS.items():
        group.add_argument(flag, dest=_READING + name, action="append", metavar=form, help=text)


def instance_from(args: argparse.Namespace) -> Instance:
    """`args.instance`; or its next period alone, if `args.result` names a file from dsirp plan."""
    path, result = located(args.instance), getattr(args, "result", None)
    if result and is_plan(document := read_document(result)):
        tables = read_tables(path, **_reading(args))
        return at_planned_period(tables, PlanStamp.of(result, document), str(result)).next_instance()
    return read_instance(path, history=args.history, **_reading(args))


def tables_from(args: argparse.Namespace) -> Tables:
    return read_tables(located(args.tables), **_reading(args))


def tables_or_instance(args: argparse.Namespace) -> Tables | Instance:
    """`args.instance` as tables where possible, since they need no history setting."""
    path = located(args.instance)
    return read_tables(path, **_reading(args)) if holds_tables(path) else instance_from(args)


def located(path: str) -> Path:
    return example_path() if str(path) == "example" and not Path(path).exists() else Path(path)


def input_files(path: str, args: argparse.Namespace) -> list[Path]:
    """The files that hold the tables, which no output may replace."""
    return source_files(located(path), options_from(args))


def base_name(tables: Tables) -> str:
    """The tables' name without the period that dsirp recourse puts after it."""
    return tables.name.removesuffix(f"-{tables.next_period}")


def reading_flags(args: argparse.Namespace) -> list[str]:
    flags = [f"{_flag(name)}={value}" for name in FLAGS if (value := getattr(args, name))]
    return flags + [
        f"{flag}={value}"
        for name, (flag, *_) in REPEATED_FLAGS.items()
        for value in getattr(args, _READING + name) or ()
    ]


def options_from(args: argparse.Namespace) -> Options:
    return Options(**_keywords(args))


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _reading(args: argparse.Namespace) -> dict[str, Any]:
    return _keywords(args) | {"strict": args.strict}


def _keywords(args: argparse.Namespace) -> dict[str, Any]:
    keywords = {name: getattr(args, name, None) for name in FLAGS}
    for name, (flag, form, _) in REPEATED_FLAGS.items():
        given = getattr(args, _READING + name, None) or []
        section: dict[str, Any] = {}
        keywords[name] = section if name in SECTIONS else given
        for text in given if name in SECTIONS else ():
            key, equals, value = text.partition("=")
            if not (key := key.strip()) or not equals:
                raise InputError(f"{flag} {quoted(text)} must have the form {form}")
            section[key] = [*section.get(key, ()), value] if name in FILTERS else value
    return keywords
