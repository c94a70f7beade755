import pytest

from rigctl_drivers.api import Bad, DriverError, Refused
from tests.drivers.transcript import connected

NO_ERROR = b"SYST:ERR?\n", b'+0,"No error"\r\n'


def test_34970a():
    commands = [
        b"ABOR",
        b"CONF:TEMP TC,K,(@101:102)",
        b"UNIT:TEMP C,(@101:102)",
        b"TEMP:TRAN:TC:RJUN:TYPE INT,(@101:102)",
        b"TEMP:TRAN:TC:CHEC ON,(@101:102)",
        b"TEMP:NPLC 1,(@101:102)",
        b"CONF:VOLT:DC (@104)",
        b"VOLT:DC:NPLC 1,(@104)",
        b"ROUT:SCAN (@101:102,104)",
        b"FORM:READ:CHAN ON",
    ]
    set_up = [part for command in commands for part in (command + b"\n", NO_ERROR)]
    driver, wire = connected(
        "keysight-34970a",
        {"inputs": {"104": "volts", "101:103": "type-K"}},
        ("104", "102", "101"),
        (b"*IDN?\n", b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n"),
        *set_up,
    )
    with wire.expects((b"READ?\n", b"+2.61950000E+01,101,-9.90000000E+37,102,+1.5E-03,104\r\n")):
        values = driver.read()
    assert values == {"101": 26.195, "102": Bad("overload or open circuit"), "104": 0.0015}
    with wire.expects((b"READ?\n", b"1,101,2,103,3,104\r\n")), pytest.raises(DriverError):
        driver.read()


def test_hp3497a():
    setup = b"VT4AE0VC0VS0VF1VN1VW0SO1VR5"
    first = setup + b"AI0\r\n", b"+1.25000E-2\r\n"
    driver, wire = connected("hp3497a", {"reference": 19}, ("0", "10", "reference"), first)
    assert driver.terminals["0"].cold_junction == "reference"
    with wire.expects(
        first, (setup + b"AI10\r\n", b"+9.00000E+9\r\n"), (setup + b"AI19\r\n", b"+2.50000E+0\r\n")
    ):
        assert driver.read() == {
            "0": 0.0125,
            "10": Bad("overload or open circuit"),
            "reference": 25,
        }


def test_mw100():
    lines = [
        b"EA",
        b"DATE 26/01/31",
        b"TIME 12:00:00",
        b"N 001     ^C    +01003E-01",
        b"O 002     ^C    +99999E-01",
        b"S 003                     ",
        b"N 004     V     +01003E-03",
        b"D 030 H   mV    -12345E-03",
        b"EN\r\n",
    ]
    request, block = b"FD0,001,030\r\n", b"\r\n".join(lines)
    settings = {"inputs": {"1:5": "degC", "30": "V"}}
    reads = "001", "002", "003", "004", "005", "030"
    driver, wire = connected("yokogawa-mw100", settings, reads, (request, b"E0\r\n", block))
    with wire.expects((request, block)):
        values = driver.read()
    assert (values.pop("001"), values.pop("030")) == pytest.approx((100.3, -0.012345))
    for bad, reason in zip(values.values(), ("over", "skipped", "in 'V'", "no such"), strict=True):
        assert reason in bad.reason
    with wire.expects((request, b"E1 400 Input username\r\n")), pytest.raises(Refused):
        driver.read()


def test_lauda():
    reads = "temperature", "external", "running", "fault"
    driver, wire = connected("lauda", {}, reads, (b"TYPE\r\n", b"ECO\r\n"))
    with wire.expects((b"OUT_SP_00_30.5\r\n", b"OK\r\n"), (b"START\r\n", b"OK\r\n")):
        driver.write("setpoint", 30.5)
        driver.write("running", 1)
        assert not driver.arm(5)
    with wire.expects(
        (b"IN_PV_00\r\n", b" -005.25\r\n"),
        (b"IN_PV_03\r\n", b"ERR_3\r\n"),
        (b"IN_MODE_02\r\n", b"0\r\n"),
        (b"STATUS\r\n", b"-1\r\n"),
    ):
        values = driver.read()
    assert isinstance(values.pop("external"), Bad)
    assert values == {"temperature": -5.25, "running": 1, "fault": 1}


def test_lauda_on_rs485_with_its_watchdog():
    settings = {"device_id": 15, "watchdog": True}
    driver, wire = connected("lauda", settings, (), (b"A015_TYPE\r\n", b"A015_PRO\r"))
    with wire.expects((b"A015_OUT_SP_08_5\r\n", b"A015_OK\r")):
        assert driver.arm(5)
    with (
        wire.expects((b"A015_OUT_SP_00_300.0\r\n", b"A016_OK\rA015_ERR_6\r")),
        pytest.raises(Refused, match="not allowed"),
    ):
        driver.write("setpoint", 300)
    with wire.expects((b"A015_OUT_SP_08_0\r\n", b"A015_OK\r")):
        driver.disarm()


def test_lauda_without_a_watchdog():
    driver, wire = connected("lauda", {"watchdog": True}, (), (b"TYPE\r\n", b"LOOP\r\n"))
    with wire.expects((b"OUT_SP_08_5\r\n", b"ERR_3\r\n")):
        assert not driver.arm(5)


def test_julabo_is_paced_and_read_back():
    start = (b"version\r", b"JULABO CF40 VERSION 1.0\r\n"), (b"in_mode_05\r", b"0\r\n")
    driver, wire = connected("julabo", {}, ("temperature",), *start)
    assert driver.line_settings == "4800 7E1"
    wire.pauses.clear()
    with wire.expects(b"out_sp_00 55.5\r", (b"in_sp_00\r", b"55.50\n")):
        driver.write("setpoint", 55.5)
    assert wire.pauses == [0.01, 0.25, 0.01]
    with (
        wire.expects(b"out_mode_05 1\r", (b"in_mode_05\r", b"0\n")),
        pytest.raises(Refused, match="remote mode"),
    ):
        driver.write("running", 1)


def test_julabo_that_knows_no_version_or_mode():
    setpoint = b"in_sp_00\r", b"20.00\n"
    start = b"version\r", b"version\r", setpoint, b"in_mode_05\r", setpoint
    driver, wire = connected("julabo", {}, ("temperature",), *start)
    with wire.expects(b"out_mode_05 1\r", (b"in_pv_00\r", b"21.30\n")):
        driver.write("running", 1)
        assert driver.read() == {"temperature": 21.3}


def test_text_instrument():
    terminals = {
        "flow": {"query": "F?", "prefix": "FLOW", "field": 1, "scale": 0.5, "unit": "L/min"},
        "pump": {"command": "P {value} {0.x}", "reply": "ACK", "decimals": 1, "unit": "%"},
    }
    settings = {"line_end": "CR", "setup": ["REMOTE"], "terminals": terminals}
    flow = b"F?\r", b"FLOW 21.5 C, 3.0e0 L/min\r"
    driver, wire = connected("text", settings, ("flow",), b"REMOTE\r", flow)
    with wire.expects(flow, (b"P 12.3 {0.x}\r", b"ACK\r")):
        assert driver.read() == {"flow": 1.5}
        driver.write("pump", 12.34)
    with wire.expects((b"F?\r", b"FLOW ERR 5 6\r")), pytest.raises(DriverError):
        driver.read()
