"""A small rig with a socket instrument, a Modbus TCP device, and two serial lines."""

from rigctl.runtime.loading import parse_rig

TEXT = """\
# Bench 2, by the window
format = 1
name = "Plain tube"
fluid = "R134a"

[instruments.supply]
driver = "scpi-supply"
address = "GPIB0::5::INSTR"    # behind the rack

[instruments.boards]
driver = "max31855-bridge"
address = "COM3"

[instruments.io]
driver = "modbus"
address = "tcp://127.0.0.1:5020"
registers.liquid = { table = "input", address = 0, type = "float32", unit = "degC" }
registers.valve = { table = "holding", address = 10, scale = 0.01, unit = "%" }

[instruments.gauge]
driver = "keller-30"
address = "COM4"

[instruments.relays]
driver = "waveshare-relay"
address = "COM4"
device_id = 2

[channels]
pressure = { from = "gauge.pressure" }
voltage = { from = "supply.voltage" }
current = { from = "supply.current" }
top = { from = "boards.0" }
bottom = { from = "boards.1" }
liquid = { from = "io.liquid" }

[outputs]
condenser = { to = "io.valve", range = ["0 %", "100 %"], safe = "100 %" }
fan = { to = "relays.1", safe = "off" }

[heater]
supply = "supply"
max_power = "500 W"
max_voltage = "50 V"
max_current = "12 A"

[loops.pressure]
measure = "pressure"
lower = "condenser"
band = "80 kPa"

[section]
kind = "tube"
outer_diameter = "17.8 mm"
heated_length = "95 mm"
sensor_diameter = "12 mm"
conductivity = "390 W/(m K)"
roughness = "0.4 um"
wall = ["top", "bottom"]
liquid = ["liquid"]

[limits]
pressure = { max = "12 bar" }
bottom = { max = "80 degC" }
"""
HEAT = b"CURR 10\nVOLT 20\nOUTP ON\n"


def bench_rig(text=TEXT, model=None):
    if model:
        text += f'\n[sim.instruments.supply]\nmodel = "{model}"\n'
    return parse_rig(text, "bench.toml", {})
