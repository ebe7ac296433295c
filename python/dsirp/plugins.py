"""Finding a policy or a forecaster by name: a built-in one, or the user's own."""

import importlib
import sys
import types
from collections.abc import Mapping
from pathlib import Path

from dsirp.errors import InputError


def find_plugin(kind: str, given: object, built_ins: Mapping[str, type]) -> object:
    """Takes a built-in's name, "file.py:Class", "module:Class", a class or an object, and gives an object."""
    found = _find(kind, given, built_ins) if isinstance(given, str) else given
    try:
        return found() if isinstance(found, type) else found
    except TypeError as error:
        raise InputError(f"{kind} {given}: cannot be made without arguments: {error}") from error


def _find(kind: str, name: str, built_ins: Mapping[str, type]) -> object:
    if name in built_ins:
        return built_ins[name]
    source, _, attribute = name.rpartition(":")
    if not source or (source.startswith(".") and not source.endswith(".py")):
        raise InputError(
            f"unknown {kind} {name!r}: use {', '.join(built_ins)}, file.py:Class or module:Class"
        )
    try:
        module = _run_file(kind, Path(source)) if source.endswith(".py") else importlib.import_module(source)
    except (OSError, ImportError, SyntaxError) as error:
        raise InputError(f"{source}: the {kind} cannot be loaded: {error}") from error
    if not hasattr(module, attribute):
        raise InputError(f"{source}: there is no {attribute!r} in it")
    return getattr(module, attribute)


def _run_file(kind: str, path: Path) -> types.ModuleType:
    """Runs the source itself: cached bytecode would miss an edit made within the same second."""
    module = types.ModuleType(f"_dsirp_{kind}_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
