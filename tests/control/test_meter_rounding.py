"""A wire's superheat is no surer than the steps of its meters."""

import numpy as np
import pytest

import rigctl
from rigctl.control.steady.rounding import grid_step
from scripts.random_rigs import random_rig, rehearse
from tests.test_steady_points import errors

COUNTS = np.array([7, 9, 12, 15, 20, 26, 33, 160, 239, 293])


@pytest.mark.parametrize("offset", [0.0, 0.0031])
def test_the_step_is_found_from_readings_that_are_never_one_step_apart(offset):
    printed = np.array([float(f"{count * 60 / 8400 + offset:.6e}") for count in COUNTS])
    assert grid_step(np.append(printed, [0.0, np.nan])) == 0.0071


def test_a_fine_meter_a_plans_steps_and_too_few_readings_show_no_step():
    assert grid_step(np.random.default_rng(0).uniform(1, 2, 10)) < 1e-3
    assert grid_step(np.arange(1.0, 6.0, 0.5)) == 0
    assert grid_step(np.array([1.0, 1.02, 1.04])) == 0


@pytest.mark.parametrize("seed", [5, 124, 264])
def test_the_bound_covers_the_rounding_of_a_supplys_own_meters(seed):
    trial = rehearse(*random_rig(seed, points=2, interval=20.0).load(), seed)
    assert max(errors(trial)) < 1.1
    for point in trial.points:
        assert next(iter(point.result.budget)) == "rounding of voltage"


def test_the_same_bound_comes_when_the_run_is_reduced_again(tmp_path, monkeypatch):
    monkeypatch.setattr("rigctl.report.page.write_report", lambda *_: None)
    run = rigctl.run(*random_rig(5, points=2, interval=20.0).load(), tmp_path / "a", sim=True)
    again = rigctl.open_run(rigctl.reduce_run(run.folder, out=tmp_path / "b"))
    for live, later in zip(run.points, again.points, strict=True):
        assert later.result.budget["rounding of voltage"] > 0
        assert later.result.u95_h == pytest.approx(live.result.u95_h, rel=1e-6)


def test_taps_and_a_shunt_on_a_good_meter_add_nothing():
    rig = rigctl.load_rig("platinum-wire")
    trial = rehearse(
        rig, rigctl.load_plan("platinum-wire", rig), is_over=lambda _, it: it.sequence.queue.points
    )
    assert not [name for name in trial.points[0].result.budget if "rounding" in name]
