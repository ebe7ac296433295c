"""The Q-network's weights and their file. The core compiles them to TorchScript."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsirp.atomic import PathLike, replacing
from dsirp.errors import InputError
from dsirp.model.arrays import Frozen
from dsirp.native import core

FORMAT, VERSION = "dsirp-network", 3
ROUTER_ONLY_VERSION, FEWER_FEATURES_VERSION = 1, 2
FEWER_FEATURES = 48
"""Such move layers are not told whether demand is uncertain, which is the last feature."""
MAX_BYTES = 16_000_000
MAX_LAYERS = 16
Weights = NDArray[np.float32]
Layers = tuple[tuple[Weights, Weights], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Network(Frozen):
    """Dense layers as (weight, bias) pairs with ReLU between them, and the recipe that trained them."""

    layers: Layers
    """They value the router's operators."""
    recipe: Mapping[str, Any] = field(default_factory=dict)
    move_layers: Layers = ()
    """They value the planner's moves. Without any, the planner uses those that ship with dsirp."""

    def __post_init__(self) -> None:
        _check_layers("layer", self.layers, core.FEATURES, len(core.ACTIONS))
        if self.move_layers:
            width = FEWER_FEATURES if _has_fewer_features(self.move_layers) else core.MOVE_FEATURES
            _check_layers("move layer", self.move_layers, width, 1)

    def save(self, path: PathLike) -> None:
        """Write the durable format: plain weights in a .npz file."""
        version = ROUTER_ONLY_VERSION
        if self.move_layers:
            version = FEWER_FEATURES_VERSION if _has_fewer_features(self.move_layers) else VERSION
        arrays: dict[str, Any] = {
            "header": json.dumps({"format": FORMAT, "version": version, "recipe": self.recipe})
        }
        for prefix, layers in (("", self.layers), ("move_", self.move_layers)):
            for number, (weight, bias) in enumerate(layers):
                arrays |= {f"{prefix}weight{number}": weight, f"{prefix}bias{number}": bias}
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **arrays)

    def export_torchscript(self, path: PathLike) -> None:
        """Write the module that the core runs, for `torch.jit.load`."""
        with replacing(path) as scratch:
            scratch.touch()
            compiled(self).export_torchscript(str(scratch))


def used_move_layers(network: Network) -> Layers:
    layers = network.move_layers or _shipped_network().move_layers
    if not _has_fewer_features(layers):
        return layers
    (weight, bias), *others = layers
    return ((np.pad(weight, ((0, 0), (0, core.MOVE_FEATURES - FEWER_FEATURES))), bias), *others)


def _has_fewer_features(move_layers: Layers) -> bool:
    return move_layers[0][0].shape[1:] == (FEWER_FEATURES,)


@lru_cache(maxsize=4)
def compiled(network: Network) -> core.QNetwork:
    return core.QNetwork(list(network.layers), list(used_move_layers(network)))


def _check_layers(kind: str, layers: Layers, width: int, outputs: int) -> None:
    if not 1 <= len(layers) <= MAX_LAYERS:
        raise InputError(f"a network has 1 to {MAX_LAYERS} {kind}s, not {len(layers)}")
    for number, (weight, bias) in enumerate(layers):
        if weight.ndim != 2 or weight.shape[1] != width or bias.shape != weight.shape[:1] or not bias.size:
            raise InputError(
                f"{kind} {number} has weights {weight.shape} and biases {bias.shape}, "
                f"but (outputs, {width}) and (outputs,) are needed"
            )
        if any(array.dtype.kind != "f" or not np.isfinite(array).all() for array in (weight, bias)):
            raise InputError(f"{kind} {number} holds something other than finite real numbers")
        width = len(bias)
    if width != outputs:
        raise InputError(f"the last {kind} has {width} outputs, but must have {outputs}")


def _stored_layers(arrays: Mapping[str, Weights], prefix: str) -> Layers:
    count = sum(name.startswith(f"{prefix}weight") for name in arrays)
    return tuple((arrays[f"{prefix}weight{i}"], arrays[f"{prefix}bias{i}"]) for i in range(count))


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
            if header["format"] != FORMAT or header["version"] not in range(1, VERSION + 1):
                raise InputError(
                    f"it is {header['format']} version {header['version']}, and this dsirp reads "
                    f"{FORMAT} up to version {VERSION}; a newer file needs a newer dsirp"
                )
            move_layers = _stored_layers(arrays, "move_")
            if header["version"] != ROUTER_ONLY_VERSION and not move_layers:
                raise InputError("its move layers are missing")
            return Network(_stored_layers(arrays, ""), dict(header["recipe"]), move_layers)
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
