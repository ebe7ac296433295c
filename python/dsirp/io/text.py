"""Decoding text files, whatever saved them."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.io.faults import warn

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
MAX_BYTES = 2**31
DOS_END_OF_FILE = "\x1a"
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """`encoding` is for a file that is not Unicode, so that one choice serves a mixed folder."""
    data = _read_bytes(Path(path))
    marked = _marked_encoding(data)
    for codec in [marked] if marked else ["utf-8", encoding or "cp1252"]:
        try:
            text = data.decode(codec)
        except UnicodeError:
            continue
        if "\0" in text:
            raise InputError(f"{path}: is not a text file")
        if codec == "cp1252" and not encoding:
            _refuse_damaged_utf8(path, data)
            warn(f"{path}: is not UTF-8 and was read as cp1252; if letters look wrong, give --encoding")
        return text.lstrip("\ufeff").rstrip(DOS_END_OF_FILE)
    raise InputError(f"{path}: is not text in {codec}; save it as UTF-8, or give --encoding")


def read_toml(path: PathLike, encoding: str | None = None) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(lines_of(read_text(path, encoding))).replace("\u00a0", " "))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None


def as_toml(values: Mapping[str, object]) -> str:
    """JSON spells text, finite numbers, truth values and lists as TOML does. None is left out."""

    def spelled(value: object) -> str:
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")

    lines = [
        f"{name if _BARE_KEY.fullmatch(name) else spelled(name)} = {spelled(value)}\n"
        for name, value in values.items()
        if value is not None and not isinstance(value, Mapping)
    ]
    sections = (
        f"\n[{name}]\n{as_toml(value)}" for name, value in values.items() if isinstance(value, Mapping)
    )
    return "".join([*lines, *sections])


def keys_by_line(text: str) -> Iterator[str | None]:
    """For each line of TOML, the key that it sets, with those of its section before it and dots between."""
    section = ""
    for line in lines_of(text):
        opens, keys = line.lstrip().startswith("["), []
        with suppress(ValueError, RecursionError):
            node: object = tomllib.loads(line if opens else f"{line.partition('=')[0]}=0")
            while isinstance(node, dict) and node:
                key, node = node.popitem()
                keys.append(key)
        if opens and keys:
            section = ".".join(keys) + "."
        yield None if opens or not keys else section + ".".join(keys)


def lines_of(text: str) -> list[str]:
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 2**30} GiB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def _refuse_damaged_utf8(path: PathLike, data: bytes) -> None:
    """One stray byte must not garble every accent of a file that is otherwise UTF-8."""
    text = data.decode(errors="replace")
    if 2 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore")):
        line = len(lines_of(text[: text.index("\ufffd")]))
        raise InputError(f"{path}, line {line}: has a byte that is not UTF-8; mend it, or give --encoding")


def _marked_encoding(data: bytes) -> str | None:
    for mark, codec in MARKS.items():
        if data.startswith(mark):
            return codec
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    head = data[:400]
    for codec, halves in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if halves.count(0) > len(halves) / 2:
            return codec
    return None
