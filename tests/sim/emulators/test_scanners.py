import math

import pytest

from tests.sim.emulators.bench import CELSIUS, Bench


def scanner(address="COM3"):
    signals = {
        "101": (26.195 + CELSIUS, "temperature"),
        "102": (math.nan, "temperature"),
        "103": (100 + CELSIUS, "temperature"),
        "104": 1.5,
    }
    return Bench("keysight-34970a", {"address": address, "inputs": {"101:103": "type-T"}}, signals)


def test_34970a_ends_its_lines_by_its_interface():
    assert scanner().say("*IDN?") == "HEWLETT-PACKARD,34970A,0,13-2-2\r\n"
    assert scanner("GPIB0::9::INSTR").say("*IDN?") == "HEWLETT-PACKARD,34970A,0,13-2-2\n"


def test_every_configuration_replaces_the_scan_list_and_drops_the_fields():
    bench = scanner()
    assert bench.say("ROUT:SCAN?") == "#13(@)\r\n"
    assert bench.say("CONF:TEMP TC,T,(@101:103)", "ROUT:SCAN?") == "#214(@101,102,103)\r\n"
    assert bench.say("FORM:READ:CHAN ON", "CONF:VOLT:DC (@104)", "READ?") == "+1.50000000E+00\r\n"
    reply = bench.say("ROUT:SCAN (@104,101)", "FORM:READ:CHAN ON", "INIT", "FETC?")
    assert reply == "+2.61950000E+01,101,+1.50000000E+00,104\r\n"


def test_an_open_thermocouple_shows_only_with_the_check_on():
    bench = scanner()
    assert float(bench.say("CONF:TEMP TC,T,(@102)", "READ?")) == 25
    assert float(bench.say("TEMP:TRAN:TC:CHEC ON,(@102)", "READ?")) == 9.9e37
    assert bench.say("SYST:ERR?") == '+0,"No error"\r\n'
    assert int(bench.say("STAT:QUES?")) == 1 << 10


def test_the_wrong_thermocouple_type_reads_wrong():
    # NIST: type T gives 4.279 - 0.992 mV; with type K's 1.000 mV at 25 °C, that is 104.6 °C.
    assert float(scanner().say("MEAS:TEMP? TC,K,(@103)")) == pytest.approx(104.6, abs=0.1)


@pytest.mark.parametrize(
    "command", ["READ?", "FETC?", "CONF:VOLT (@401)", "CONF:TEMP TC,Q,(@101)", "UNIT:TEMP C,(@104)"]
)
def test_34970a_refusals(command):
    bench = scanner()
    assert bench.say(command) == ""
    assert int(bench.say("SYST:ERR?").split(",")[0]) != 0


def test_hp3497a():
    bench = Bench("hp3497a", {"reference": 19}, {"0": 0.0125, "10": -0.2})
    assert bench.ask(b"VT4AE0VC0VS0VF1VN1VW0SO1VR5AI0\r\n") == b"+1.25000E-2\r\n"
    assert bench.ask(b"AI10\r") == b"-2.00000E-1\r\n"
    assert bench.ask(b"AI19\r") == b"+2.50000E+0\r\n"
    assert bench.ask(b"VR1AI10\r") == b"+9.00000E+9\r\n"
    assert bench.ask(b"*IDN?\n") == b""


def test_mw100():
    signals = {
        "001": (100.3 + CELSIUS, "temperature", 1, CELSIUS),
        "002": (math.nan, "temperature"),
        "004": -1.25,
        "005": 500.0,
    }
    bench = Bench("yokogawa-mw100", {"inputs": {"001:002": "degC", "004:005": "V"}}, signals)
    assert bench.stream.receive(0) == b"E0\r\n"
    bench.wait(61)
    assert bench.ask(b"FD0,001,005\r\n").decode().split("\r\n") == [
        "EA",
        "DATE 00/01/01",
        "TIME 00:01:01",
        "N 001     ^C    +01003E-01",
        "E 002     ^C    +99999E-01",
        "S 003                     ",
        "N 004     V     -12500E-04",
        "O 005     V     +99999E-02",
        "EN",
        "",
    ]
    assert bench.ask(b"*IDN?\r\n").startswith(b"E1 ")


def test_a_text_instrument_knows_only_its_rig_file():
    terminals = {
        "flow": {"query": "M?", "field": 1, "scale": 0.1},
        "speed": {"query": "S?", "command": "S({value})", "reply": "OK"},
    }
    settings = {"line_end": "CR", "terminals": terminals}
    bench = Bench("text", settings, {"flow": 2.5}, {"speed": ("fraction", 0.01)})
    assert bench.ask(b"M?\r") == b"0,+2.500000E+01\r"
    assert bench.ask(b"S(40.0)\r") == b"OK\r"
    assert (bench.driven, float(bench.ask(b"S?\r"))) == ({"speed": 0.4}, 40)
    assert bench.ask(b"S(fast)\r") == bench.ask(b"M?\n") == b""
