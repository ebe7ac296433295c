"""The options with which commands read their input."""

import argparse
from pathlib import Path
from typing import Any

from dsirp.io import Tables, example_path, read_instance, read_tables
from dsirp.io.cells.options import CHOICES
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.spreadsheet import is_workbook
from dsirp.io.formats.plan_stamp import PlanStamp, at_planned_period, is_plan
from dsirp.io.formats.result_reader import read_document
from dsirp.io.tables.source import SUFFIXES, TABLES
from dsirp.model import Instance

FLAGS = {
    "encoding": "of files that are not Unicode (default: cp1252)",
    "decimal": "the decimal mark in a number such as 1.234 or 1,234",
    "date_order": "of day, month and year in a date such as 01/02/2026",
    "period_length": "of dated periods; dates within one period add up",
    "missing_rows": "what a stock sold in a period without a row (default: zero)",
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
    return read_tables(path, **_reading(args)) if path.is_dir() or is_workbook(path) else instance_from(args)


def located(path: str) -> Path:
    return example_path() if str(path) == "example" and not Path(path).exists() else Path(path)


def input_files(path: str) -> list[Path]:
    """The files that hold the tables, which no output may replace."""
    source = located(path)
    return [
        source,
        *(
            file
            for file in source.glob("*")
            if file.suffix.lower() in SUFFIXES and key_of(file.stem) in TABLES
        ),
    ]


def base_name(tables: Tables) -> str:
    """The tables' name without the period that dsirp recourse puts after it."""
    return tables.name.removesuffix(f"-{tables.next_period}")


def reading_flags(args: argparse.Namespace) -> list[str]:
    return [f"{_flag(name)}={value}" for name in FLAGS if (value := getattr(args, name))]


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _reading(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in (*FLAGS, "strict")}
