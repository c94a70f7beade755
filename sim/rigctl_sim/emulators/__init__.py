"""One emulator for each driver, written from the instrument's manual and not from the driver."""

from collections.abc import Callable

from rigctl.physics.errors import InputError
from rigctl_sim.emulators.base import Emulator, Setup
from rigctl_sim.emulators.baths import Julabo, Lauda
from rigctl_sim.emulators.hp3497a import Hp3497a
from rigctl_sim.emulators.hp6030a import Hp6030a
from rigctl_sim.emulators.keller import Keller
from rigctl_sim.emulators.keysight_34970a import Keysight34970a
from rigctl_sim.emulators.max31855 import Bridge, SpiBus
from rigctl_sim.emulators.modbus_map import MappedDevice
from rigctl_sim.emulators.supply_models import create_supply
from rigctl_sim.emulators.text import TextInstrument
from rigctl_sim.emulators.waveshare import AnalogInput, AnalogOutput, Relays
from rigctl_sim.emulators.yokogawa import Mw100

__all__ = ["EMULATORS", "Emulator", "Setup", "create"]

EMULATORS: dict[str, Callable[[Setup], Emulator]] = {
    "hp3497a": Hp3497a,
    "hp6030a": Hp6030a,
    "julabo": Julabo,
    "keller-30": Keller,
    "keysight-34970a": Keysight34970a,
    "lauda": Lauda,
    "max31855-bridge": Bridge,
    "max31855-spi": SpiBus,
    "modbus": MappedDevice,
    "scpi-supply": create_supply,
    "text": TextInstrument,
    "waveshare-analog-in": AnalogInput,
    "waveshare-analog-out": AnalogOutput,
    "waveshare-relay": Relays,
    "yokogawa-mw100": Mw100,
}


def create(driver: str, setup: Setup) -> Emulator:
    if driver not in EMULATORS:
        raise InputError(
            f"instruments.{setup.name}.driver: the simulator cannot emulate {driver!r}; "
            f"to rehearse, use one of {', '.join(EMULATORS)}"
        )
    emulator = EMULATORS[driver](setup)
    known = ("echo", *emulator.options)
    for key in setup.options:
        if key not in known:
            raise setup.mistake(key, f"unknown key; a {driver} takes {', '.join(known)}")
    if not isinstance(setup.options.get("echo", False), bool):
        raise setup.mistake("echo", "write true or false, without quotes")
    return emulator
