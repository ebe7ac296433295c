"""Writing files so that a crash or Ctrl-C never leaves half of one."""

import fcntl
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from dsirp.errors import InputError

PathLike = str | os.PathLike[str]
LOCK = ".dsirp-lock"
_LEFT_BEHIND = re.compile(rf"\.[0-9a-f]{{32}}\.partial|{re.escape(LOCK)}")


class TakenError(InputError):
    """A path that must be new is in use."""


def unwritable(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{os.fspath(path)}: cannot be written: {error.strerror or error}")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` once the block has ended well."""
    given = Path(path)
    if given.is_char_device() or given.is_fifo():  # such as /dev/stdout, which must not be replaced
        try:
            yield given
        except BrokenPipeError:
            raise
        except OSError as error:
            raise unwritable(given, error) from error
        return
    target = given.resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise unwritable(given, error) from error
    finally:
        if scratch.exists():
            scratch.unlink()


@contextmanager
def claiming(path: PathLike, advice: str = "choose a new name") -> Iterator[None]:
    """For a block that writes a new file or folder. Of two runs that claim one path, only one gets in.

    The system releases the lock of a run that is killed, and what that leaves behind does not count.
    """
    target = Path(path).resolve()
    lock = target / LOCK if target.is_dir() else target.with_name(f".{_digest(target.name)}{LOCK}")
    with ExitStack() as held:
        try:
            _refuse_existing(path, advice)
            lock.parent.mkdir(parents=True, exist_ok=True)
            file = held.enter_context(lock.open("ab"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not (lock.exists() and os.path.samestat(os.fstat(file.fileno()), lock.stat())):
                raise BlockingIOError  # its last holder removed it after we had opened it
            held.callback(lock.unlink, missing_ok=True)
            _refuse_existing(path, advice)
        except BlockingIOError:
            raise TakenError(f"{path}: is being written by another run; {advice}") from None
        except OSError as error:
            raise unwritable(path, error) from error
        yield


def _digest(name: str) -> str:
    """Of one length, since the name itself may be as long as names can be."""
    return uuid.uuid5(uuid.NAMESPACE_URL, os.fsencode(name).hex()).hex


def _refuse_existing(given: PathLike, advice: str) -> None:
    path = Path(given)
    if path.exists() and not (
        path.is_dir() and all(_LEFT_BEHIND.match(each.name) for each in path.iterdir())
    ):
        raise TakenError(f"{given}: already exists and is left as it is; {advice}")


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8")
