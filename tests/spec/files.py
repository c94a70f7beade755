"""A small live rig and a plan as tables, and ways to load them with changes."""

import copy
import tomllib

import pytest
import tomlkit

from rigctl.physics.errors import InputError
from rigctl.runtime.loading import parse_plan, parse_rig

RIG = """\
format = 1
name = "Tube"
fluid = "R134a"

[instruments]
supply = { driver = "scpi-supply", address = "TCPIP::127.0.0.1::5025::SOCKET" }
boards = { driver = "max31855-bridge", address = "COM3" }

[instruments.io]
driver = "modbus"
address = "tcp://127.0.0.1:5020"
registers.pressure = { table = "input", address = 0, type = "float32", unit = "bar" }
registers.loop = { table = "input", address = 2, unit = "mA" }
registers.rtd = { table = "input", address = 3, unit = "ohm" }
registers.room = { table = "input", address = 4, unit = "degC" }
registers.emf = { table = "input", address = 5, unit = "mV" }
registers.valve = { table = "holding", address = 0, unit = "%" }
registers.bath = { table = "holding", address = 1, unit = "degC" }
registers.hot = { table = "coil", address = 0 }
registers.fan = { table = "coil", address = 1 }
registers.level = { table = "discrete", address = 0 }

[channels]
pressure = { from = "io.pressure", uncertainty = "0.01 %" }
voltage = { from = "supply.voltage", uncertainty = "1 V" }
current = { from = "supply.current", uncertainty = "0.01 A" }
top = { from = "boards.0", sensor = "type-T", uncertainty = "0.1 K" }
bottom = { from = "boards.1", sensor = "type-T", uncertainty = "0.1 K" }
liquid = { from = "io.rtd", sensor = "pt100", uncertainty = "0.1 K" }
room = { from = "io.room" }
level = { from = "io.level" }

[outputs]
condenser = { to = "io.valve", safe = "100 %", idle = "0 %" }
hot = { to = "io.hot", cycle = "10 s", safe = "off" }
fan = { to = "io.fan", safe = "off" }

[heater]
supply = "supply"
max_power = "670 W"
max_voltage = "220 V"
max_current = "3.5 A"

[loops]
pressure = { measure = "pressure", lower = "condenser", band = "80 kPa" }
room = { measure = "room", follow = "saturation", raise = "hot", band = "2 °C" }

[section]
kind = "tube"
outer_diameter = "17.8 ± 0.01 mm"
heated_length = "95 ± 1 mm"
sensor_diameter = "12 mm"
conductivity = "390 W/(m K)"
roughness = "0.4 µm"
wall = ["top", "bottom"]
liquid = ["liquid"]

[limits]
pressure = { max = "12 bar" }
top = { max = "80 °C", max_rate = "8 K/s" }
level = { min = "on" }
"""
PLAN = """\
format = 1
sweep = [{ saturation = "26.7 degC", heat_flux = ["40 kW/m2", "20 kW/m2"] }]
"""
TABLE = [
    {"temperature": "40 degC", "pressure": "48 kPa"},
    {"temperature": "61 degC", "pressure": "101.3 kPa"},
    {"temperature": "80 degC", "pressure": "185 kPa"},
]


def changed(text, changes):
    """The file with each dotted key set to its value, or removed if that is None."""
    if not changes:
        return text
    tables = tomllib.loads(text)
    for path, value in changes.items():
        *parents, key = path.split(".")
        table = tables
        for parent in parents:
            table = table[int(parent)] if isinstance(table, list) else table.setdefault(parent, {})
        if value is None:
            del table[key]
        else:
            table[key] = copy.deepcopy(value)
    return "".join(f"{tomlkit.key(key).as_string()} = {_inline(tables[key])}\n" for key in tables)


def _inline(value):
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(key).as_string()} = {_inline(x)}" for key, x in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomlkit.item(value).as_string()


def rig(changes=None, files=None):
    return parse_rig(changed(RIG, changes), "rig.toml", files)


def plan(changes=None, rig_changes=None):
    return parse_plan(changed(PLAN, changes), "plan.toml", rig(rig_changes))


def refusal(load, *arguments):
    """The lines of the error that loading must raise."""
    with pytest.raises(InputError) as error:
        load(*arguments)
    return str(error.value).split("\n")
