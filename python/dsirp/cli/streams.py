"""Standard output and error that may fail, as on a full disk, without cutting a command short."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from dsirp.atomic import unwritable


class _Guarded:
    """After its first failure, which it keeps, the stream leads nowhere."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        with self._guard():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guard():
            self._stream.flush()

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # What is still buffered would fail again at the interpreter's exit.
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)


@contextmanager
def guarding_errors() -> Iterator[None]:
    """A failure of standard error has nowhere to be told."""
    stream, sys.stderr = sys.stderr, sys.stderr and _Guarded(sys.stderr)
    try:
        yield
    finally:
        sys.stderr = stream


@contextmanager
def guarding_output() -> Iterator[None]:
    """A failure of standard output is raised at the end of the block, unless that has an error of its own."""
    stream, guarded = sys.stdout, _Guarded(sys.stdout)
    sys.stdout = stream and guarded
    try:
        yield
    except SystemExit:  # as after --help
        _raise_failure(guarded)
        raise
    else:
        _raise_failure(guarded)
    finally:
        print(end="", flush=True)
        sys.stdout = stream


def _raise_failure(output: _Guarded) -> None:
    print(end="", flush=True)
    if isinstance(output.failure, BrokenPipeError):
        raise output.failure
    if output.failure:
        raise unwritable("standard output", output.failure)
