"""Finding a policy by name."""

import importlib
import sys
import types
from pathlib import Path

from dsirp.errors import InputError
from dsirp.policies.lookahead import Lookahead
from dsirp.policies.protocol import Policy
from dsirp.policies.reactive import Reactive


def resolve_policy(policy: Policy | str) -> Policy:
    """Takes "lookahead", "reactive", "file.py:Class", "module:Class", a policy or a policy's class."""
    found: object = _find(policy) if isinstance(policy, str) else policy
    if isinstance(found, type):
        try:
            found = found()
        except TypeError as error:
            raise InputError(f"policy {policy}: cannot be made without arguments: {error}") from error
    if not isinstance(found, Policy):
        raise InputError(f"policy {policy} has no method plan(state, router)")
    return found


def _find(name: str) -> object:
    for built_in in (Lookahead, Reactive):
        if name == built_in.name:
            return built_in
    source, _, attribute = name.rpartition(":")
    if not source or (source.startswith(".") and not source.endswith(".py")):
        raise InputError(f"unknown policy {name!r}: use lookahead, reactive, file.py:Class or module:Class")
    try:
        module = _run_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
    except (OSError, ImportError, SyntaxError) as error:
        raise InputError(f"{source}: the policy cannot be loaded: {error}") from error
    if not hasattr(module, attribute):
        raise InputError(f"{source}: there is no {attribute!r} in it")
    return getattr(module, attribute)


def _run_file(path: Path) -> types.ModuleType:
    """Runs the source itself: cached bytecode would miss an edit made within the same second."""
    module = types.ModuleType(f"_dsirp_policy_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
