"""The Q-network's weights and their file. The core compiles them to TorchScript."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsirp.atomic import PathLike, replacing
from dsirp.errors import InputError
from dsirp.model.arrays import Frozen
from dsirp.routing.native import core

FORMAT, VERSION = "dsirp-network", 1
MAX_BYTES = 16_000_000
MAX_LAYERS = 16
Weights = NDArray[np.float32]


@dataclass(frozen=True, eq=False, repr=False)
class Network(Frozen):
    """Dense layers as (weight, bias) pairs with ReLU between them, and the recipe that trained them."""

    layers: tuple[tuple[Weights, Weights], ...]
    recipe: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 1 <= len(self.layers) <= MAX_LAYERS:
            raise InputError(f"a network has 1 to {MAX_LAYERS} layers, not {len(self.layers)}")
        width = core.FEATURES
        for number, (weight, bias) in enumerate(self.layers):
            if (
                weight.ndim != 2
                or weight.shape[1] != width
                or bias.shape != weight.shape[:1]
                or not bias.size
            ):
                raise InputError(
                    f"layer {number} has weights {weight.shape} and biases {bias.shape}, "
                    f"but (outputs, {width}) and (outputs,) are needed"
                )
            if any(array.dtype.kind != "f" or not np.isfinite(array).all() for array in (weight, bias)):
                raise InputError(f"layer {number} holds something other than finite real numbers")
            width = len(bias)
        if width != len(core.ACTIONS):
            raise InputError(
                f"the last layer has {width} outputs, but there are {len(core.ACTIONS)} operators"
            )

    @cached_property
    def _compiled(self) -> core.QNetwork:
        return core.QNetwork(list(self.layers))

    def save(self, path: PathLike) -> None:
        """Write the durable format: plain weights in a .npz file."""
        arrays: dict[str, Any] = {
            "header": json.dumps({"format": FORMAT, "version": VERSION, "recipe": self.recipe})
        }
        for number, (weight, bias) in enumerate(self.layers):
            arrays |= {f"weight{number}": weight, f"bias{number}": bias}
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **arrays)

    def export_torchscript(self, path: PathLike) -> None:
        """Write the module that the core runs, for `torch.jit.load`."""
        with replacing(path) as scratch:
            scratch.touch()
            self._compiled.export_torchscript(str(scratch))


def read_network(path: PathLike | None = None) -> Network:
    """Read a file from `dsirp train`, or with no path the network that ships with dsirp."""
    if path is None:
        return _shipped_network()
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"it holds more than {MAX_BYTES:,} bytes")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(str(arrays["header"]))
            if header["format"] != FORMAT or header["version"] != VERSION:
                raise InputError(
                    f"it is {header['format']} version {header['version']}, and this dsirp reads "
                    f"{FORMAT} version {VERSION}; a newer file needs a newer dsirp"
                )
            count = sum(name.startswith("weight") for name in arrays.files)
            layers = tuple((arrays[f"weight{i}"], arrays[f"bias{i}"]) for i in range(count))
            return Network(layers, dict(header["recipe"]))
    except InputError as error:
        raise InputError(f"{path}: not a usable network: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except (
        zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, EOFError, RuntimeError, MemoryError,
        AttributeError,
    ) as error:  # fmt: skip
        raise InputError(f"{path}: damaged, or not a network file from dsirp train ({error})") from None


@cache
def _shipped_network() -> Network:
    return read_network(Path(__file__).with_name("network.npz"))
