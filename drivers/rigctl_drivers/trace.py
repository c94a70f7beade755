"""A record of the bytes exchanged, for a first day on a real bench."""

import time
from collections.abc import Callable

from rigctl_drivers.api import Stream

_TEXT = frozenset(range(0x20, 0x7F)) | frozenset(b"\r\n\t")


def show(data: bytes) -> str:
    """Text in quotes with its line endings spelt out; anything else in hex."""
    return repr(data)[1:] if _TEXT.issuperset(data) else data.hex(" ").upper()


class Traced:
    """A stream that reports each transfer: seconds since it was opened, name, direction, bytes."""

    def __init__(self, stream: Stream, name: str, write_line: Callable[[str], object]) -> None:
        self._stream = stream
        self._name = name
        self._write_line = write_line
        self._start = time.monotonic()

    def _report(self, text: str) -> None:
        self._write_line(f"{time.monotonic() - self._start:9.3f} {self._name} {text}")

    def send(self, data: bytes) -> None:
        self._report(f"> {show(data)}")
        try:
            self._stream.send(data)
        except OSError as error:
            self._report(f"! {error}")
            raise

    def receive(self, timeout: float) -> bytes:
        try:
            data = self._stream.receive(timeout)
        except OSError as error:
            self._report(f"! {error}")
            raise
        if data:
            self._report(f"< {show(data)}")
        elif timeout:
            self._report(f"! silent for {timeout:g} s")
        return data

    def pause(self, seconds: float) -> None:
        self._stream.pause(seconds)

    def close(self) -> None:
        self._stream.close()
