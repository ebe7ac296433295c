"""The user's own code behind a policy, as opposed to installed libraries."""

import ast
import importlib.util
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

_FIRST_SEEN: WeakKeyDictionary[ModuleType, tuple[object, bytes]] = WeakKeyDictionary()


def own_modules(policy: object) -> list[ModuleType]:
    """The modules that define the policy and its attributes, and the user's modules that these import."""
    parts = [*type(policy).__mro__, *getattr(policy, "__dict__", {}).values()]
    waiting = [module for module in map(inspect.getmodule, parts) if module]
    found: dict[str, ModuleType] = {}
    while waiting:
        module = waiting.pop()
        if module.__name__ not in found and _is_own(module):
            found[module.__name__] = module
            waiting += [sys.modules[name] for name in _imports(module) if name in sys.modules]
    return list(found.values())


def source_of(module: ModuleType | None) -> bytes | None:
    """As first seen since the module was loaded: a later edit takes no effect until it is loaded again.

    None for code with no file, as in a notebook.
    """
    path = Path(getattr(module, "__file__", None) or "")
    if module is None or path.suffix != ".py" or not path.is_file():
        return None
    if module not in _FIRST_SEEN or _FIRST_SEEN[module][0] is not module.__spec__:  # a reload renews the spec
        _FIRST_SEEN[module] = module.__spec__, path.read_bytes()
    return _FIRST_SEEN[module][1]


def _is_own(module: ModuleType) -> bool:
    if module.__name__.partition(".")[0] == "dsirp" or source_of(module) is None:
        return False
    path = Path(str(module.__file__))
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not path.is_relative_to(sysconfig.get_path("stdlib"))


def _imports(module: ModuleType) -> Iterator[str]:
    with suppress(SyntaxError, ImportError):  # edited since it was loaded, or an import that never runs
        for node in ast.walk(ast.parse(source_of(module) or b"")):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), module.__package__)
                yield base
                yield from (f"{base}.{alias.name}" for alias in node.names)
