"""Who does a bus's work: a thread of its own, or on a virtual clock the caller."""

import threading
import time
from collections.abc import Callable

from rigctl.runtime.bus import Bus

Job = Callable[[Bus], None]
_LONGEST_EXCHANGE = 30.0


class Inline:
    idle = True
    error: Exception | None = None

    def __init__(self, bus: Bus) -> None:
        self.bus = bus

    def order(self, job: Job, *, urgent: bool = False) -> None:
        job(self.bus)

    def read(self) -> None:
        self.bus.read()

    def close(self, meanwhile: Callable[[], object]) -> None:
        self.bus.close()


class Worker:
    """Orders go before readings, and newer orders replace those not yet begun.

    Only an urgent order does so twice running, or slow settings would starve the readings.
    """

    def __init__(self, bus: Bus, wake: Callable[[], None]) -> None:
        self.bus = bus
        self.idle = True
        self.error: Exception | None = None
        """Something other than an instrument's failure: a fault in a driver."""
        self._wake = wake
        self._job: Job | None = None
        self._reading = self._closing = self._urgent = self._readings_turn = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="bus", daemon=True)
        self._thread.start()

    def order(self, job: Job, *, urgent: bool = False) -> None:
        with self._changed:
            self._job, self.idle = job, False
            self._urgent |= urgent
            self._changed.notify()

    def read(self) -> None:
        with self._changed:
            self._reading, self.idle = True, False
            self._changed.notify()

    def close(self, meanwhile: Callable[[], object]) -> None:
        """Finishes the exchange under way, calling `meanwhile` as it waits."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        deadline = time.monotonic() + _LONGEST_EXCHANGE
        while self._thread.is_alive() and time.monotonic() < deadline:
            meanwhile()
            self._thread.join(0.1)

    def _next(self) -> Job | None:
        with self._changed:
            while not (self._job or self._reading or self._closing):
                self.idle = True
                self._wake()
                self._changed.wait()
            if self._closing:
                return None
            if self._job is None or (self._reading and self._readings_turn and not self._urgent):
                self._reading = self._readings_turn = False
                return Bus.read
            job, self._job, self._urgent, self._readings_turn = self._job, None, False, True
            return job

    def _work(self) -> None:
        while job := self._next():
            try:
                job(self.bus)
            except Exception as error:
                self.error = error
        self.bus.close()
