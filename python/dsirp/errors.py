"""The errors that dsirp raises on purpose."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the file or argument, the place and the cause."""


class InfeasiblePlanError(ValueError):
    """A plan breaks a rule of the problem. The message lists each broken rule."""


class InstallationError(ImportError):
    """A package is missing or has the wrong version. The message says what to install."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that only the given extra installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InstallationError(
            f'{module} is not installed. In a checkout of dsirp, run: pip install ".[{extra}]"'
        ) from error
