"""How the makers of DC supplies depart from the commands that all of them share."""

import re
from dataclasses import dataclass

from rigctl_drivers.api import Terminal

_NOT_NEGATIVE = (0.0, 1e5)
SUPPLY_TERMINALS = {
    "voltage": Terminal("V"),
    "current": Terminal("A"),
    "protection": Terminal("switch"),
    "voltage_setpoint": Terminal("V", readable=False, writable=True, span=_NOT_NEGATIVE),
    "current_limit": Terminal("A", readable=False, writable=True, span=_NOT_NEGATIVE),
    "overvoltage": Terminal("V", readable=False, writable=True, span=_NOT_NEGATIVE),
    "output": Terminal("switch", writable=True),
}


@dataclass(frozen=True)
class Watchdog:
    delay: str
    switch: str
    effect: str


@dataclass(frozen=True)
class Dialect:
    identity: str = "$^"
    """A pattern that the reply to *IDN? holds."""
    take_control: tuple[str, ...] = ()
    on: str = "OUTP ON"
    off: str = "OUTP OFF"
    overvoltage: tuple[str, ...] = ()
    """The command that takes the level, then any that switch the protection on."""
    overvoltage_floor: float = 0.0
    protection: tuple[tuple[str, int], ...] = ()
    """Queries, each with the bits of its reply that mean a trip."""
    clear: tuple[str, ...] = ()
    watchdog: Watchdog | None = None
    selects_channel: bool = False
    lists_channel: bool = False


_OV, _OC, _POWER_FAIL, _HOT, _INHIBIT = 1, 2, 4, 16, 512
_KEYSIGHT_TRIPS = _OV | _OC | _POWER_FAIL | _HOT | _INHIBIT

DIALECTS = {
    "generic": Dialect(),
    "keysight-n5700": Dialect(
        identity=r",\s*N[58]7\d\d",
        # A low limit left on the panel makes the unit ignore any setting under it.
        take_control=("VOLT:LIM:LOW 0",),
        overvoltage=("VOLT:PROT",),
        overvoltage_floor=5.0,
        protection=(("STAT:QUES:COND?", _KEYSIGHT_TRIPS),),
        clear=("OUTP:PROT:CLE",),
    ),
    "keysight-n6700": Dialect(
        identity=r",\s*(N6[79]|N79|RP79)\d\d",
        overvoltage=("VOLT:PROT",),
        protection=(("STAT:QUES:COND?", _KEYSIGHT_TRIPS | 1 << 11),),
        clear=("OUTP:PROT:CLE",),
        watchdog=Watchdog("OUTP:PROT:WDOG:DEL", "OUTP:PROT:WDOG", "turns the output off"),
        lists_channel=True,
    ),
    "keysight-e3631x": Dialect(
        identity=r",\s*E3631\dA",
        take_control=("SYST:REM",),
        overvoltage=("VOLT:PROT",),
        protection=(("VOLT:PROT:TRIP?", 1), ("CURR:PROT:TRIP?", 1)),
        clear=("VOLT:PROT:CLE", "CURR:PROT:CLE"),
        selects_channel=True,
    ),
    "keysight-e36xx": Dialect(
        identity=r",\s*E36[34]\dA",
        take_control=("SYST:REM",),
        overvoltage=("VOLT:PROT",),
        protection=(("VOLT:PROT:TRIP?", 1),),
        clear=("VOLT:PROT:CLE",),
    ),
    "rigol-dp800": Dialect(
        identity=r"RIGOL.*,\s*DP8",
        overvoltage=("OUTP:OVP:VAL", "OUTP:OVP ON"),
        protection=(("OUTP:OVP:QUES?", 1), ("OUTP:OCP:QUES?", 1)),
        clear=("OUTP:OVP:CLEAR", "OUTP:OCP:CLEAR"),
        selects_channel=True,
    ),
    "magna-power": Dialect(
        identity=r"MAGNA.?POWER",
        on="OUTP:START",
        off="OUTP:STOP",
        overvoltage=("VOLT:PROT",),
        protection=(("STAT:QUES:COND?", _OV | _OC),),
        clear=("OUTP:PROT:CLE",),
    ),
    "ea": Dialect(
        identity=r"ELEKTRO.?AUTOMATIK|^EA\b",
        take_control=("SYST:LOCK ON",),
        overvoltage=("VOLT:PROT",),
        watchdog=Watchdog(
            "SYST:COMM:MON:TIM",
            "SYST:COMM:MON:ACT",
            'leaves remote mode; set its "state after remote" to off',
        ),
    ),
    "tdk-genesys-plus": Dialect(
        identity=r"LAMBDA\s*,\s*G(H|B|HB|SP|SPS|SSP|BSP)?\d",
        # Until its error queue is enabled, it refuses settings in silence.
        take_control=("SYST:ERR:ENAB",),
        overvoltage=("VOLT:PROT:LEV",),
        overvoltage_floor=5.0,
        # Foldback, overvoltage and the watchdog.
        protection=(("STAT:QUES:COND?", 8 | 16 | 1 << 15),),
        clear=("OUTP:PROT:CLE",),
        watchdog=Watchdog("SYST:COMM:WATCH:TIM", "SYST:COMM:WATCH", "turns the output off"),
    ),
}


def dialect_of(identity: str) -> Dialect:
    for dialect in DIALECTS.values():
        if re.search(dialect.identity, identity, re.IGNORECASE):
            return dialect
    return DIALECTS["generic"]
