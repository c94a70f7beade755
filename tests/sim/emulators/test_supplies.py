import math

import pytest

from rigctl.physics.errors import InputError
from tests.sim.emulators.bench import Bench

ON = ("CURR 2", "VOLT 10", "OUTP ON")


def supply(model="N5767A"):
    return Bench("scpi-supply", model=model)


def near(volts):
    return pytest.approx(volts, abs=0.02)


def error_number(bench):
    return int(bench.say("SYST:ERR?").split(",")[0])


def test_holds_the_voltage_until_the_current_limit():
    bench = supply()
    assert bench.say("CURR 2", "VOLT 10", "MEAS:VOLT?") == "+0.000000E+00\n"
    assert bench.say("OUTP ON", "STAT:OPER:COND?") == "256\n"
    assert bench.volts == near(10)
    assert float(bench.say("MEAS:CURR?")) == pytest.approx(1, abs=0.002)
    bench.resistance = 2.0
    bench.wait(1)
    assert bench.say("STAT:OPER:COND?") == "1024\n"
    assert bench.volts == near(4)
    bench.resistance = math.inf
    bench.wait(1)
    assert (bench.volts, float(bench.say("MEAS:CURR?"))) == (near(10), 0)


def test_readback_moves_in_steps():
    bench = supply()
    bench.say(*ON)
    readings = {bench.say(f"VOLT {10 + n / 1000}", "MEAS:VOLT?") for n in range(20)}
    assert 2 <= len(readings) <= 4


@pytest.mark.parametrize(
    "command", [":SOUR:VOLT 5.000000", "volt 5", "SOURce:VOLTage:LEV:IMM 5V", "CURR 1;VOLT .5e1\r"]
)
def test_takes_every_legal_spelling(command):
    bench = supply()
    assert float(bench.say(command, "VOLT?")) == 5
    assert bench.say("SYST:ERR?") == '+0,"No error"\n'


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("VOLTA 5", -113),
        ("VOLT5", -113),
        ("VOLT:PROT 20;CURR 1", -113),
        ("VOLT", -109),
        ("VOLT nan", -104),
        ("VOLT 5,0", -104),
        ("VOLT 5 A", -131),
        ("VOLT 61", -222),
        ("VOLT -1", -222),
        ("OUTP MAYBE", -224),
        ("CURR:PROT 3", -113),
        ("OUTP:PROT:WDOG?", -113),
    ],
)
def test_a_mistake_is_silent_and_goes_to_the_error_queue(command, code):
    bench = supply()
    assert bench.say(command) == ""
    assert [error_number(bench), error_number(bench)] == [code, 0]
    assert float(bench.say("VOLT?")) == 0


def test_the_error_queue_overflows():
    bench = supply()
    bench.say(*["WHAT"] * 30)
    assert [error_number(bench) for _ in range(21)] == [-113] * 19 + [-350, 0]


def test_a_compound_query_stays_in_its_branch():
    voltage, current, output = supply().say(*ON, "MEAS:VOLT?;CURR?;:OUTP?").split(";")
    assert (float(voltage), float(current), output) == (near(10), near(1), "1\n")


def test_n5700_keeps_its_protection_5_percent_above_the_voltage():
    bench = supply()
    bench.say("VOLT 20", "VOLT:PROT 20.5", "VOLT:PROT 21", "VOLT 20.5")
    assert [error_number(bench) for _ in range(3)] == [-221, -221, 0]


def test_n5700_ignores_a_voltage_under_its_low_limit():
    bench = supply()
    bench.say(*ON, "VOLT:LIM:LOW 5", "VOLT 0")
    assert bench.volts == near(10)


def test_current_protection_latches():
    bench = supply()
    assert bench.say(*ON, "CURR:PROT:STAT ON", "CURR 0.5", "CURR 2", "STAT:QUES:COND?") == "2\n"
    assert bench.volts == 0


def test_clearing_the_n6700_watchdog_restores_the_output():
    bench = supply("N6700")
    bench.say(*ON, "OUTP:PROT:WDOG:DEL 3", "OUTP:PROT:WDOG ON")
    bench.wait(2.9)
    bench.say("*IDN?")
    bench.wait(2.9)
    assert bench.volts == near(10)
    bench.wait(0.2)
    assert (bench.volts, bench.say("OUTP?"), bench.say("STAT:QUES:COND?")) == (0, "1\n", "2048\n")
    bench.say("OUTP:PROT:CLE")
    assert bench.volts == near(10)


def test_the_genesys_watchdog_counts_from_the_next_message():
    bench = supply("genesys-plus")
    bench.say("AN ERROR THAT IS NOT KEPT", "SYST:ERR:ENAB")
    bench.say(*ON, "SYST:COMM:WATC ON", "SYST:COMM:WATCH:TIM 2", "SYST:WATCH ON")
    bench.wait(10)
    assert bench.volts == near(10)
    bench.say("NONSENSE")
    bench.wait(2)
    assert (bench.volts, int(bench.say("STAT:QUES:COND?"))) == (0, 1 << 15)
    assert [error_number(bench) for _ in range(3)] == [-113, -113, 342]


def test_ea_needs_remote_mode_and_leaves_it_on_silence():
    bench = supply("ea")
    bench.say("VOLT 10")
    assert error_number(bench) == -221
    assert bench.say("SYST:LOCK ON", *ON, "MEAS:VOLT?") == "10.000 V\n"
    assert bench.say("OUTP?") == "ON\n"
    assert bench.say("SYST:ERR?") == '0,"No error"\n'
    bench.say("POW 2.5", "SYST:COMM:MON:TIM 2", "SYST:COMM:MON:ACT ON")
    assert bench.volts == near(5)
    bench.wait(2)
    bench.say("OUTP ON")
    assert (bench.volts, error_number(bench)) == (0, -221)


def test_magna_power_starts_and_stops():
    bench = supply("magna-power")
    assert bench.say(*ON, "OUTP?") == "0\r\n"
    assert bench.say("OUTP:START", "OUTP?") == "1\r\n"
    bench.say("OUTP:STOP")
    assert bench.volts == 0


def test_a_rigol_protection_acts_only_once_switched_on():
    bench = supply("DP832")
    assert bench.say(*ON, "OUTP:OVP:VAL 8", "OUTP:OVP:QUES?") == "NO\n"
    assert bench.say("OUTP:OVP ON", "OUTP:OVP:QUES?") == "YES\n"
    assert bench.volts == 0


def test_only_the_wired_output_heats():
    bench = Bench("scpi-supply", {"dialect": "keysight-e3631x", "channel": 2})
    bench.say("CURR 1", "VOLT 5", "OUTP ON")
    assert bench.volts == 0
    bench.say("INST:NSEL 2", "OUTP ON")
    assert bench.volts == 0
    bench.say("CURR 1", "VOLT 5")
    assert bench.volts == near(5)
    assert float(bench.say("INST:NSEL 1", "MEAS:CURR?")) == 0
    assert bench.say("INST:NSEL 2", "VOLT:PROT 4", "VOLT:PROT:TRIP?") == "1\n"


def test_hp6030a_answers_with_its_keywords():
    bench = Bench("hp6030a", model="6032A")
    assert bench.say("ID?") == "ID HP6032A\r\n"
    assert bench.say("vset 6.000 V;ISET 1.000", "VOUT?").split() == ["VOUT", "6.000"]
    assert bench.say("IOUT?").split() == ["IOUT", "0.600"]
    assert bench.say("OUT OFF", "OUT?") == "OUT 0\r\n"
    assert bench.volts == 0


@pytest.mark.parametrize(
    ("command", "code"),
    [("*IDN?", 1), ("VSET X", 2), ("VOLT 5", 3), ("VSET 99", 5), ("VMAX 5;VSET 6", 6)],
)
def test_hp6030a_errors_are_cleared_by_reading(command, code):
    bench = Bench("hp6030a", model="6032A")
    assert bench.say(command, "ERR?").split() == ["ERR", str(code)]
    assert bench.say("ERR?").split() == ["ERR", "0"]


@pytest.mark.parametrize(
    ("options", "advice"),
    [({"model": "X1"}, "N5767A"), ({"modle": "ea"}, "takes echo, model"), ({"echo": "y"}, "true")],
)
def test_a_wrong_option_names_its_key(options, advice):
    with pytest.raises(InputError, match=rf"sim\.instruments\.it\.{next(iter(options))}.*{advice}"):
        Bench("scpi-supply", **options)
