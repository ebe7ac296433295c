"""Files to and from the model."""

from dsirp.io.faults import InputWarning
from dsirp.io.formats.checking import Verdict, check, read_result
from dsirp.io.formats.dimacs import write_dimacs_solution
from dsirp.io.formats.result_writer import write_result
from dsirp.io.formats.settings_file import read_settings, write_settings
from dsirp.io.instances import example_path, read_instance
from dsirp.io.tables.reader import read_tables
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.writer import write_instance, write_tables

__all__ = [
    "InputWarning",
    "Tables",
    "Verdict",
    "check",
    "example_path",
    "read_instance",
    "read_result",
    "read_settings",
    "read_tables",
    "write_dimacs_solution",
    "write_instance",
    "write_result",
    "write_settings",
    "write_tables",
]
