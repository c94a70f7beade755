"""The cable between the host and its instruments, and what goes wrong on it."""

import math
import random
import re
from collections import deque
from collections.abc import Callable

from rigctl.spec.quantities import parse
from rigctl_sim.emulators import Emulator

WIRE_FAULTS = frozenset({"link-drop", "link-lost", "hang", "garbage", "late-reply"})
OUTAGE = 3.0
"""How long a dropped link stays down."""
_LONGEST_REQUEST = 4096


def port_of(address: str) -> str:
    """One spelling for each port, since "ASRL3::INSTR" is also "com3"."""
    address = re.sub(r"(?i)^ASRL|::INSTR$", "", address.strip())
    if address.startswith(("/", ".")):
        return address
    address = re.sub(r"^(\\\\\.\\)?(COM)?(?=\d+$)", "COM", address.upper())
    return re.sub(r"^(TCPIP|GPIB)0?::", r"\1::", address).rstrip("/")


class Line:
    """One port, with every instrument that shares its address."""

    def __init__(self, address: str, now: Callable[[], float], seed: int) -> None:
        self.address = address
        self.now = now
        self.emulators: list[Emulator] = []
        self.echoes = False
        self.breaks = 0
        """How often it has gone down. A connection does not outlive a break."""
        self._down_until = -math.inf
        self._noise = random.Random(f"{seed} {address}")

    @property
    def up(self) -> bool:
        return self.now() >= self._down_until

    def add(self, emulator: Emulator) -> None:
        self.emulators.append(emulator)
        self.echoes |= emulator.setup.options.get("echo", False)

    def cut(self, seconds: float) -> None:
        self.breaks += 1
        self._down_until = max(self._down_until, self.now() + seconds)

    def garble(self, reply: bytes) -> bytes:
        """As at a wrong baud rate. Half the lines keep their ending, and so look whole."""
        noise = bytes(self._noise.randrange(0x80, 0x100) for _ in reply)
        keeps_ending = reply.endswith(b"\n") and self._noise.random() < 0.5
        return noise[:-1] + b"\n" if keeps_ending else noise


class Connection:
    """One client's requests and the replies owed to it, in order. Times are the client's own."""

    def __init__(self, line: Line, time: float, *, exact_times: bool) -> None:
        """Only `exact_times` can tell whether a request came while an instrument was busy."""
        self.line = line
        self._breaks = line.breaks
        self._exact_times = exact_times
        self._unread = b""
        self._replies: deque[tuple[float, bytes]] = deque()
        self._busy_until: dict[Emulator, float] = {}
        for emulator in line.emulators:
            emulator.opened()
            self._busy_until[emulator] = time + emulator.boot_time
            if emulator.greeting and "hang" not in emulator.suffering:
                self._replies.append((time, emulator.greeting))

    @property
    def broken(self) -> bool:
        return self._breaks != self.line.breaks

    @property
    def next_reply_time(self) -> float:
        return self._replies[0][0] if self._replies else math.inf

    def hear(self, data: bytes, time: float) -> None:
        if self.line.echoes:
            self._replies.append((time, data))
        unread = self._unread + data
        while unread:
            request, unread = self.line.emulators[0].split(unread)
            if request is None:
                break
            self._deliver(request, time)
        self._unread = unread[-_LONGEST_REQUEST:]

    def fall_silent(self) -> None:
        """A pause on the line, which ends a frame where only timing marks its end."""
        if self._unread and self.line.emulators[0].silence_ends_frame:
            self._unread = b""

    def take(self, time: float) -> bytes:
        """The replies that are due."""
        data = b""
        while self._replies and self._replies[0][0] <= time:
            data += self._replies.popleft()[1]
        return data

    def _deliver(self, request: bytes, time: float) -> None:
        speaker, reply = None, b""
        for emulator in self.line.emulators:
            is_busy = self._exact_times and time < self._busy_until[emulator]
            if is_busy or "hang" in emulator.suffering:
                continue
            emulator.heard_at = time
            answer = emulator.answer(request)
            # Less a rounding error, so that a host that waits just long enough is heard.
            self._busy_until[emulator] = time + emulator.busy_time - 1e-9
            if answer and not (speaker and speaker.concerned):
                speaker, reply = emulator, answer
        if speaker is None:
            return
        suffering = speaker.suffering
        if "garbage" in suffering:
            reply = self.line.garble(reply)
        if "late-reply" in suffering:
            suffering.remove("late-reply")
            timeout = parse(speaker.setup.settings.get("timeout", "0 s"), "time")
            time += max(speaker.lateness, 1.5 * timeout)
        self._replies.append((time, reply))


class MemoryStream:
    """A driver's stream on the virtual clock.

    Waiting moves only the stream's own time, as a slow bus delays only its own worker.
    """

    def __init__(self, line: Line) -> None:
        if not line.up:
            raise OSError(f"nothing answers at {line.address}")
        self._line = line
        self._time = line.now()
        self._connection = Connection(line, self._time, exact_times=True)
        self._closed = False

    def send(self, data: bytes) -> None:
        self._catch_up()
        self._connection.hear(data, self._time)

    def receive(self, timeout: float) -> bytes:
        self._catch_up()
        due = self._connection.next_reply_time
        if due > self._time:
            self._time = min(due, self._time + timeout)
            self._connection.fall_silent()
        return self._connection.take(self._time)

    def pause(self, seconds: float) -> None:
        self._time = max(self._time, self._line.now()) + seconds
        self._connection.fall_silent()

    def close(self) -> None:
        self._closed = True

    def _catch_up(self) -> None:
        if self._closed or self._connection.broken:
            raise OSError(f"the link to {self._line.address} is down")
        self._time = max(self._time, self._line.now())
