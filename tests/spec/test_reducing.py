import pytest

from rigctl.spec.reducing import reduction_for
from tests.spec.files import rig

READINGS = {"pressure": 7e5, "voltage": 120, "current": 2, "top": 306, "bottom": 306}


def added_to_superheat(changes):
    before, after = (reduction_for(rig(each)).point(READINGS) for each in ({}, changes))
    return (after.u95_superheat**2 - before.u95_superheat**2) ** 0.5


def test_a_barometers_uncertainty_reaches_a_gauge_pressure():
    air = {"from": "io.pressure", "uncertainty": "3 kPa"}
    changes = {"channels.air": air, "barometer": "air", "channels.pressure.gauge": True}
    # R-134a's saturation temperature rises 0.0485 K/kPa at 7 bar.
    assert added_to_superheat(changes) == pytest.approx(0.1455, abs=0.002)


def test_a_common_cold_junction_does_not_average_out():
    junctions = {f"channels.{name}.cold_junction": "room" for name in ("top", "bottom")}
    changes = junctions | {"channels.room.uncertainty": "0.5 K"}
    assert added_to_superheat(changes) == pytest.approx(0.5, abs=0.002)


def test_nor_does_a_shared_bias():
    shared = {"channels": ["top", "bottom"], "uncertainty": "0.9 °F"}
    assert added_to_superheat({"shared_biases.spool": shared}) == pytest.approx(0.5, abs=0.002)
