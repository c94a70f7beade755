"""The journal's SQLite file: its tables, its lock, and how it is read."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path

import numpy as np
from filelock import BaseFileLock, FileLock, Timeout

from rigctl.physics.errors import InputError
from rigctl.spec.records import Event, Header
from rigctl.store.contents import (
    BLOCK,
    Array,
    Column,
    Contents,
    columns_of,
    header_from,
    point_from,
    to_json,
)
from rigctl.store.folder import FORMAT, JOURNAL, check_format, remove, replacing

ADD_SAMPLE = "INSERT INTO samples VALUES (?)"
ADD_EVENT = "INSERT INTO events VALUES (?)"
ADD_POINT = "INSERT OR REPLACE INTO points VALUES (?, ?)"
PUT = "INSERT OR REPLACE INTO state VALUES (?, ?)"

_LOCK = "journal.lock"
_SCHEMA = f"""
PRAGMA page_size = 2048;
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA user_version = {FORMAT};
CREATE TABLE header (json TEXT NOT NULL);
CREATE TABLE samples (doubles BLOB NOT NULL);
CREATE TABLE events (json TEXT NOT NULL);
CREATE TABLE points (number INTEGER PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE state (key TEXT PRIMARY KEY, json TEXT NOT NULL);
"""


def claim(folder: Path) -> BaseFileLock:
    """Takes the right to write the run. The system takes it back from a process that dies."""
    lock = FileLock(folder / _LOCK, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder} is still being recorded. End the run first: rigctl stop {folder}"
        ) from None
    return lock


def release(lock: BaseFileLock) -> None:
    lock.release()
    path = Path(lock.lock_file)
    if not path.with_name(JOURNAL).exists():
        with suppress(OSError):
            path.unlink()


def build_journal(folder: Path, contents: Contents, samples: Iterable[Array] = ()) -> None:
    """The journal appears whole, so no reader and no kill ever finds one without its header."""
    remove_journal(folder)
    with replacing(folder / JOURNAL) as draft, closing(sqlite3.connect(draft)) as database:
        database.executescript(_SCHEMA)
        database.execute("INSERT INTO header VALUES (?)", (to_json(contents.header),))
        for block in samples:
            database.executemany(ADD_SAMPLE, ((row.tobytes(),) for row in block.T.astype("<f8")))
        database.executemany(ADD_EVENT, ((to_json(event),) for event in contents.events))
        database.executemany(ADD_POINT, ((p.number, to_json(p)) for p in contents.points))
        database.executemany(PUT, ((k, json.dumps(v)) for k, v in contents.state.items()))
        database.commit()
        database.execute("PRAGMA journal_mode = WAL").fetchall()


def remove_journal(folder: Path) -> None:
    # The database goes first: without its log it would pass for a shorter run.
    for suffix in ("", "-wal", "-shm"):
        remove(folder / (JOURNAL + suffix))


@contextmanager
def read_journal(folder: Path) -> Iterator["JournalReader"]:
    """One snapshot of the journal. It never makes the writer wait."""
    path = folder / JOURNAL
    # SQLite takes no host in a URI, so a Windows share goes into its path.
    uri = path.absolute().as_uri()
    uri = uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
    with closing(sqlite3.connect(f"{uri}?mode=ro", uri=True, isolation_level=None)) as database:
        database.execute("BEGIN")
        check_format(database.execute("PRAGMA user_version").fetchone()[0], path)
        yield JournalReader(database)


class JournalReader:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._query = database.execute

    @cached_property
    def _header(self) -> Header:
        return header_from(json.loads(self._query("SELECT json FROM header").fetchone()[0]))

    def contents(self) -> Contents:
        points = self._query("SELECT json FROM points ORDER BY number")
        events = self._query("SELECT json FROM events ORDER BY rowid")
        state = self._query("SELECT key, json FROM state")
        return Contents(
            self._header,
            [point_from(text) for (text,) in points],
            [Event(**json.loads(text)) for (text,) in events],
            {key: json.loads(text) for key, text in state},
        )

    def __len__(self) -> int:
        return self._query("SELECT max(rowid) FROM samples").fetchone()[0] or 0

    def time(self, index: int) -> float:
        row = self._query("SELECT doubles FROM samples WHERE rowid = ?", (index + 1,)).fetchone()
        return float(np.frombuffer(row[0], "<f8", 1)[0])

    def read(self, first: int, stop: int, columns: Sequence[Column]) -> Array:
        places = {column: place for place, column in enumerate(columns_of(self._header), 1)}
        wanted = [0, *(places[column] for column in columns)]
        table = np.empty((len(wanted), stop - first))
        # Small pieces stay in the processor's cache while they are turned on their side.
        for start in range(first, stop, BLOCK // 16):
            end = min(start + BLOCK // 16, stop)
            rows = self._query(
                "SELECT doubles FROM samples WHERE rowid > ? AND rowid <= ? ORDER BY rowid",
                (start, end),
            )
            piece = np.frombuffer(b"".join([row[0] for row in rows]), "<f8")
            table[:, start - first : end - first] = piece.reshape(end - start, -1).T[wanted]
        return table
