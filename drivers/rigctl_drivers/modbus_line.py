"""One Modbus device on a line that others may share: TCP, RTU or ASCII, framed by pymodbus."""

import struct
from collections.abc import Iterator

from pymodbus.constants import ExcCodes
from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from rigctl_drivers.api import NoReply, Refused
from rigctl_drivers.links import read_link
from rigctl_drivers.settings import Settings
from rigctl_drivers.wire import Wire, WiredDriver

READ_COILS, READ_DISCRETE, READ_HOLDING, READ_INPUT = 1, 2, 3, 4
WRITE_COIL, WRITE_REGISTER, WRITE_REGISTERS = 5, 6, 16
COIL_ON = 0xFF00

_FRAMERS = {"tcp": FramerSocket, "rtu": FramerRTU, "ascii": FramerAscii}
_EXCEPTION = 0x80
_REASONS = {code.value: code.name.lower().replace("_", " ") for code in ExcCodes}
_GATEWAY_FAILURES = (10, 11)
_REQUEST = struct.Struct(">BHH")
_LONGEST_FRAME = 520


class ModbusLine:
    """Requests are packed here, since pymodbus would turn Waveshare's timed coil into plain on."""

    def __init__(self, wire: Wire, framing: str, device_id: int, gap: float) -> None:
        self._wire = wire
        self._framing = framing
        self._framer = _FRAMERS[framing](DecodePDU(False))
        self._device_id = device_id
        self._gap = gap
        self._transaction = 0
        self._echoes = False
        """Some RS-485 converters hand each request back before its reply."""
        wire.device = device_id

    def read(self, function: int, address: int, count: int) -> bytes:
        """The data: two bytes a register, or bits packed from the lowest."""
        size = 2 * count if function >= READ_HOLDING else (count + 7) // 8
        request = _REQUEST.pack(function, address, count)
        expected = bytes((function, size))
        if self._wire.backlog.owed:
            self._flush(request, expected, size + 2)
        self._wire.backlog.owed += self._framing != "tcp"
        try:
            reply = self._exchange(request, expected, size + 2)
        except Refused:
            self._wire.backlog.owed = 0
            raise
        self._wire.backlog.owed = 0
        return reply[2:]

    def read_word(self, function: int, address: int) -> int:
        return int.from_bytes(self.read(function, address, 1))

    def write(self, function: int, address: int, word: int) -> None:
        request = _REQUEST.pack(function, address, word)
        self._exchange(request, request, len(request))

    def write_registers(self, address: int, data: bytes) -> None:
        head = _REQUEST.pack(WRITE_REGISTERS, address, len(data) // 2)
        self._exchange(head + bytes((len(data),)) + data, head, len(head))

    def _flush(self, request: bytes, expected: bytes, size: int) -> None:
        """A serial reply does not say which read it answers, so after a timeout one read is
        spent on letting every late reply pass."""
        heard = bytearray()
        seen = False
        self._wire.backlog.owed += 1
        for reply in self._replies(request, heard):
            seen |= _answers(reply, expected, size)
            self._wire.backlog.owed -= (reply[0] & ~_EXCEPTION) <= READ_INPUT
            if not self._wire.backlog.owed:
                break
        if not seen:
            self._wire.backlog.owed = max(self._wire.backlog.owed, 1)
            raise self._wire.no_reply(self._describe(request), bytes(heard))

    def _exchange(self, request: bytes, expected: bytes, size: int) -> bytes:
        heard = bytearray()
        for reply in self._replies(request, heard):
            if _answers(reply, expected, size):
                if reply[0] & _EXCEPTION:
                    reason = _REASONS.get(reply[1], "unknown")
                    if reply[1] in _GATEWAY_FAILURES:
                        raise NoReply(f"the gateway got no reply to {self._describe(request)}")
                    raise Refused(
                        f"refused {self._describe(request)}: exception {reply[1]}, {reason}"
                    )
                return reply
            if request[0] > READ_INPUT >= reply[0] & ~_EXCEPTION:
                # A late reading has passed during a write, so no flush need wait for it.
                self._wire.backlog.owed = max(0, self._wire.backlog.owed - 1)
        raise self._wire.no_reply(self._describe(request), bytes(heard))

    def _describe(self, request: bytes) -> str:
        function, address, _ = _REQUEST.unpack_from(request)
        return f"function {function} at address {address} of device {self._device_id}"

    def _replies(self, request: bytes, heard: bytearray) -> Iterator[bytes]:
        """Sends a request, and yields each sound frame from this device, without its framing."""
        if self._gap:
            self._wire.pause(self._gap)
        self._wire.drain()
        self._transaction = self._framer.next_transaction_id(self._transaction)
        frame = self._framer.encode(request, self._device_id, self._transaction)
        self._wire.send(frame)
        # A write's reply can equal its request, so only a read can reveal an echo.
        may_echo = self._framing != "tcp" and (self._echoes or request[0] <= READ_INPUT)
        pending = b""
        for chunk in self._wire.chunks():
            heard += chunk
            pending += chunk
            if may_echo and frame in pending:
                pending = pending.replace(frame, b"", 1)
                self._echoes, may_echo = True, False
            while found := self._next_frame(pending, frame):
                reply, pending = found
                yield reply
            pending = pending[-_LONGEST_FRAME:]

    def _next_frame(self, data: bytes, sent: bytes) -> tuple[bytes, bytes] | None:
        """The first whole reply in `data`, and what follows it."""
        if self._framing == "ascii":
            while data:
                used, device_id, _, reply = self._framer.decode(data)
                if not reply:
                    break
                data = data[used:]
                if device_id == self._device_id and len(reply) > 1:
                    return reply, data
            return None
        # The transaction's number, or the device's, marks where a reply may start among garbage.
        is_tcp = self._framing == "tcp"
        mark = sent[:4] if is_tcp else sent[:1]
        start = -1
        while 0 <= (start := data.find(mark, start + 1)) <= len(data) - (9 if is_tcp else 5):
            if is_tcp:
                end = start + 6 + int.from_bytes(data[start + 4 : start + 6])
                # Devices that are not gateways may answer as 0 or 255.
                if start + 9 <= end <= len(data) and data[start + 6] in (sent[6], 0, 255):
                    return data[start + 7 : end], data[end:]
                continue
            function = data[start + 1]
            length = 1 if function & _EXCEPTION else 4 if function > 4 else data[start + 2] + 1
            end = start + 2 + length
            crc = data[end : end + 2]
            if len(crc) == 2 and FramerRTU.check_CRC(data[start:end], int.from_bytes(crc)):
                return data[start + 1 : end], data[end + 2 :]
        return None


def _answers(reply: bytes, expected: bytes, size: int) -> bool:
    if reply[0] == expected[0] | _EXCEPTION:
        return True
    return len(reply) == size and reply.startswith(expected)


class ModbusDriver(WiredDriver):
    def _use_modbus(self, table: Settings) -> None:
        link = read_link(table, port=502)
        if link.kind == "visa":
            table.refuse("address", 'give a serial port, or "tcp://host:port"')
        self._use(link)
        framing = table.choice("framing", _FRAMERS, "tcp" if link.kind == "tcp" else "rtu")
        if framing == "tcp" and link.kind == "serial":
            table.refuse("framing", 'a serial port takes "rtu" or "ascii"')
        # On a serial line 0 is a broadcast, which every device obeys and none answers.
        self._device_id = table.integer("device_id", int(framing != "tcp"), 255, 1)
        # RTU frames are told apart by a silence of 3.5 characters.
        gap = max(3.5 * 11 / link.baud, 0.00175) if link.kind == "serial" else 0.0
        self._modbus = ModbusLine(self._wire, framing, self._device_id, gap)
        if link.kind == "serial":
            self.line_settings += f" {framing.upper()}"

    def _optional_word(self, address: int) -> int | None:
        """A holding register that older firmware lacks."""
        try:
            return self._modbus.read_word(READ_HOLDING, address)
        except Refused:
            return None
