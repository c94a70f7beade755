"""The faults that `--fault` can plant, and how one is written."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from math import isfinite

from rigctl.physics.errors import InputError
from rigctl.spec.quantities import parse
from rigctl.spec.rig import Rig
from rigctl_sim.plant.roles import alarm_channel, wall_channels

_WIRE = "instrument or channel"
INSTRUMENT_FAULTS = {
    "link-drop": (_WIRE, "The link breaks, and can be opened again shortly after"),
    "link-lost": (_WIRE, "The link breaks for good"),
    "hang": (_WIRE, "The instrument stops answering"),
    "garbage": (_WIRE, "Its replies are nonsense"),
    "late-reply": (_WIRE, "A reply comes after its timeout"),
    "bad-checksum": (_WIRE, "Its replies fail their checksum"),
    "zero-frame": (_WIRE, "A MAX31855 gives all zeros"),
    "ones-frame": (_WIRE, "A MAX31855 gives all ones"),
    "overload": (_WIRE, "A reading is the instrument's overload code"),
    "glitch": (_WIRE, "One bad reading"),
    "supply-protection": (_WIRE, "The supply's own protection acts"),
    "supply-stuck": (_WIRE, "The supply's output stays on"),
    "supply-reset": (_WIRE, "The supply restarts and loses its settings"),
    "swapped-instrument": (_WIRE, "Another instrument answers at the address"),
    "journal": ("", "The journal cannot be written"),
}
PLANT_FAULTS = {
    "dry-out": ("", "The surface goes over to film boiling"),
    "heater-open": ("", "The heater's circuit opens"),
    "cooling-lost": ("", "Nothing cools the pool, whatever the outputs ask"),
    "sensor-open": ("channel", "The sensor's circuit opens"),
    "sensor-stuck": ("channel", "The sensor keeps its last value"),
    "sensor-detached": (
        "channel",
        "Wall sensors come loose and settle at the liquid's temperature",
    ),
    "sensor-offset": ("channel", "The sensor reads 1.5 K high, or 5 % if it is no thermometer"),
    "low-level": ("channel", "The level alarms, and two minutes later the surface is uncovered"),
    "flow-lost": ("channel", "The cooling water stops, or a water-heated tube's own water"),
    "emergency-stop": ("channel", "The emergency button is pressed"),
    "swapped-valves": ("loop", "A loop's two outputs change places; a single one acts in reverse"),
    "leak": ("", "The vessel loses 1 % of its liquid a minute, or 0.2 % of a test gas"),
    "air": ("", "Air adds 8 % to the pressure and blankets the condenser"),
}
FAULTS = PLANT_FAULTS | INSTRUMENT_FAULTS
"""Name -> (what it may take as a target, what happens)."""

_FORM = re.compile(r"([^:@]+)(?::([^@]+))?@(.+)")


@dataclass(frozen=True)
class Fault:
    name: str
    target: str | None = None
    """None leaves the choice to whatever carries the fault out."""
    time: float = 0.0


def parse_fault(text: str, rig: Rig) -> Fault:
    """Reads "NAME@TIME" or "NAME:TARGET@TIME". A bare TIME is in seconds."""
    if not (match := _FORM.fullmatch(text.strip())):
        raise InputError(
            f"fault {text!r}: write NAME@TIME or NAME:TARGET@TIME, such as dry-out@10min"
        )
    name = match[1].strip().lower().replace("_", "-")
    if name not in FAULTS:
        near = "".join(f"did you mean {one}? " for one in get_close_matches(name, FAULTS, 1))
        raise InputError(f"unknown fault {name!r}: {near}The faults are {', '.join(FAULTS)}")
    target = match[2].strip() if match[2] else default_target(name, rig)
    choices = _targets(FAULTS[name][0], rig)
    if target is not None and target not in choices:
        fix = f"choose from {', '.join(choices)}" if choices else f"write {name}@TIME"
        raise InputError(f"fault {text!r}: {target!r} cannot be its target: {fix}")
    if target is None and name in ("emergency-stop", "swapped-valves"):
        lacking = "no loop" if name == "swapped-valves" else "no channel named like a stop button"
        raise InputError(f"fault {text!r}: this rig has {lacking}; write {name}:TARGET@TIME")
    if name == "air" and rig.vessel == "open":
        raise InputError(f"fault {text!r}: air can do nothing to an open vessel")
    return Fault(name, target, _seconds(match[3].strip(), text))


def default_target(name: str, rig: Rig) -> str | None:
    """What a fault of the plant strikes when none is named."""
    if name in ("sensor-open", "sensor-stuck", "sensor-offset"):
        return wall_channels(rig.section)[0]
    if name == "swapped-valves":
        paired = [key for key, loop in rig.loops.items() if loop.raises and loop.lowers]
        return next(iter(paired or rig.loops), None)
    return alarm_channel(rig, name)


def _targets(what: str, rig: Rig) -> list[str]:
    tables = {"instrument": rig.instruments, "channel": rig.channels, "loop": rig.loops}
    return [name for word, table in tables.items() if word in what for name in table]


def _seconds(time: str, text: str) -> float:
    try:
        seconds = float(time)
    except ValueError:
        try:
            seconds = parse(time, "time")
        except InputError as error:
            raise InputError(f"fault {text!r}: {error}") from None
    if not isfinite(seconds) or seconds < 0:
        raise InputError(f"fault {text!r}: its time must be zero or more, such as 600 or 10min")
    return seconds
