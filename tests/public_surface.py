"""The names, parameters and flags that programs rely on. Run as a script, it prints those of any release."""

import argparse
import dataclasses
import importlib
import inspect
import json

import dsirp
from dsirp.cli import COMMANDS


def parameters(function):
    """Each is "name", with * before it if it is keyword-only, and = after it if it has a default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD))
        + each.name
        + "=" * (each.default is not each.empty or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD))
        for each in found
        if not each.name.startswith("_")
    ]


def members(name, thing):
    yield name, parameters(thing)
    if inspect.isclass(thing) and not issubclass(thing, BaseException):
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for member in sorted({*dir(thing), *fields} - {*dir(tuple)}):
            if not member.startswith("_"):
                yield f"{name}.{member}", parameters(getattr(thing, member, None))


def flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"dsirp.cli.{command}").add_arguments(parser)
    for action in parser._actions:
        if not action.option_strings:
            yield action.dest + "=" * (not action.required)
        for flag in action.option_strings:
            yield f"*{flag}" + "=" * (not action.required)
            yield from (f"*{flag} {choice}=" for choice in action.choices or ())


def surface():
    found = {f"dsirp {command}": list(flags(command)) for command in COMMANDS}
    for module in (dsirp, dsirp.forecast):
        for name in module.__all__:
            found.update(members(f"{module.__name__}.{name}", getattr(module, name)))
    return found


if __name__ == "__main__":
    print(
        "{",
        ",\n".join(json.dumps(item)[1:-1].replace('",', '":', 1) for item in surface().items()),
        "}",
        sep="\n",
    )
