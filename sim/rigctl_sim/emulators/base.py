"""What every emulated instrument has in common."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from rigctl.physics.errors import InputError
from rigctl.spec.rig.model import Source
from rigctl_sim.wiring import Wiring

_Choice = TypeVar("_Choice")
_SERIAL = re.compile(r"socket://|asrl|com\d|[./\\]")


@dataclass(frozen=True)
class Setup:
    """One instrument as the rig file installs it."""

    name: str
    wiring: Wiring
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Its `[instruments.<name>]` table."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Its `[sim.instruments.<name>]` table."""
    wired: Mapping[str, Source] = field(default_factory=dict)
    """The terminals that have something on them."""
    inputs: frozenset[str] = frozenset()
    """Those of them that a sensor is on, and not an output."""
    gauge: frozenset[str] = frozenset()
    """Those of them that read a pressure above the atmosphere's."""
    demand: tuple[float, float] = (0.0, 0.0)
    """The most volts and amperes that the rig may ask of a supply."""
    misalignment: float = 0.0
    """How far a supply's output steps lie from those of its meter, as a share of one step."""

    def mistake(self, key: str, fix: str) -> InputError:
        return InputError(f"sim.instruments.{self.name}.{key}: {fix}")

    def model(self, models: Mapping[str, _Choice], default: str) -> _Choice:
        wanted = str(self.options.get("model", default))
        for name, model in models.items():
            if name.casefold() == wanted.casefold():
                return model
        raise self.mistake("model", f"{wanted!r} is not emulated; use one of {', '.join(models)}")


class Emulator(ABC):
    """Takes requests as bytes and answers as the instrument would."""

    options: ClassVar[tuple[str, ...]] = ()
    """The keys that it takes in `[sim.instruments.<name>]`, besides `echo`."""
    faults: frozenset[str] = frozenset({"overload", "glitch", "swapped-instrument"})
    """What it can suffer, besides the faults of any wire."""
    terminator = b"\n"
    silence_ends_frame = False
    usual_port: ClassVar[int | None] = None
    """Where it listens on a network, if its address names no port."""
    shares_its_address: ClassVar[bool] = True
    """Whether it is on one line with the other instruments that have its address."""
    usual_line: ClassVar[tuple[int, str]] = (9600, "8N1")
    """Its serial port's speed and format, if the rig file names none."""
    work_time: float = 0.002
    """How long it worked on the request that it last took, before it could reply or go on."""
    greeting: ClassVar[bytes] = b""
    """Sent unasked to each new connection."""
    boot_time: float = 0.0
    """How long it hears nothing after its port is opened."""
    lateness: ClassVar[float] = 1.5
    """How long a late reply takes, at the least."""
    busy_time: float = 0.0
    """How long it hears nothing after the request that it last took."""
    heard_at = 0.0
    """When the request came by the host's clock, which runs ahead of the plant's as it waits."""
    concerned = True
    """False if the last request may be for another table of the rig that is the same device."""
    deadline: float = math.inf
    """When it next acts by itself, as a watchdog does."""
    assumption: str | None = None
    """What was chosen for the user."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.wiring = setup.wiring
        self.suffering: set[str] = set()
        self.spoilt: dict[str, str] = {}
        """Terminal -> the fault in its readings."""

    @property
    def is_serial(self) -> bool:
        """It is on a serial port, or behind a serial device server."""
        return bool(_SERIAL.match(word(self.setup.settings, "address")))

    @property
    def byte_time(self) -> float:
        """Of a start bit, the data, any parity bit and the stop bits. Other links are faster."""
        baud, usual_format = self.usual_line
        form = word(self.setup.settings, "serial_format", usual_format)
        bits = 1 + int(form[0]) + (form[1] != "n") + int(form[2])
        return bits / int(self.setup.settings.get("baud", baud)) if self.is_serial else 0.0

    def split(self, buffer: bytes) -> tuple[bytes | None, bytes]:
        """The first whole request, if there is one, and what is left."""
        request, end, rest = buffer.partition(self.terminator)
        return (request, rest) if end else (None, buffer)

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """Acts on one request. Empty where the instrument stays silent."""

    def tick(self) -> None:  # noqa: B027
        """Called whenever the plant has moved on."""

    def opened(self) -> None:  # noqa: B027
        """Called when the host opens the port."""

    def overhear(self, time: float, deaf_until: float) -> float:
        """Called for a request that it misses. Gives the time from which it hears again."""
        return deaf_until

    def suffer(self, fault: str) -> None:
        self.suffering.add(fault)

    @property
    def swapped(self) -> bool:
        return "swapped-instrument" in self.suffering

    def sense(self, terminal: str) -> float:
        """The signal in SI: NaN with nothing on the terminal, infinite for an overload."""
        if self.spoilt and (fault := self.spoilt.get(terminal)):
            if fault == "glitch":
                del self.spoilt[terminal]
                return math.nan
            if fault == "overload":
                return math.inf
        return self.wiring.sense(terminal) if terminal in self.setup.wired else math.nan

    def sense_unchecked(self, terminal: str) -> float:
        """A thermocouple, where nothing tests for a break. An open one may give no emf at all."""
        announced = terminal in self.spoilt
        kelvin = self.sense(terminal)
        return self.wiring.ambient if math.isnan(kelvin) and not announced else kelvin

    def reading(self, terminal: str) -> float:
        """The signal in the unit that the rig file gives this terminal."""
        source = self.setup.wired.get(terminal)
        return (self.sense(terminal) - source.offset) / source.scale if source else math.nan

    def drive(self, terminal: str, value: float) -> None:
        """Sets an output, from the unit that the rig file gives this terminal."""
        if source := self.setup.wired.get(terminal):
            self.wiring.actuate(terminal, source.scale * value + source.offset)


def word(table: Mapping[str, Any], key: str, default: str = "") -> str:
    """A setting that is one of a few words, which a rig file may spell in any case."""
    return str(table.get(key, default)).strip().lower()


def described_inputs(settings: Mapping[str, Any]) -> dict[int, str]:
    """A rig's `inputs` table, with each key such as "101:105" spelt out."""
    table = settings.get("inputs", {})
    bounds = {key: [int(end) for end in re.findall(r"\d+", key)] for key in table}
    return {
        n: word(table, key) for key, ends in bounds.items() for n in range(ends[0], ends[-1] + 1)
    }


def counts(value: float, low: int, high: int) -> int:
    """What a converter makes of a value. An open input runs to the top of the scale."""
    if low <= value <= high:
        return round(value)
    return low if value < low else high
