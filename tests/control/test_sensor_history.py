"""What a rig with one wall sensor, and none in the liquid, can still tell."""

from dataclasses import replace

import numpy as np
import pytest

import rigctl
from rigctl.control.steady.jumps import find_jumps
from rigctl.control.steady.sensor_history import SensorHistory
from rigctl.runtime.loading import load_plan, load_rig
from rigctl.spec.plan.model import Degas
from rigctl.spec.rig.reducing import reduction_for
from scripts.random_rigs import rehearse
from tests.test_steady_points import chiou, with_one_sensor


def doubts(*faults, steps=(4, 6), degas=None, **sim):
    rig, plan = chiou(steps, {"window": 30.0}, **sim)
    trial = rehearse(with_one_sensor(rig), replace(plan, degas=degas), faults=faults)
    return [point.doubts for point in trial.points]


def test_a_sound_rig_has_no_doubt():
    assert doubts() == [(), ()]


@pytest.mark.parametrize(
    "fault",
    ["wall_top=1K@0", "wall_top=-1K@0", "pressure=4%@0", "pressure=-4%@0"],
)
def test_an_unheated_wall_must_be_at_saturation(fault):
    assert doubts(f"sensor-offset:{fault}", steps=[4]) == [("sensors-disagree-at-rest",)]


def test_a_pressure_that_reads_high_may_be_air_that_degassing_removes():
    assert doubts("sensor-offset:pressure=4%@0", steps=[4], degas=Degas(10.0, 100.0)) == [()]


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ("sensor-offset:pressure=-2%@100", "sensor-jumped"),
        ("sensor-offset:wall_top=-0.8K@90", "sensor-jumped"),
        ("sensor-stuck-noisy:wall_top@60", "sensor-stuck"),
    ],
)
def test_a_fault_that_comes_later_is_named(fault, code):
    first, *_, last = doubts(fault, steps=(4, 6, 8))
    assert first == () and code in last


def test_the_fall_at_the_onset_of_boiling_is_no_jump():
    assert doubts(steps=(11, 6, 4), onset_superheat=14.0) == [(), (), ()]


def test_the_staircase_of_a_slow_scanner_is_no_jump():
    times = np.arange(900.0)
    rising = 320 - 8 * np.exp(-(times // 20) * 20 / 100)
    assert find_jumps(times, rising, [], 0.15, 0.0) == []
    (jump,) = find_jumps(times, rising + 2.0 * (times >= 600), [], 0.15, 0.0)
    assert jump.size == pytest.approx(2.0, abs=0.1)


def test_a_jump_with_the_heater_off_is_seen_against_the_other_wall_sensors():
    reduction = reduction_for(chiou([4], {})[0])
    times, noise = np.arange(200.0), np.random.default_rng(1).normal(0, 0.01, 200)
    pool = 299.85 + 2 * np.exp(-times / 100) + noise
    for size, expected in ((0.0, []), (0.8, ["sensor-jumped"])):
        columns = dict.fromkeys(reduction.section.wall_channels, pool)
        columns["wall_top"] = pool + size * (times > 90)
        history = SensorHistory(reduction, 60.0)
        history.watch(times, columns, {"heat_flux": 0 * times})
        columns |= {"pressure": 7e5 + noise, "voltage": 100 + noise, "current": 2 + noise}
        assert [doubt.code for doubt in history.doubts(reduction, columns)] == expected


def test_the_flicker_of_a_coarse_converter_is_no_jump():
    times = np.arange(400.0)
    for seed in range(40):
        noise = np.random.default_rng(seed).normal(0, 0.09, (2, 400))
        slow = np.convolve(noise[1], np.ones(20) / 8, "same")
        readings = np.round((330 + noise[0] + slow) * 4) / 4
        assert find_jumps(times, readings, [], 0.25, 0.0) == []
        (jump,) = find_jumps(times, readings + 2.0 * (times >= 200), [], 0.25, 0.0)
        assert jump.size == pytest.approx(2.0, abs=0.51)


@pytest.mark.parametrize(
    ("offset", "start"),
    [
        ("water_in=-1K", None),
        ("water_in=0.3K", None),
        ("water_out=0.5K", None),
        ("", None),
        ("", 297.0),
    ],
)
def test_the_two_ends_of_a_water_heated_tube_must_agree_on_a_cold_rig(offset, start):
    rig = load_rig("darabi-water")
    rig = replace(rig, sim=rig.sim | ({"start": start} if start else {}))
    plan = load_plan("darabi-water", rig)
    faults = [f"sensor-offset:{offset}@0"] if offset else []
    (point,) = rehearse(rig, replace(plan, steps=plan.steps[:1]), faults=faults).points
    assert point.doubts == (("sensors-disagree-at-rest",) if offset else ())
    assert offset.partition("=")[0] in point.note


@pytest.mark.parametrize("offset", ["", "chip=1.5K", "chip=-1.5K", "block_4=-2K"])
def test_an_offset_is_seen_on_a_warm_block_that_is_cooling(offset):
    rig = load_rig("copper-chip")
    plan = load_plan("copper-chip", rig)
    faults = [f"sensor-offset:{offset}@0"] if offset else []
    rig = replace(rig, steady=replace(rig.steady, window=60.0))
    (point,) = rehearse(rig, replace(plan, steps=plan.steps[3:4]), faults=faults).points
    assert ("sensors-disagree-at-rest" in point.doubts) == bool(offset)


def test_that_doubt_stays_when_the_run_is_reduced_again(tmp_path, monkeypatch):
    monkeypatch.setattr("rigctl.report.page.write_report", lambda *_: None)
    rig = load_rig("darabi-water")
    plan = load_plan("darabi-water", rig)
    plan, faults = replace(plan, steps=plan.steps[:1]), ["sensor-offset:water_in=-1K@0"]
    run = rigctl.run(rig, plan, tmp_path / "a", sim=True, faults=faults)
    again = rigctl.open_run(rigctl.reduce_run(run.folder, rig, tmp_path / "b"))
    assert again.points[0].doubts == run.points[0].doubts == ("sensors-disagree-at-rest",)
