"""Imports run one way: each part of the package uses only the parts on lower floors."""

import re
from pathlib import Path

import dsirp

FLOORS = [
    "errors version phrases threads machine",
    "atomic plugins",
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
