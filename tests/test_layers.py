"""Imports run one way: each part of the package uses only the parts on lower floors."""

import ast
import re
from pathlib import Path

import dsirp

FLOORS = [
    "errors version phrases threads machine",
    "atomic plugins native pools",
    "model",
    "highs",
    "forecast routing",
    "policies recourse exact io generator",
    "simulation",
    "daily experiments solving training",
    "comparison",
    "report",
    "cli",
    "__main__ __init__",
]
FLOOR_OF = {part: floor for floor, parts in enumerate(FLOORS) for part in parts.split()}


def test_imports_run_downwards():
    root, upwards = Path(dsirp.__file__).parent, set()
    for path in root.rglob("*.py"):
        part = path.relative_to(root).parts[0].removesuffix(".py")
        for used in re.findall(r"^\s*(?:from|import) dsirp\.(\w+)", path.read_text(), re.MULTILINE):
            if used != part and FLOOR_OF[used] >= FLOOR_OF[part]:
                upwards.add((part, used))
    assert upwards == set()


def test_private_members_are_used_only_in_the_module_that_has_them():
    of_libraries, foreign = {"_replace", "_asdict", "_fields", "_make", "_exit", "_worksheet_path"}, set()
    for path in Path(dsirp.__file__).parent.rglob("*.py"):
        own, used = set(of_libraries), set()
        for node in ast.walk(ast.parse(path.read_text())):
            match node:
                case ast.Attribute(value=ast.Name("self" | "cls"), attr=name) | ast.FunctionDef(name=name):
                    own.add(name)
                case ast.AnnAssign(target=ast.Name(name)):
                    own.add(name)
                case ast.Attribute(attr=name) if re.match("_[a-z]", name):
                    used.add(name)
        foreign |= {(path.name, name) for name in used - own}
    assert foreign == set()
