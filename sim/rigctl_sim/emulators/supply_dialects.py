"""How each maker's SCPI supplies differ, and which of them a rig gets."""

import math
from collections.abc import Mapping
from typing import ClassVar

from rigctl_sim.emulators.base import Setup
from rigctl_sim.emulators.scpi import Handler, Refusal, keyword, number, switch
from rigctl_sim.emulators.scpi_supply import CLEAR, OUTPUT, OVERVOLTAGE, ScpiSupply

_OVERCURRENT = "[SOURce:]CURRent:PROTection[:LEVel]"


class Keysight(ScpiSupply):
    def dialect(self) -> Mapping[str, Handler]:
        stage = self.stage
        return {
            "[SOURce:]CURRent:PROTection:STATe": self._set_current_protection,
            "[SOURce:]CURRent:PROTection:STATe?": lambda _: f"{stage.trips_on_current_limit:d}",
            "STATus:OPERation:CONDition?": lambda _: {"CV": "256", "CC": "1024"}.get(
                stage.mode, "0"
            ),
            "SYSTem:COMMunicate:RLSTate": self._set_remote,
        }

    def _set_current_protection(self, text: str) -> None:
        self.stage.trips_on_current_limit = switch(text)

    def _set_remote(self, text: str) -> None:
        keyword(text, "LOCal", "REMote", "RWLock")


class N5700(Keysight):
    """No watchdog. The voltage must stay 5 % under the protection, and over the low limit."""

    def dialect(self) -> Mapping[str, Handler]:
        return {
            **super().dialect(),
            "[SOURce:]VOLTage:LIMit:LOW": self._set_low_limit,
            "[SOURce:]VOLTage:LIMit:LOW?": lambda _: self.show(self._low_limit, "V"),
        }

    def reset(self) -> None:
        super().reset()
        self._low_limit = 0.0

    def set_voltage(self, text: str) -> None:
        volts = number(text, 0, self.stage.rated_volts, "V")
        if 1.05 * volts > self.stage.overvoltage + 1e-9:
            raise Refusal(-221)
        if volts >= self._low_limit:
            self.stage.voltage_setpoint = volts

    def set_overvoltage(self, text: str) -> None:
        floor = min(max(self.stage.rated_volts / 12, 0.5), 5.0)
        volts = number(text, floor, 1.1 * self.stage.rated_volts, "V")
        if volts + 1e-9 < 1.05 * self.stage.voltage_setpoint:
            raise Refusal(-221)
        self.stage.overvoltage = volts

    def _set_low_limit(self, text: str) -> None:
        self._low_limit = number(text, 0, 0.95 * self.stage.voltage_setpoint, "V")


class N6700(Keysight):
    """The watchdog leaves the programmed state on, so clearing it brings the output back."""

    questionable_bits: ClassVar = {**Keysight.questionable_bits, "watchdog": 2048}

    def dialect(self) -> Mapping[str, Handler]:
        watchdog = "OUTPut:PROTection:WDOG"
        return {
            **super().dialect(),
            **self.watchdog_commands(watchdog + "[:STATe]", watchdog + ":DELay", 3600),
        }

    def answer(self, request: bytes) -> bytes:
        return super().answer(request.replace(b",(@1)", b"").replace(b"(@1)", b""))


class MultipleOutputs(ScpiSupply):
    """The heater is on the output that the rig file names. Commands go to the selected one."""

    def dialect(self) -> Mapping[str, Handler]:
        return {
            "INSTrument:NSELect": self._select,
            "INSTrument:NSELect?": lambda _: str(self._selected),
            "SYSTem:REMote": lambda _: None,
            "SYSTem:LOCal": lambda _: None,
        }

    def reset(self) -> None:
        super().reset()
        self._selected = 1

    def set_output(self, on: bool) -> None:
        if self._selected == self.setup.settings.get("channel", 1):
            super().set_output(on)

    def has_tripped(self, cause: str) -> bool:
        return cause in self.stage.tripped

    def _select(self, text: str) -> None:
        self._selected = int(number(text, 1, 3))


class E36300(MultipleOutputs, Keysight):
    def dialect(self) -> Mapping[str, Handler]:
        commands = {**Keysight.dialect(self), **MultipleOutputs.dialect(self)}
        for node, cause in (("VOLTage", "overvoltage"), ("CURRent", "overcurrent")):
            commands |= self._protection(f"[SOURce:]{node}:PROTection", cause)
        return commands

    def _protection(self, node: str, cause: str) -> dict[str, Handler]:
        return {
            node + ":TRIPped?": lambda _: f"{self.has_tripped(cause):d}",
            node + ":CLEar": lambda _: self.stage.tripped.discard(cause),
        }


class Rigol(MultipleOutputs):
    """Each protection has a level and a switch, and acts only once both are set."""

    off_and_on = ("OFF", "ON")
    error_format = '{:d},"{}"'

    def dialect(self) -> Mapping[str, Handler]:
        self.forget(CLEAR)
        return {
            **super().dialect(),
            **self._protection("OUTPut:OVP", "overvoltage", 1.1 * self.stage.rated_volts),
            **self._protection("OUTPut:OCP", "overcurrent", 1.1 * self.stage.rated_amperes),
            OVERVOLTAGE: lambda text: self._set("overvoltage", text, 1.1 * self.stage.rated_volts),
            "OUTPut:MODE?": lambda _: "CC" if self.stage.mode == "CC" else "CV",
        }

    def reset(self) -> None:
        super().reset()
        self._levels = {
            "overvoltage": 1.1 * self.stage.rated_volts,
            "overcurrent": 1.1 * self.stage.rated_amperes,
        }
        self._enabled = dict.fromkeys(self._levels, False)

    def show(self, value: float, unit: str) -> str:
        return f"{value:.4f}"

    def _protection(self, node: str, cause: str, most: float) -> dict[str, Handler]:
        return {
            node + ":VALue": lambda text: self._set(cause, text, most),
            node + ":VALue?": lambda _: self.show(self._levels[cause], ""),
            node + "[:STATe]": lambda text: self._enable(cause, switch(text)),
            node + "[:STATe]?": lambda _: self.off_and_on[self._enabled[cause]],
            node + ":QUEStion?": lambda _: "YES" if self.has_tripped(cause) else "NO",
            node + ":CLEAR": lambda _: self.stage.tripped.discard(cause),
        }

    def _set(self, cause: str, text: str, most: float) -> None:
        self._levels[cause] = number(text, 0, most)
        self._enable(cause, self._enabled[cause])

    def _enable(self, cause: str, on: bool) -> None:
        self._enabled[cause] = on
        setattr(self.stage, cause, self._levels[cause] if on else math.inf)


class MagnaPower(ScpiSupply):
    """Starts and stops, and knows no `OUTP ON`."""

    ending = "\r\n"
    error_format = '{:d},"{}"'

    def dialect(self) -> Mapping[str, Handler]:
        self.forget(OUTPUT)
        return {
            "OUTPut:START": lambda _: self.set_output(True),
            "OUTPut:STOP": lambda _: self.set_output(False),
            _OVERCURRENT: self.set_overcurrent,
        }

    def show(self, value: float, unit: str) -> str:
        return f"{value:.3f}"


class ElektroAutomatik(ScpiSupply):
    """Takes settings only in remote mode, which its watchdog leaves. Numbers carry units."""

    off_and_on = ("OFF", "ON")
    error_format = '{:d},"{}"'

    def dialect(self) -> Mapping[str, Handler]:
        stage, monitor = self.stage, "SYSTem:COMMunicate:MONitoring"
        watts = stage.rated_volts * stage.rated_amperes
        self.learn(
            {
                **self.watchdog_commands(monitor + ":ACTion", monitor + ":TIMeout", 36000),
                _OVERCURRENT: self.set_overcurrent,
                "[SOURce:]POWer": lambda text: self._set_power(number(text, 0, watts, "W")),
            }
        )
        self.forget(CLEAR)
        settings = {name: act for name, act in self.commands.items() if name[-1] != "?"}
        return {
            **{name: self._remote_only(act) for name, act in settings.items() if name[0] != "*"},
            "[SOURce:]POWer?": lambda _: self.show(min(stage.power_limit, watts), "W"),
            "SYSTem:LOCK": self._lock,
            "SYSTem:LOCK:OWNer?": lambda _: "REMOTE" if self._remote else "NONE",
            "STATus:OPERation:CONDition?": lambda _: "128" if self._timed_out else "0",
        }

    def reset(self) -> None:
        super().reset()
        self._remote = self._timed_out = False

    def set_output(self, on: bool) -> None:
        if not on:
            self.stage.tripped.clear()
        super().set_output(on)

    def watchdog_expired(self) -> None:
        self._remote, self._timed_out, self.stage.on = False, True, False

    def show(self, value: float, unit: str) -> str:
        return f"{value:.3f} {unit}"

    def _remote_only(self, act: Handler) -> Handler:
        def guarded(text: str) -> str | None:
            if not self._remote:
                raise Refusal(-221)
            return act(text)

        return guarded

    def _lock(self, text: str) -> None:
        self._remote, self._timed_out = switch(text), False

    def _set_power(self, watts: float) -> None:
        self.stage.power_limit = watts


class GenesysPlus(ScpiSupply):
    """Its watchdog starts counting only at the message after the one that set it."""

    ending = "\r\n"
    error_format = '{:d},"{}"'
    questionable_bits: ClassVar = {"overvoltage": 16, "overcurrent": 8, "watchdog": 32768}
    _just_set = False

    def dialect(self) -> Mapping[str, Handler]:
        watchdog = "SYSTem[:COMMunicate]:WATCHdog"
        return self.watchdog_commands(watchdog + "[:STATe]", watchdog + ":TIMeout", 3600)

    def set_watchdog(self, on: bool, seconds: float) -> None:
        super().set_watchdog(on, seconds)
        self._just_set = True
        if not on:
            self.stage.tripped.discard("watchdog")

    def feed_watchdog(self) -> None:
        super().feed_watchdog()
        if self._just_set:
            self._just_set, self.deadline = False, math.inf

    def watchdog_expired(self) -> None:
        super().watchdog_expired()
        self.stage.on = False
        self.queue(Refusal(342, "Communication watchdog timeout"))

    def show(self, value: float, unit: str) -> str:
        return f"{value:.4f}"


# Rated volts and amperes, in order of power.
_N5700_RATINGS = {
    "N5767A": (60, 25),
    "N5770A": (150, 10),
    "N5771A": (300, 5),
    "N5772A": (600, 2.5),
    "N8734A": (20, 165),
    "N8737A": (60, 55),
    "N8740A": (150, 22),
    "N8741A": (300, 11),
    "N8760A": (150, 34),
    "N8761A": (300, 17),
    "N8762A": (600, 8.5),
}
_MODELS: dict[str, tuple[type[ScpiSupply], str, tuple[float, float]]] = {
    **{
        name: (N5700, f"Agilent Technologies,{name}", rating)
        for name, rating in _N5700_RATINGS.items()
    },
    "N6700": (N6700, "Keysight Technologies,N6700C", (60, 5)),
    "N7900": (N6700, "Keysight Technologies,N7977A", (160, 12.5)),
    "E36312A": (E36300, "Keysight Technologies,E36312A", (25, 1)),
    "E3632A": (E36300, "HEWLETT-PACKARD,E3632A", (30, 4)),
    "DP832": (Rigol, "RIGOL TECHNOLOGIES,DP832", (30, 3)),
    "magna-power": (MagnaPower, "Magna-Power Electronics Inc.,SL{:g}-{:g}", (60, 25)),
    "ea": (ElektroAutomatik, "EA Elektro-Automatik GmbH & Co. KG,PS 9{:03g}-{:g}", (80, 10)),
    "genesys-plus": (GenesysPlus, "TDK-LAMBDA,GH{:g}-{:g}", (60, 17)),
}
# A rig that names its supply's dialect gets a supply that speaks it.
_BY_DIALECT = {
    "keysight-n6700": "N6700",
    "keysight-e3631x": "E36312A",
    "keysight-e36xx": "E3632A",
    "rigol-dp800": "DP832",
    "magna-power": "magna-power",
    "ea": "ea",
    "tdk-genesys-plus": "genesys-plus",
}


def create_supply(setup: Setup) -> ScpiSupply:
    """The model that the rig asks for, enlarged if the heater needs more than it is rated for."""
    volts, amperes = setup.demand
    large_enough = (
        name
        for name, rating in _N5700_RATINGS.items()
        if rating[0] >= volts and rating[1] >= amperes
    )
    default = _BY_DIALECT.get(setup.settings.get("dialect", ""), next(large_enough, "N8761A"))
    dialect, model, rating = setup.model(_MODELS, default)
    rating = max(rating[0], math.ceil(volts)), max(rating[1], math.ceil(2 * amperes) / 2)
    return dialect(setup, model.format(*rating), *rating)
