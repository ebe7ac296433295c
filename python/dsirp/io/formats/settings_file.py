"""Solver settings as a TOML file."""

from dataclasses import asdict, fields

from dsirp.atomic import PathLike, write_text
from dsirp.errors import InputError
from dsirp.io.faults import Faults, check_version, quoted, unknown
from dsirp.io.text import as_toml, read_toml
from dsirp.model import Settings

FORMAT = "dsirp-settings"
VERSION = 1


def read_settings(path: PathLike) -> Settings:
    """Settings that the file leaves out keep their defaults."""
    values = read_toml(path)
    if (stated := values.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path}: format is {quoted(stated)}, not {FORMAT!r}")
    check_version(str(path), values.pop("version", VERSION), VERSION)
    faults, names = Faults(), [field.name for field in fields(Settings)]
    for name, value in values.items():
        if name not in names:
            faults.add(str(path), unknown("solver setting", name, names))
            continue
        try:
            Settings(**{name: value})
        except InputError as error:
            faults.add(str(path), str(error))
    faults.raise_if_any()
    return Settings(**values)


def write_settings(settings: Settings, path: PathLike) -> None:
    write_text(path, as_toml({"format": FORMAT, "version": VERSION, **asdict(settings)}))
