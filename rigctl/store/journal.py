"""Records a live run so that a kill loses nothing and a power cut only the last seconds.

Each record is its own SQLite transaction, which hands it to the system. A thread syncs the
write-ahead log to the disk, so the control loop waits for the disk only at a checkpoint.
"""

import json
import sqlite3
import struct
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from math import nan
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

from filelock import BaseFileLock

from rigctl.spec.records import Event, Header, Point, Sample
from rigctl.store import database
from rigctl.store.contents import GROUPS, Contents, to_json
from rigctl.store.folder import (
    ARCHIVE,
    JOURNAL,
    refuse_run,
    remove,
    sync_file,
    sync_folder,
)
from rigctl.store.run import read_blocks, read_contents, require_run
from rigctl.store.tables import write_points

SYNC_PERIOD = 1.0
CHECKPOINT_PAGES = 4000
"""The log's greatest length: 8 MB, or a checkpoint every 1000 to 3000 samples."""

_Picker = Callable[[Mapping[str, float]], tuple[float, ...]]


class Journal:
    """Made by `create` or `reopen`. Every method raises OSError when it cannot write."""

    def __init__(self, folder: Path, lock: BaseFileLock) -> None:
        self.folder = folder = folder.absolute()
        self._lock = lock
        contents = read_contents(folder)
        self._points = {point.number: point for point in contents.points}
        write_points(folder, contents.points)

        # Where each group stands in a Sample, its columns, and the quickest way to fetch them.
        self._groups: list[tuple[int, tuple[str, ...], _Picker]] = [
            (place, names, _picker(names))
            for place, group in enumerate(GROUPS, 1)
            if (names := tuple(contents.header.units.get(group, {})))
        ]
        layout = struct.Struct(f"<{1 + sum(len(names) for _, names, _ in self._groups)}d")
        self._row = bytearray(layout.size)
        self._pack = partial(layout.pack_into, self._row, 0)

        self._database = sqlite3.connect(
            folder / JOURNAL, isolation_level=None, check_same_thread=False
        )
        self._database.executescript(
            f"""PRAGMA synchronous = NORMAL;
            PRAGMA cache_size = 64;
            PRAGMA wal_autocheckpoint = {CHECKPOINT_PAGES};
            PRAGMA journal_size_limit = {CHECKPOINT_PAGES * 2500};"""
        )
        self._execute = self._database.cursor().execute
        self._unsynced = False
        self._sync_error: OSError | None = None
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._sync, name="journal sync", daemon=True)
        self._syncer.start()

    @classmethod
    def create(cls, folder: Path, header: Header) -> Self:
        """Starts a run. `header.units` names the columns of its samples."""
        with _opening(folder) as lock:
            refuse_run(folder)
            database.build_journal(folder, Contents(header))
            return cls(folder, lock)

    @classmethod
    def reopen(cls, folder: Path) -> Self:
        """Goes on with a run that died or was finished. New times must follow `Run.duration`."""
        require_run(folder)
        with _opening(folder) as lock:
            if (folder / ARCHIVE).exists():
                database.build_journal(folder, read_contents(folder), read_blocks(folder))
                # Readers prefer run.h5, so it must be gone for good before anything is added.
                remove(folder / ARCHIVE)
                sync_folder(folder)
            return cls(folder, lock)

    def add_sample(self, sample: Sample) -> None:
        """A column that the sample lacks is stored as NaN."""
        parts: tuple[Any, ...] = sample
        numbers = parts[:1]
        for place, names, pick in self._groups:
            try:
                numbers += pick(parts[place])
            except KeyError:
                numbers += tuple(parts[place].get(name, nan) for name in names)
        self._pack(*numbers)
        self._write(database.ADD_SAMPLE, (self._row,))

    def add_event(self, event: Event) -> None:
        self._write(database.ADD_EVENT, (to_json(event),))

    def add_point(self, point: Point) -> None:
        """Also rewrites points.csv. A point replaces an earlier one of the same number."""
        self._write(database.ADD_POINT, (point.number, to_json(point)))
        self._points[point.number] = point
        write_points(self.folder, [self._points[number] for number in sorted(self._points)])

    def put(self, key: str, value: Any) -> None:
        """Keeps a JSON value for `Run.get`."""
        self._write(database.PUT, (key, json.dumps(value)))

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        self._syncer.join()
        try:
            # A reader keeps SQLite from syncing as it closes.
            with suppress(FileNotFoundError):
                self._sync_log()
        finally:
            self._database.close()
            database.release(self._lock)

    def _write(self, statement: str, parameters: tuple[object, ...]) -> None:
        """A record that raises was not written, so it can be offered again."""
        if failure := self._sync_error:
            raise OSError(f"cannot write {self.folder / JOURNAL}: {failure}")
        try:
            self._execute(statement, parameters)
        except sqlite3.Error as error:
            raise OSError(f"cannot write {self.folder / JOURNAL}: {error}") from error
        self._unsynced = True

    def _sync(self) -> None:
        while not self._closing.wait(SYNC_PERIOD):
            if self._unsynced or self._sync_error:
                self._unsynced = False
                try:
                    self._sync_log()
                    self._sync_error = None
                except OSError as error:
                    self._sync_error = error

    def _sync_log(self) -> None:
        # By name, so that a folder that was deleted or unplugged is noticed. SQLite holds no
        # lock on this file, so closing it here drops none.
        sync_file(self.folder / f"{JOURNAL}-wal")


@contextmanager
def _opening(folder: Path) -> Iterator[BaseFileLock]:
    """Yields the run's lock, which stays held unless the block fails."""
    lock = database.claim(folder)
    try:
        yield lock
    except BaseException as error:
        database.release(lock)
        if isinstance(error, sqlite3.Error):
            raise OSError(f"cannot write {folder / JOURNAL}: {error}") from error
        raise


def _picker(names: Sequence[str]) -> _Picker:
    if len(names) > 1:
        return itemgetter(*names)
    return lambda values: (values[names[0]],)
