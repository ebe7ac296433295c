"""Reading an instance, whichever format it is in."""

import os
from pathlib import Path
from typing import Unpack

from dsirp.errors import InputError
from dsirp.io.cells.options import Options, Reading
from dsirp.io.faults import gathering_doubts
from dsirp.io.formats.coelho import read_coelho
from dsirp.io.formats.dat_file import DatFile
from dsirp.io.formats.dimacs import HEADER, read_dimacs
from dsirp.io.tables.reader import read_tables
from dsirp.io.tables.source import Source, existing, holds_tables
from dsirp.model import Instance


def example_path() -> Path:
    """The folder of a small generated instance that ships with dsirp."""
    return Path(__file__).with_name("example")


def read_instance(
    source: Source, *, history: int | None = None, strict: bool = False, **reading: Unpack[Reading]
) -> Instance:
    """Read a Coelho or DIMACS file, or tables as `read_tables` does. `history` overrides their setting."""
    if isinstance(source, str | os.PathLike) and not holds_tables(existing(source)):
        path = Path(source)
        if path.suffix.lower() in (".csv", ".tsv", ".parquet", ".xls", ".ods"):
            raise InputError(f"{path}: give the folder that holds all the tables, or an .xlsx workbook")
        if history is not None:
            raise InputError(f"{path}: history can be chosen only for tables; a .dat file fixes its own")
        with gathering_doubts(strict=strict):
            file = DatFile(path, Options(**reading).encoding)
            return read_dimacs(file) if len(file.first_words) == len(HEADER.split()) else read_coelho(file)
    return read_tables(source, strict=strict, **reading).instance(history)
