"""Loads the C++ core, after making sure that the libtorch it was built for is there."""

import ctypes
import importlib.util
import re
from pathlib import Path

from dsirp.errors import InstallationError

TORCH_VERSION = "2.13.0"


def _find_torch() -> Path:
    """Torch's folder, found without the second that importing it takes."""
    advice = f'dsirp was built for torch {TORCH_VERSION}. Run: pip install "torch=={TORCH_VERSION}"'
    spec = importlib.util.find_spec("torch")
    if spec is None or spec.origin is None:
        raise InstallationError(f"torch is not installed, and {advice}")
    folder = Path(spec.origin).parent
    stamp = folder / "version.py"
    found = re.search(r"__version__ = ['\"]([^'\"+]+)", stamp.read_text("utf-8")) if stamp.exists() else None
    if found is None or found[1] != TORCH_VERSION:
        raise InstallationError(f"torch {found[1] if found else '(unknown)'} is installed, but {advice}")
    return folder


_library = _find_torch() / "lib"
try:
    from dsirp import _core as core
except ImportError:
    # The core looks for libtorch beside itself, but torch may be in another site-packages.
    ctypes.CDLL(str(_library / "libtorch_cpu.so"))
    from dsirp import _core as core

__all__ = ["core"]
