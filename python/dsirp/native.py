"""Loads the C++ core, after making sure that the libtorch it was built for is there."""

import ctypes
import importlib.util
import re
from pathlib import Path

from dsirp.errors import InstallationError

TORCH_VERSION = "2.15.0"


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


def _load_torch(folder: Path) -> None:
    """By its path and before the core, whose own search would prefer another copy on LD_LIBRARY_PATH."""
    try:
        for name in ("libc10.so", "libtorch_cpu.so"):
            ctypes.CDLL(str(folder / "lib" / name))
    except OSError:
        try:  # torch knows where its CUDA libraries are, in whichever site directory
            importlib.import_module("torch")
        except (ImportError, OSError) as error:
            raise InstallationError(f"torch in {folder} cannot be loaded: {error}; install it anew") from None


_load_torch(_find_torch())

from dsirp import _core as core  # noqa: E402

__all__ = ["core"]
