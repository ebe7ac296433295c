"""Prints the lowest version of each dependency that pyproject.toml allows, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["cluster"], *extras["parquet"], *extras["tune"]]:
    name, version = re.fullmatch(r"([\w-]+)(?:\[.*\])?[>=]=(.+)", requirement).groups()
    print(f"{name}=={version}")
