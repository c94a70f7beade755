"""A stream that expects exact bytes and fails on anything else, or on leftovers."""

from collections import deque
from contextlib import contextmanager

from rigctl_drivers.registry import create


class Transcript:
    def __init__(self):
        self._script = deque()
        self._arrived = deque()
        self.pauses = []

    @contextmanager
    def expects(self, *exchanges):
        """Each is a request, or a request and the chunks of its reply."""
        self._script.extend(one if isinstance(one, tuple) else (one,) for one in exchanges)
        yield
        assert not self._script, f"never sent: {list(self._script)}"

    def send(self, data):
        assert self._script, f"unexpected: {data!r}"
        request, *reply = self._script.popleft()
        assert data == request
        self._arrived.extend(reply)

    def receive(self, timeout):
        return self._arrived.popleft() if self._arrived else b""

    def pause(self, seconds):
        self.pauses.append(seconds)

    def close(self):
        pass


def connected(name, settings, reads, *exchanges):
    driver, wire = create(name, {"address": "COM3", **settings}), Transcript()
    with wire.expects(*exchanges):
        driver.connect(wire, reads)
    return driver, wire


def frames(request, *reply):
    """An exchange written in hex."""
    return tuple(bytes.fromhex(text) for text in (request, *reply))


def crc(text):
    """Completes an RTU frame that no manual prints, bit by bit as the Modbus standard does."""
    value = 0xFFFF
    for byte in bytes.fromhex(text):
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return text + value.to_bytes(2, "little").hex()
