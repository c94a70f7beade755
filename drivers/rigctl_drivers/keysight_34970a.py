"""Keysight (HP, Agilent) 34970A, 34972A and DAQ970A scanners."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from rigctl_drivers import scpi
from rigctl_drivers.api import Bad, DriverError, Refused, Terminal
from rigctl_drivers.lines import Lines, parse_number, parse_reading
from rigctl_drivers.links import read_link
from rigctl_drivers.settings import Settings
from rigctl_drivers.wire import WiredDriver


class _Function(NamedTuple):
    unit: str
    name: str
    arguments: str = ""
    extras: tuple[str, ...] = ()


# Without the check, an open thermocouple reads as a plausible temperature.
_THERMOCOUPLE = ("UNIT:TEMP C", "TEMP:TRAN:TC:RJUN:TYPE INT", "TEMP:TRAN:TC:CHEC ON")
_FUNCTIONS = {
    **{f"type-{t}": _Function("degC", "TEMP", f"TC,{t},", _THERMOCOUPLE) for t in "KTEJ"},
    "pt100": _Function("degC", "TEMP", "FRTD,85,", ("UNIT:TEMP C",)),
    "volts": _Function("V", "VOLT:DC"),
    "ohms": _Function("ohm", "FRES"),
    "amps": _Function("A", "CURR:DC"),
}
_NPLC = (0.02, 0.2, 1, 2, 10, 20, 100, 200)


def channel_list(channels: Sequence[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(channels), lambda p: p[1] - p[0]))
    return f"(@{','.join(f'{r[0]}:{r[-1]}' if r[1:] else str(r[0]) for r in runs)})"


def parse_scan(reply: str, channels: Sequence[int]) -> dict[str, float | Bad]:
    """Each value comes with its channel, so a changed scan list cannot mislabel a reading."""
    fields = reply.split(",")
    if len(fields) % 2 or [parse_number(field) for field in fields[1::2]] != list(channels):
        raise ValueError("not the channels that were set up")
    return {str(n): parse_reading(field) for n, field in zip(channels, fields[::2], strict=True)}


class Keysight34970a(WiredDriver):
    def __init__(self, settings: Mapping[str, Any]) -> None:
        with Settings(settings) as table:
            self._use(read_link(table, timeout="5 s", port=5025, baud=57600, handshake="xon-xoff"))
            self._inputs = table.inputs(range(101, 341), _FUNCTIONS)
            if strays := [n for n in self._inputs if not 1 <= n % 100 <= 40]:
                fix = f"{strays[0]} is no channel; give the slot, then 01 to 40, as in 201"
                table.refuse("inputs", fix)
            self._nplc = table.number("nplc", 1)
            if self._nplc not in _NPLC:
                table.refuse("nplc", f"use one of {', '.join(map(str, _NPLC))}")
        self.terminals = {str(n): Terminal(_FUNCTIONS[f].unit) for n, f in self._inputs.items()}
        self._lines = Lines(self._wire)
        self._channels: list[int] = []
        self._is_set_up = False

    def _identify(self) -> str:
        identity = self._lines.identify("*IDN?", scpi.is_identity)
        if not re.search(r"3497\dA|DAQ97\dA", identity):
            raise DriverError(f"{identity} is not of the 34970A family")
        self._channels = sorted({int(name) for name in self._reads})
        if self._channels:
            self._set_up()
        return identity

    def _command(self, command: str) -> None:
        self._lines.send(command)
        if errors := scpi.take_errors(self._lines):
            raise Refused(f"the scanner refused {command}: {'; '.join(errors)}")

    def _set_up(self) -> None:
        self._lines.send("ABOR")
        scpi.take_errors(self._lines)
        for kind, function in _FUNCTIONS.items():
            if channels := [n for n in self._channels if self._inputs[n] == kind]:
                listed = channel_list(channels)
                self._command(f"CONF:{function.name} {function.arguments}{listed}")
                for command in (*function.extras, f"{function.name}:NPLC {self._nplc:g}"):
                    self._command(f"{command},{listed}")
        # Each CONF replaces the scan list and resets the format, so these go last.
        self._command(f"ROUT:SCAN {channel_list(self._channels)}")
        self._command("FORM:READ:CHAN ON")
        self._is_set_up = True

    def read(self) -> dict[str, float | Bad]:
        if not self._channels:
            return {}
        if not self._is_set_up:
            self._set_up()
        # A scan that fails may mean that a reset or the front panel has undone the set-up.
        self._is_set_up = False
        values = self._lines.ask("READ?", partial(parse_scan, channels=self._channels))
        self._is_set_up = True
        return values
