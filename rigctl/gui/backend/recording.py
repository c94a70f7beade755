"""Follows a run's files on a thread of its own, and hands the window what it draws."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rigctl.gui.backend.history import Envelope, History
from rigctl.physics.errors import InputError
from rigctl.physics.numerics.interpolation import Floats
from rigctl.records.crises import Crisis
from rigctl.records.events import Ending, Event
from rigctl.records.header import Header
from rigctl.records.points import Point
from rigctl.store.contents import columns_of
from rigctl.store.folder import ARCHIVE, JOURNAL
from rigctl.store.run import Run, open_run

_GROUPS = ("samples", "derived")
_SLICE = 1800.0
"""Seconds of a run that are read at a time."""

Column = tuple[str, str]
"""One of `_GROUPS`, and a name in it."""


@dataclass(frozen=True)
class Record:
    """`points`, `events` and `searches` stay the same objects for as long as they do not change."""

    header: Header
    points: Sequence[Point]
    events: Sequence[Event]
    ending: Ending | None
    reason: str
    duration: float
    searches: Sequence[Crisis] = ()


@dataclass(frozen=True)
class Span:
    """A stretch of the run: `length` seconds (all, if None) up to `end` (the latest, if None)."""

    length: float | None = None
    end: float | None = None

    def limits(self, latest: float) -> tuple[float, float]:
        end = latest if self.end is None else self.end
        start = 0.0 if self.length is None else max(end - self.length, 0.0)
        return start, max(end, start + (self.length or 1.0))


@dataclass(frozen=True)
class Traces:
    span: Span
    start: float
    end: float
    columns: Mapping[Column, int]
    envelope: Envelope
    latest: Floats
    """The last sample of the run."""


class RunFollower:
    def __init__(self, folder: Path) -> None:
        self.record: Record | None = None
        self.traces: Traces | None = None
        self.error = ""
        self._folder = folder
        self._span = Span()
        self._run: Run | None = None
        self._columns: dict[Column, int] = {}
        self._history = History()
        self._next_refresh, self._version = 0.0, 0
        self._closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="rigctl-files", daemon=True)
        self._thread.start()

    def look_at(self, span: Span) -> None:
        self._span = span
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join()

    def _follow(self) -> None:
        while not self._closing:
            self._wake.clear()
            try:
                self._read()
                self.error = ""
            except InputError as error:
                self.error = str(error)
            self._wake.wait(0.2)

    def _read(self) -> None:
        run = self._run or self._open()
        live = run.ending is None or (self._folder / JOURNAL).exists()
        if (live or self._was_revised()) and (began := time.monotonic()) >= self._next_refresh:
            run.refresh()
            # A long run's points take longer to read, so they are read less often.
            self._next_refresh = began + min(25 * (time.monotonic() - began), 2.0)
            self._publish(run)
        before, span = self._history.end, self._span
        self._catch_up(run, live)
        moved = self.traces is None or span != self.traces.span
        grown = self._history.end != before and (self.traces is None or self.traces.end >= before)
        if self._history.end >= 0 and (moved or grown):
            self._draw(run, span)

    def _was_revised(self) -> bool:
        """A finished run changes when a point is excluded, here or by the command."""
        with suppress(OSError):
            if time.monotonic() >= self._next_refresh:
                before, self._version = self._version, (self._folder / ARCHIVE).stat().st_mtime_ns
                return self._version != before
        return False

    def _open(self) -> Run:
        run = self._run = open_run(self._folder)
        columns = columns_of(run.header, _GROUPS)
        self._columns = {column: place for place, column in enumerate(columns)}
        self._publish(run)
        return run

    def _catch_up(self, run: Run, live: bool) -> None:
        history = self._history
        end = max(history.end, 0.0) + _SLICE
        while end < run.duration and not self._closing:
            history.extend(*self._slice(run, after=history.end, end=end))
            end += _SLICE
        if live or history.end < run.duration:
            history.extend(*self._slice(run, after=history.end, end=end))

    def _publish(self, run: Run) -> None:
        points, events, searches = run.points, run.events, run.searches
        if old := self.record:
            was, now = ([p.revisable for p in each] for each in (old.points, points))
            points = old.points if was == now else points
            events = old.events if len(old.events) == len(events) else events
            searches = old.searches if len(old.searches) == len(searches) else searches
        ending = run.ending, run.reason, run.duration
        self.record = Record(run.header, points, events, *ending, searches)

    def _draw(self, run: Run, span: Span) -> None:
        start, end = span.limits(self._history.end)
        if (envelope := self._history.between(start, end)) is None:
            margin = (end - start) / 10
            times, values = self._slice(run, after=start - margin, end=end + margin)
            envelope = Envelope(times, values, values).between(start, end).thinned()
        self.traces = Traces(span, start, end, self._columns, envelope, self._history.latest)

    def _slice(self, run: Run, after: float, end: float) -> tuple[Floats, Floats]:
        samples = run.samples(after=after, end=end, groups=_GROUPS)
        groups = {"samples": samples.values, "derived": samples.derived}
        values = np.array([groups[group][name] for group, name in self._columns])
        return samples.time, values.reshape(len(self._columns), len(samples.time)).T
