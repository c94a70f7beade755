import re
from math import isnan, nan

import numpy as np
import pytest
import thermocouple_its90
from pytest import approx

from rigctl.physics.errors import InputError
from rigctl.physics.sensors import RTDS, THERMOCOUPLES, sensor

C = 273.15
NIST_MILLIVOLTS = {
    "type-K": {-100: -3.554, 25: 1.000, 100: 4.096, 500: 20.644, 1000: 41.276},
    "type-T": {-200: -5.603, -100: -3.379, 25: 0.992, 100: 4.279, 300: 14.862},
    "type-E": {-100: -5.237, 25: 1.495, 100: 6.319, 500: 37.005},
    "type-J": {-100: -4.633, 25: 1.277, 100: 5.269, 500: 27.393},
}


@pytest.mark.parametrize("name", THERMOCOUPLES)
def test_nist_values(name):
    for celsius, millivolts in NIST_MILLIVOLTS[name].items():
        assert sensor(name).signal(celsius + C) * 1e3 == approx(millivolts, abs=5e-4)
        assert sensor(name).temperature(millivolts / 1e3) - C == approx(celsius, abs=0.035)


@pytest.mark.parametrize("name", THERMOCOUPLES)
def test_every_degree_of_nists_tables(name, shared):
    text = (shared / f"data/nist-its90/type_{name[-1].lower()}.tab").read_text(encoding="latin-1")
    table, direction = {}, 1
    for line in text.partition("****")[0].splitlines():
        if "°C" in line and " 10" in line.replace("-", " "):
            direction = -1 if "-1" in line else 1
        elif re.fullmatch(r"\s*-?\d+(\s+-?\d+\.\d{3})+\s*", line):
            start, *cells = line.split()
            table |= {int(start) + direction * i: float(cell) for i, cell in enumerate(cells)}
    assert len(table) > 600
    found = sensor(name).signal_array(np.array(list(table)) + C) * 1e3
    assert found == approx(list(table.values()), abs=5.1e-4)


@pytest.mark.parametrize("name", THERMOCOUPLES)
def test_between_the_degrees_it_follows_the_reference_function(name):
    wire = thermocouple_its90.get(name[-1])
    celsius = np.arange(-199.5, wire.range[1])
    volts = [wire.emf(t) / 1e3 for t in celsius]
    assert sensor(name).temperature_array(volts) == approx(celsius + C, abs=2e-4)


def test_a_type_t_wire_on_a_type_k_chip():
    # The chip takes 41.276 µV/K for every wire.
    wire = sensor("type-T")
    volts = (61.82 - 25) * 41.276e-6 + wire.signal(25 + C)
    assert wire.temperature(volts) - C == approx(61, abs=0.01)


@pytest.mark.parametrize(
    ("celsius", "ohms"),
    [(-200, 18.52), (-100, 60.26), (-50, 80.31), (0, 100.0), (100, 138.51), (850, 390.48)],
)
def test_iec_60751(celsius, ohms):
    assert sensor("pt100").signal(celsius + C) == approx(ohms, abs=0.005)
    exact = sensor("pt1000").signal(celsius + C)
    assert exact == approx(10 * ohms, abs=0.05)
    assert sensor("pt1000").temperature(exact) == approx(celsius + C, abs=1e-6)


@pytest.mark.parametrize("name", [*THERMOCOUPLES, *RTDS])
def test_arrays_and_single_readings_agree_to_the_bit(name):
    curve, kelvins = sensor(name), np.linspace(-20, 1700, 997)
    signals = curve.signal_array(kelvins)
    np.testing.assert_array_equal(signals, [curve.signal(t) for t in kelvins.tolist()])
    np.testing.assert_array_equal(
        curve.temperature_array(signals), [curve.temperature(x) for x in signals.tolist()]
    )
    assert all(isnan(curve.temperature(x)) for x in (nan, -1.0, 1e6, float("inf")))


def test_an_unknown_sensor_lists_the_known():
    with pytest.raises(InputError, match="type-T"):
        sensor("type-Z")
