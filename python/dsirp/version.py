"""The version of dsirp, which only pyproject.toml states."""

from importlib import metadata

try:
    VERSION = metadata.version("dsirp")
except metadata.PackageNotFoundError:  # a source tree on the path
    VERSION = "0+uninstalled"
