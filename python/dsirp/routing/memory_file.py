"""The memory on disk. SQLite's transactions see it through a crash or a second writer."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from time import monotonic

import numpy as np

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.native import core
from dsirp.routing.memory import MAX_ENTRIES, Entry

APPLICATION_ID = int.from_bytes(b"DSIR")
VERSION = 1
MAX_BYTES = 15_000_000
"""Of the entries, so that the file stays under 16 MB."""
PATIENCE_SECONDS = 60


def load_entries(path: PathLike) -> list[Entry]:
    """The stored entries, oldest first. A file that does not exist yet is made."""
    with _transaction(path) as database:
        rows = database.execute("SELECT id, entry FROM problems ORDER BY id").fetchall()
    return [_parse(path, number, text) for number, text in rows]


def store_entries(path: PathLike, entries: Iterable[Entry]) -> None:
    """Add to what is there, and drop the oldest past the bounds."""
    texts: list[str] = []
    room = MAX_BYTES
    for entry in list(entries)[: -MAX_ENTRIES - 1 : -1]:
        text = json.dumps({**vars(entry), "keys": entry.keys.tolist(), "profile": entry.profile.tolist()})
        if len(text) > room:
            break
        texts.append(text)
        room -= len(text)
    # The old ones go first, since SQLite reuses free pages but never gives them back.
    with _transaction(path) as database:
        database.execute(
            """DELETE FROM problems WHERE id IN (
                SELECT id FROM (SELECT id, COUNT(*) OVER newer AS rank, SUM(LENGTH(entry)) OVER newer AS bytes
                                FROM problems WINDOW newer AS (ORDER BY id DESC))
                WHERE rank > ? OR bytes > ?)""",
            (MAX_ENTRIES - len(texts), room),
        )
        database.executemany("INSERT INTO problems (entry) VALUES (?)", [(text,) for text in reversed(texts)])


@contextmanager
def _transaction(path: PathLike) -> Iterator[sqlite3.Connection]:
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(Path(path).absolute(), timeout=0.2, isolation_level=None)) as database:
            _lock(database)
            _prepare(path, database)
            yield database
            database.execute("COMMIT")
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path}: cannot be used as a memory file: {error}") from None


def _lock(database: sqlite3.Connection) -> None:
    """Waits in short turns, since Ctrl-C cannot interrupt SQLite's own wait."""
    give_up = monotonic() + PATIENCE_SECONDS
    while not database.in_transaction:
        try:
            database.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or monotonic() > give_up:
                raise


def _prepare(path: PathLike, database: sqlite3.Connection) -> None:
    application, version, tables = (
        database.execute(query).fetchone()[0]
        for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT COUNT(*) FROM sqlite_master")
    )
    if application == tables == 0:
        database.execute("CREATE TABLE problems (id INTEGER PRIMARY KEY, entry TEXT NOT NULL)")
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {VERSION}")
    elif application != APPLICATION_ID:
        raise InputError(f"{path}: a database of another program, not a dsirp memory file")
    elif version != VERSION:
        raise InputError(f"{path}: memory version {version} needs a newer dsirp; this one reads {VERSION}")


def _parse(path: PathLike, number: int, text: str) -> Entry:
    try:
        fields = json.loads(text)
        entry = Entry(
            np.array(fields["keys"], np.int64).reshape(-1),
            np.array(fields["profile"], np.float64).reshape(4),
            [[int(key) for key in route] for route in fields["routes"]],
            np.array(fields["rewards"], np.float64).reshape(len(core.ACTIONS)).tolist(),
        )
        if not (np.isfinite(entry.profile).all() and all(0 <= reward <= 10 for reward in entry.rewards)):
            raise ValueError("a number is out of range")
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise InputError(
            f"{path}: entry {number} is damaged ({error}); delete the file to start anew"
        ) from None
    return entry
