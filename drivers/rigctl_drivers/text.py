"""Any instrument that talks in lines of text, with its messages given in the rig file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from rigctl_drivers import scpi
from rigctl_drivers.api import Bad, DriverError, Terminal
from rigctl_drivers.lines import NUMBER, Lines, parse_ok, parse_reading, parse_switch
from rigctl_drivers.links import read_link
from rigctl_drivers.settings import Settings, is_one_line
from rigctl_drivers.wire import WiredDriver

_ENDINGS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_EXAMPLE = '{ query = "MEAS:FLOW?", unit = "L/min" }'
_PLACE = "{value}"
_FIELD = re.compile(rf"({NUMBER})(?![0-9.])(?: *[A-Za-z%°µ][A-Za-z%°µ/]*)?(?: *[,;\t] *| +|$)")


@dataclass(frozen=True)
class Messages:
    unit: str
    query: str = ""
    prefix: str = ""
    field: int = 0
    command: str = ""
    reply: str = ""
    decimals: int = 3
    scale: float = 1.0
    offset: float = 0.0


def parse_fields(text: str) -> list[str]:
    """All of it must be numbers, with units at most, so that "ERR 5" is never a reading of 5."""
    numbers, at = [], 0
    while at < len(text):
        match = _FIELD.match(text, at)
        if not match:
            raise ValueError("not numbers; if text comes first, give it as `prefix`")
        numbers.append(match[1])
        at = match.end()
    return numbers


def parse_reply(reply: str, messages: Messages) -> float | Bad:
    if not reply.startswith(messages.prefix):
        raise ValueError(f"does not start with {messages.prefix!r}")
    text = reply.removeprefix(messages.prefix).strip()
    numbers = [text] if messages.unit == "switch" and text.isalpha() else parse_fields(text)
    if messages.field >= len(numbers):
        raise ValueError(f"has no field {messages.field}, counting from 0")
    if messages.unit == "switch":
        return parse_switch(numbers[messages.field])
    value = parse_reading(numbers[messages.field])
    return value if isinstance(value, Bad) else value * messages.scale + messages.offset


def _read_messages(table: Settings) -> Messages:
    messages = Messages(
        table.text("unit", ""),
        table.message("query", ""),
        table.message("prefix", ""),
        table.integer("field", 0, 999, 0),
        table.message("command", ""),
        table.message("reply", ""),
        table.integer("decimals", 0, 9, 3),
        *table.scaling(),
    )
    if not messages.query and not messages.command:
        table.refuse("query", "give a `query` to read it, a `command` to set it, or both")
    if messages.command and messages.command.count(_PLACE) != 1:
        table.refuse("command", f'mark where the value goes, once, as in "SET {_PLACE}"')
    return messages


class Text(WiredDriver):
    def __init__(self, settings: Mapping[str, Any]) -> None:
        with Settings(settings) as table:
            self._use(read_link(table))
            ending = _ENDINGS[table.choice("line_end", _ENDINGS, "LF")]
            self._identity_query = table.message("identify", "")
            self._setup: list[str] = table.items("setup", str, '["UNIT C"]')
            if not all(map(is_one_line, self._setup)):
                table.refuse("setup", "give each command as one line of plain ASCII text")
            described = table.tables("terminals", _EXAMPLE)
            self._messages = {name: _read_messages(one) for name, one in described.items()}
        self.terminals = {
            name: Terminal(one.unit, readable=bool(one.query), writable=bool(one.command))
            for name, one in self._messages.items()
        }
        self._lines = Lines(self._wire, ending)

    def _identify(self) -> str:
        identity = f"text instrument at {self.bus}"
        if self._identity_query:
            identity = self._lines.identify(self._identity_query, scpi.is_identity)
        for command in self._setup:
            self._lines.send(command)
        if self._reads and not self._identity_query:
            self._measure(self._reads[0])
        return identity

    def _measure(self, name: str) -> float | Bad:
        messages = self._messages[name]
        return self._lines.ask(messages.query, partial(parse_reply, messages=messages))

    def read(self) -> dict[str, float | Bad]:
        return {name: self._measure(name) for name in self._reads}

    def _write(self, terminal: str, value: float) -> None:
        messages = self._messages[terminal]
        raw = (value - messages.offset) / messages.scale
        if not math.isfinite(raw):
            raise DriverError(f"{terminal} cannot be set to {value:g}")
        number = f"{value:.0f}" if messages.unit == "switch" else f"{raw:z.{messages.decimals}f}"
        command = messages.command.replace(_PLACE, number)
        if messages.reply:
            self._lines.ask_urgently(command, partial(parse_ok, expected=messages.reply))
        else:
            self._lines.send(command)
