"""Writes to the journal without ever raising into the control loop."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rigctl.spec.records import Event, Point, Sample
from rigctl.store.journal import Journal

_MOST_HELD = 20_000


class Recorder:
    """What cannot be written waits in memory, in order, for the disk to come back."""

    def __init__(self, journal: Journal, disk_fails: Callable[[], bool] = bool) -> None:
        """`disk_fails` is the simulator's fault."""
        self._journal, self._disk_fails = journal, disk_fails
        self._held: deque[tuple[Callable[..., None], tuple[Any, ...]]] = deque()
        self.failure: str | None = None

    def sample(self, sample: Sample) -> None:
        if len(self._held) < _MOST_HELD:
            self._held.append((self._journal.add_sample, (sample,)))
        self._flush()

    def event(self, event: Event) -> None:
        self._write(self._journal.add_event, event)

    def point(self, point: Point) -> None:
        self._write(self._journal.add_point, point)

    def put(self, key: str, value: object) -> None:
        self._write(self._journal.put, key, value)

    def _write(self, method: Callable[..., None], *arguments: object) -> None:
        self._held.append((method, arguments))
        self._flush()

    def _flush(self) -> None:
        held = self._held
        try:
            if self._disk_fails():
                raise OSError("no space left on the simulated disk")
            while held:
                method, arguments = held[0]
                method(*arguments)
                held.popleft()
            self.failure = None
        except OSError as error:
            self.failure = f"the journal cannot be written: {error}"
