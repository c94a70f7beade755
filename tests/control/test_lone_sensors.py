"""A sensor with no twin fails during a run. The plant's true h shows that the doubt is needed."""

from dataclasses import replace

import numpy as np
import pytest

import rigctl
from rigctl.control.steady.breaks import Surroundings, find_breaks
from rigctl.offline.review import Review
from rigctl.spec.rig.reducing import reduction_for
from scripts.random_rigs import random_rig, rehearse
from tests.test_steady_points import chiou, errors, with_one_sensor


def lone_tube(*faults, steps, **sim):
    rig, plan = chiou(steps, {"window": 30.0}, **sim)
    return rehearse(with_one_sensor(rig), plan, faults=faults)


def with_low_steps(steps, lag):
    """A late onset, and a heat flux at the low steps that lets the boiling die out."""
    rig, plan = chiou(steps, {"window": 30.0}, onset_superheat=14.0, heater_lag=lag)
    steps = tuple(replace(it, target=200.0) if it.target < 5e3 else it for it in plan.steps)
    return with_one_sensor(rig), replace(plan, steps=steps)


def drawn(seed, *faults, **kind):
    rig, plan = random_rig(seed, points=3, interval=40.0, **kind).load()
    return rehearse(rig, plan, seed, faults)


def assert_seen(run, fault, after_first):
    """The fault strikes so many seconds after the first point, while the wall is moving."""
    sound = run()
    assert [point.doubts for point in sound.points] == [()] * 3
    trial = run(f"{fault}@{sound.points[0].end + after_first:.0f}")
    assert trial.points[0].doubts == ()
    assert errors(trial)[-1] > 2 and "sensor-jumped" in trial.points[-1].doubts


@pytest.mark.parametrize("steps", [(2, 4, 6), (6, 4, 2)])
@pytest.mark.parametrize("fault", ["sensor-loose:wall_top=40%", "sensor-offset:wall_top=-1.5K"])
def test_on_a_tube_with_a_slow_heater(steps, fault):
    assert_seen(lambda *faults: lone_tube(*faults, steps=steps, heater_lag=40.0), fault, 60)


@pytest.mark.parametrize(
    ("seed", "fault", "after_first"),
    [
        (951, "sensor-loose:pyrometer=50%", 30),
        (313, "sensor-offset:voltage=1.5%", 25),
        (361, "sensor-offset:water_out=-0.36K", 25),
        (361, "sensor-loose:water_out=30%", 60),
        (1544, "sensor-offset:water_in=-0.31K", 30),
        (802, "sensor-offset:water_in=0.4K", 40),
        (892, "sensor-loose:chip=50%", 100),
    ],
)
def test_on_other_sections(seed, fault, after_first):
    assert_seen(lambda *faults: drawn(seed, *faults), fault, after_first)


@pytest.mark.parametrize("lag", [3.0, 60.0])
def test_boiling_that_starts_stops_and_starts_again_is_no_fault(lag):
    trial = rehearse(*with_low_steps((11, 2, 11, 2), lag))
    # Each low step is natural convection, and each high one has boiled.
    assert [truth.h > 1000 for truth in trial.truths] == [False, True, False, True]
    assert not any("sensor-jumped" in point.doubts for point in trial.points)


def test_boiling_that_stops_between_two_points_is_no_fault():
    rig, plan = with_low_steps((2, 11, 2), 60.0)
    samples = []
    trial = rehearse(rig, plan, watch=lambda _, it: samples.append(it))
    times = np.array([it.time for it in samples])
    values, states = (
        {name: np.array([row[name] for row in rows]) for name in rows[0]}
        for rows in ([it.values for it in samples], [it.derived for it in samples])
    )
    reduction = reduction_for(rig)
    review = Review(reduction, times, values, states, 30.0)
    # As in a log, where the low step was too short to give a point.
    for point in trial.points[::2]:
        rows = slice(*np.searchsorted(times, [point.start, point.end]))
        assert list(review.doubts(reduction, rows)) == []


@pytest.mark.parametrize(("seed", "onset"), [(3028, 15), (3056, 8), (3171, 15), (3325, 15)])
def test_a_late_onset_is_no_fault(seed, onset):
    rig = random_rig(seed, points=1, interval=30.0, lag=15.0)
    rig.rig["sim"]["onset_superheat"] = f"{onset} K"
    (point,) = rehearse(*rig.load(), seed).points
    assert point.doubts == ()


TIMES = np.arange(600.0)
NOISE = np.random.default_rng(0).normal(0, 0.02, 600)
SLIDE = -3 * -np.expm1(-(TIMES - 300).clip(0) / 5)


def sizes(change, power=100.0, pool=0.0, neighbours=()):
    around = Surroundings(300 + pool + 0 * TIMES, power + 0 * TIMES, neighbours)
    return [it.size for it in find_breaks(TIMES, 310 + change + NOISE, around, 0.15)]


def test_a_slide_is_measured_on_top_of_a_trend():
    assert sizes(SLIDE + 2 * -np.expm1(-TIMES / 200)) == [pytest.approx(-3, abs=0.5)]


def test_what_the_rig_explains_is_no_break():
    assert sizes(SLIDE, power=100 - 50 * (TIMES >= 300)) == []
    assert sizes(SLIDE, pool=SLIDE) == []
    assert sizes(SLIDE, neighbours=[320 + SLIDE / 2]) == []
    assert sizes(SLIDE, power=np.nan) == []
    assert len(sizes(SLIDE, power=100 + 50 * (TIMES >= 300))) == 1


@pytest.mark.parametrize("period", [8, 24, 72, 150])
def test_a_wall_that_swings_or_spikes_has_no_lasting_break(period):
    assert sizes(np.sin(2 * np.pi * TIMES / period)) == []
    assert sizes(9.0 * (TIMES % period == 3)) == []


def test_a_crisis_is_no_fault_when_the_run_is_reduced_again(tmp_path, monkeypatch):
    monkeypatch.setattr("rigctl.report.page.write_report", lambda *_: None)
    rig = random_rig(14, kind="plate", points=2, interval=20, reach=2.0, lag=3.0)
    (sweep,), zuber = rig.plan["sweep"], rig.zuber / 1e3
    up, down = (
        {"heat_flux": [f"{zuber * share:.3g} kW/m2" for share in shares]}
        for shares in ((0.4, 0.7, 0.9, 1.1, 1.4, 1.9), (0.4, 0.2))
    )
    rig.plan["sweep"] = [sweep | up | {"until": "chf"}, sweep | down]
    run = rigctl.run(*rig.load(), tmp_path / "a", sim=True, seed=14)
    again = rigctl.open_run(rigctl.reduce_run(run.folder, out=tmp_path / "b"))
    assert len(run.searches) == 1 and [point.doubts for point in again.points] == [()] * 5
