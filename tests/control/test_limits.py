from math import nan

import pytest

from rigctl.control.limits import Health, Limits
from rigctl.control.readings import SILENT
from scripts.safety.guarded import guarded_rig

WELL = {"pressure": 7e5, "level": 1, "flow": 1, "stop_button": 0} | dict.fromkeys(
    ("wall_top", "wall_side", "wall_bottom"), 305.0
)


@pytest.fixture
def limits():
    return Limits(guarded_rig())


def test_one_valid_reading_past_a_limit_is_enough(limits):
    assert limits.passed(WELL) is None
    assert "pressure reads 1201 kPa, above" in limits.passed(WELL | {"pressure": 1201e3})
    assert "level" in limits.passed(WELL | {"level": 0})
    assert limits.passed(WELL | {"pressure": nan}) is None


def test_a_converter_step_between_close_readings_is_no_rate(limits):
    for tick in range(200):
        assert limits.too_fast(tick * 0.02, WELL | {"wall_top": 305 + tick % 2 / 4}) is None


@pytest.mark.parametrize(("rate", "trips"), [(7.9, False), (8.1, True), (-8.1, True)])
@pytest.mark.parametrize("period", [0.2, 1.0])
def test_a_real_rate_trips_on_its_first_reading(limits, period, rate, trips):
    limits.too_fast(0, WELL)
    assert bool(limits.too_fast(period, WELL | {"wall_top": 305 + rate * period})) is trips


def test_three_bad_readings_in_a_row_are_a_loss_and_two_are_not():
    health, bad = Health(stale_after=50), {"wall": "open circuit"}
    assert not any(health.lost(t, bad if t % 3 else {}) for t in range(30))
    assert "3 bad readings in a row: open circuit" in health.lost(30, bad)["wall"]


def test_silence_is_a_loss_only_after_stale_after():
    health = Health(stale_after=5)
    health.lost(0, {})
    assert [bool(health.lost(t, {"wall": SILENT})) for t in range(1, 7)] == [0, 0, 0, 0, 1, 1]
