"""Who does a bus's work: a thread of its own, or on a virtual clock the caller."""

import threading
from collections.abc import Callable

from rigctl.runtime.bus import Bus

Job = Callable[[Bus], None]


class Inline:
    idle = True
    error: Exception | None = None

    def __init__(self, bus: Bus) -> None:
        self.bus = bus

    def order(self, job: Job) -> None:
        job(self.bus)

    def read(self) -> None:
        self.bus.read()

    def close(self) -> None:
        self.bus.close()


class Worker:
    """Orders go before readings, and newer orders replace those not yet begun."""

    def __init__(self, bus: Bus, wake: Callable[[], None]) -> None:
        self.bus = bus
        self.idle = True
        self.error: Exception | None = None
        """Something other than an instrument's failure: a fault in a driver."""
        self._wake = wake
        self._job: Job | None = None
        self._reading = self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="bus", daemon=True)
        self._thread.start()

    def order(self, job: Job) -> None:
        with self._changed:
            self._job, self.idle = job, False
            self._changed.notify()

    def read(self) -> None:
        with self._changed:
            self._reading, self.idle = True, False
            self._changed.notify()

    def close(self) -> None:
        """Finishes the exchange under way."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(timeout=30)

    def _next(self) -> Job | None:
        with self._changed:
            while not (self._job or self._reading or self._closing):
                self.idle = True
                self._wake()
                self._changed.wait()
            if self._closing:
                return None
            job, self._job = self._job, None
            if job is None:
                job, self._reading = Bus.read, False
            return job

    def _work(self) -> None:
        while job := self._next():
            try:
                job(self.bus)
            except Exception as error:
                self.error = error
        self.bus.close()
