"""Julabo circulators. They answer no setting, so each is read back."""

import re
from collections.abc import Mapping
from typing import Any

from rigctl_drivers.api import Bad, NoReply, Refused, Terminal
from rigctl_drivers.lines import Lines, parse_number, parse_switch, two_decimals
from rigctl_drivers.links import read_link
from rigctl_drivers.settings import Settings
from rigctl_drivers.wire import WiredDriver

_QUERIES = {"temperature": "in_pv_00", "setpoint": "in_sp_00", "running": "in_mode_05"}
_AFTER_SETTING = 0.25
_AFTER_REPLY = 0.01
# Some models hold one decimal only, and may drop the second.
_RESOLUTION = 0.1


def parse_temperature(reply: str) -> float | Bad:
    return Bad("no sensor") if re.fullmatch(r"-+\.-+", reply) else parse_number(reply)


class Julabo(WiredDriver):
    def __init__(self, settings: Mapping[str, Any]) -> None:
        with Settings(settings) as table:
            self._use(
                read_link(table, timeout="1 s", baud=4800, serial_format="7E1", handshake="rts-cts")
            )
        self.terminals = {
            "temperature": Terminal("degC"),
            "setpoint": Terminal("degC", writable=True, span=(-100.0, 400.0)),
            "running": Terminal("switch", writable=True),
        }
        self._lines = Lines(self._wire, "\r", gap=_AFTER_REPLY)
        self._tells_mode = True
        self._tells_version = False

    def _identify(self) -> str:
        try:
            identity = self._lines.identify("version", lambda reply: reply[0].isalpha())
            self._tells_version = True
        except NoReply:
            # A lost reply must not make it look like another instrument.
            if self._tells_version:
                raise
            identity = f"Julabo at {self.bus}"
            self._lines.ask("in_sp_00", parse_number)
        self._tells_mode = self._lines.knows("in_mode_05", parse_switch, witness="in_sp_00")
        if not self._tells_mode:
            self._note("the circulator does not say whether it is running")
        return identity

    def _measure(self, name: str) -> float | Bad:
        if name != "running":
            return self._lines.ask(_QUERIES[name], parse_temperature)
        if self._tells_mode:
            return self._lines.ask(_QUERIES[name], parse_switch)
        return Bad("the circulator does not say")

    def read(self) -> dict[str, float | Bad]:
        return {name: self._measure(name) for name in self._reads}

    def _write(self, terminal: str, value: float) -> None:
        is_switch = terminal == "running"
        command = f"out_mode_05 {value:.0f}" if is_switch else f"out_sp_00 {two_decimals(value)}"
        self._lines.send(command)
        self._wire.pause(_AFTER_SETTING)
        if is_switch and not self._tells_mode:
            return
        held = self._measure(terminal)
        if isinstance(held, Bad) or abs(held - value) > _RESOLUTION:
            raise Refused(
                f"the circulator ignored {command}; is it in remote mode, and the value in range?"
            )
