import pytest

from tests.sim.emulators.bench import CELSIUS, Bench


def test_lauda():
    bench = Bench("lauda", signals={"temperature": CELSIUS + 29.5})
    assert bench.ask(b"IN_MODE_02\r") == b"1\r\n"
    assert bench.ask(b"OUT_SP_00_30.5\r\n") == bench.ask(b"START\n\r") == b"OK\r\n"
    assert bench.driven == {"setpoint": CELSIUS + 30.5, "running": 1}
    assert bench.ask(b"IN PV 00\r\n") == b"029.50\r\n"
    assert bench.ask(b"IN_MODE_02\r") == b"0\r\n"


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        (b"OUT_SP_00_30.555", b"A015_ERR_5"),
        (b"OUT_SP_00_900", b"A015_ERR_6"),
        (b"OUT_SP_08_5", b"A015_ERR_3"),
        (b"STAT", b"A015_000000"),
    ],
)
def test_a_lauda_loop_on_rs485(command, reply):
    bench = Bench("lauda", {"device_id": 15}, model="LOOP")
    assert bench.ask(b"A014_" + command + b"\r") == b""
    assert bench.ask(b"A015_" + command + b"\r") == reply + b"\r\n"


@pytest.mark.parametrize(("model", "celsius", "running"), [("PRO", 5, 0), ("Variocool", 20, 1)])
def test_a_lauda_timeout(model, celsius, running):
    bench = Bench("lauda", model=model)
    bench.ask(b"OUT_SP_00_5\rSTART\rOUT_SP_08_3\r")
    bench.wait(2.9)
    assert bench.driven == {"setpoint": CELSIUS + 5, "running": 1}
    bench.wait(0.2)
    assert bench.driven == {"setpoint": CELSIUS + celsius, "running": running}


def test_a_julabo_misses_what_follows_a_write_too_closely():
    bench = Bench("julabo")
    bench.stream.send(b"out_sp_00 55.5\r")
    bench.stream.pause(0.2)
    assert bench.ask(b"in_sp_00\r") == b""
    assert bench.ask(b"IN_SP_00\r") == b"55.50\r\n"


def test_a_julabo_ignores_writes_unless_remote():
    bench = Bench("julabo", remote=False)
    assert bench.ask(b"out_mode_05 1\r") == b""
    assert bench.ask(b"in_mode_05\r") == b"0\r\n"
