"""Files to and from the model."""

from dsirp.io.checking import Verdict, check, read_result
from dsirp.io.faults import InputWarning
from dsirp.io.reader import example_path, read_instance, read_tables
from dsirp.io.result_writer import write_result
from dsirp.io.settings_file import read_settings, write_settings
from dsirp.io.tables import Tables
from dsirp.io.writer import write_instance, write_tables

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
    "write_instance",
    "write_result",
    "write_settings",
    "write_tables",
]
