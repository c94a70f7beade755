"""A steady point is right, or it says why not. Each run is judged by the plant's true state."""

from dataclasses import replace

import numpy as np
import pytest

import rigctl
from rigctl.control.clients.actions import obey
from rigctl.offline.reduce_logs import reduce_logs
from scripts.check_bounds import is_inside, judge, share
from scripts.random_rigs import random_rig, rehearse


def chiou(steps, steady=None, **sim):
    rig = rigctl.load_rig("chiou-tube")
    plan = rigctl.load_plan("chiou-tube", rig)
    rig = replace(
        rig,
        sim={**rig.sim, "start": 299.85, **sim},
        steady=replace(rig.steady, **(steady or {"window": 60.0})),
    )
    return rig, replace(plan, steps=tuple(plan.steps[index] for index in steps))


def with_one_sensor(rig):
    """`chiou-tube` with only its top thermocouple, and none in the liquid."""
    return replace(rig, section=replace(rig.section, wall={"wall_top": 1.0}, angles={}, liquid=()))


def errors(trial):
    pairs = zip(trial.points, trial.truths, strict=True)
    return [abs(point.result.state.h - truth.h) / point.result.u95_h for point, truth in pairs]


def rising_sweep(count, **slowness):
    """Its points, once they are shown to be right, and the wall never to pass a target."""
    rig, plan = chiou(range(11, 11 - count, -1), {"window": 300.0}, **slowness)
    powers = []
    trial = rehearse(
        rig, replace(plan, timeout=7200.0), watch=lambda s, _: powers.append(s.source.power)
    )
    points = trial.points
    assert [(point.status, point.doubts) for point in points] == [("steady", ())] * count
    assert max(errors(trial)) < 1
    assert max(powers) <= rig.heater.max_power
    for before, point, step in zip(points, points[1:], plan.steps[1:], strict=False):
        fluxes = [
            trial.plant.truth(t, t + 30).heat_flux
            for t in np.arange(before.end, point.end - 30, 10)
        ]
        assert max(fluxes) < 1.01 * step.target
    return points


@pytest.mark.slow
def test_a_rising_sweep_with_a_lag_of_five_minutes_is_right_and_quick():
    points = rising_sweep(12, heater_lag=300.0)
    assert points[-1].end - points[0].start < 1.5 * 12 * 300


@pytest.mark.slow
def test_a_heavy_wall_whose_lag_shrinks_at_each_step_is_not_driven_past_its_target():
    rising_sweep(5, wall_capacity=20e3)


def after_a_late_onset(seed, lag, onset):
    drawn = random_rig(seed, kind="tube-inside" if lag > 10 else "tube", points=2, lag=lag)
    sweep = drawn.plan["sweep"][0]
    highest = max(float(flux.split()[0]) for flux in sweep["heat_flux"])
    sweep["heat_flux"] = f"{0.03 * highest:.3g} kW/m2"
    drawn.rig["sim"]["onset_superheat"] = onset
    return rehearse(*drawn.load(), seed)


@pytest.mark.parametrize(
    ("seed", "lag", "onset"), [(1046, 80, "5.6 K"), (1072, 80, "4.4 K"), (1055, 3, "10.4 K")]
)
def test_the_point_after_the_onset_waits_for_the_heater_and_has_no_doubt(seed, lag, onset):
    trial = after_a_late_onset(seed, lag, onset)
    assert any(event.kind == "onset" for event in trial.events)
    assert (trial.points[0].status, trial.points[0].doubts) == ("steady", ())
    assert errors(trial)[0] < 1


def test_overdrive_does_not_dry_out_a_wall_that_has_yet_to_boil():
    rig = rigctl.load_rig("fc72-block")
    plan = rigctl.load_plan("fc72-block", rig)
    trial = rehearse(rig, replace(plan, steps=(plan.steps[0], plan.steps[4])))
    assert trial.outcome.ending == "completed"
    assert trial.plant.peak_wall - trial.plant.saturation < rig.sim["onset_superheat"] + 2


@pytest.mark.slow
def test_a_block_is_taken_through_the_onset_in_good_time_and_goes_on_boiling():
    rig = rigctl.load_rig("fc72-block")
    trial = rehearse(rig, rigctl.load_plan("fc72-block", rig))
    points = trial.points
    assert points[-1].end - points[0].start < 1.2 * len(points) * rig.steady.window
    assert (max(errors(trial)) < 1, any(point.doubts for point in points)) == (True, False)
    (onset,) = (event.time for event in trial.events if event.kind == "onset")
    after = [trial.plant.truth(t, t + 10).heat_flux for t in np.arange(onset, points[1].start, 5)]
    assert min(after) > 0.98 * trial.truths[1].heat_flux


@pytest.mark.slow
def test_the_long_lag_of_a_wall_without_bubbles_is_not_used_once_it_boils():
    rig = rigctl.load_rig("fc72-block")
    plan = rigctl.load_plan("fc72-block", rig)
    rig = replace(rig, sim={**rig.sim, "heater_lag": 30.0, "temperature_noise": 0.03})
    trial = rehearse(rig, replace(plan, steps=plan.steps[:3]), 1)
    _, boiling, last = trial.points
    fluxes = [trial.plant.truth(t, t + 30).heat_flux for t in np.arange(boiling.end, last.start, 5)]
    assert max(fluxes) < 1.01 * trial.truths[-1].heat_flux


@pytest.mark.slow
def test_a_lagging_heater_is_waited_for_or_else_the_point_says_so():
    waited = rehearse(*chiou([4], heater_lag=150.0))
    assert (waited.points[0].doubts, errors(waited)[0] < 1) == ((), True)
    hurried = rehearse(*chiou([4], {"window": 60.0, "settled": False}, heater_lag=150.0))
    (point,) = hurried.points
    assert point.result.state.h > 1.08 * hurried.truths[0].h
    assert (point.status, errors(hurried)[0] < 1) == ("steady", True)
    assert "not-settled" in point.doubts
    assert next(iter(point.result.budget)) == "transient"


@pytest.mark.parametrize(
    ("lag", "declared", "driven"),
    [(25.0, None, True), (25.0, 20.0, False), (7.0, None, False), (7.0, 1.0, True)],
)
@pytest.mark.slow
def test_a_lag_that_may_be_the_sensors_own_is_not_overdriven(lag, declared, driven):
    rig, plan = chiou([5, 4], heater_lag=lag)
    walls = {name: replace(rig.channels[name], lag=declared) for name in rig.section.wall_channels}
    channels = {**rig.channels, **walls}
    pulses = []
    rehearse(
        replace(rig, channels=channels),
        plan,
        watch=lambda s, _: pulses.append(s.sequence.overdrive),
    )
    assert any(pulses) == driven


@pytest.mark.parametrize(
    ("fault", "code", "doubted"),
    [
        ("sensor-offset:wall_side=0.6K@0", "sensors-disagree-at-rest", [True, True]),
        ("sensor-offset:wall_top=-0.5K@110", "sensor-jumped", [False, True]),
    ],
)
def test_a_small_fault_of_one_sensor_is_named(fault, code, doubted):
    points = rehearse(*chiou([4, 5]), faults=[fault]).points
    assert [code in point.doubts for point in points] == doubted
    assert f"[{code}]" in points[-1].note
    assert fault.split(":")[1].split("=")[0] in points[-1].note


@pytest.mark.slow
def test_the_point_before_a_sensor_is_found_stuck_has_a_doubt():
    rig, plan = random_rig(81, points=4).load()
    trial = rehearse(rig, plan, 81, ["sensor-stuck-noisy:water_out@199"])
    assert (trial.outcome.code, errors(trial)[0] > 2) == ("no-response", True)
    assert [point.doubts for point in trial.points] == [("sensor-failed-next",)]


def test_a_set_point_changed_by_hand_is_a_doubt_for_that_point_alone():
    def meddle(supervisor, sample):
        if 30 <= sample.time < 31:
            obey(supervisor, "loop", {"name": "pressure", "setpoint": 690e3})

    points = rehearse(*chiou([4, 5]), watch=meddle).points
    assert [point.doubts for point in points] == [("set-point-changed",), ()]


@pytest.mark.slow
def test_a_correction_of_the_rig_lifts_the_doubt_that_it_mends(tmp_path, monkeypatch):
    monkeypatch.setattr("rigctl.report.page.write_report", lambda *_: None)
    rig, plan = chiou([4])
    run = rigctl.run(rig, plan, tmp_path / "a", sim=True, faults=["sensor-offset:wall_side=1K@0"])
    assert "sensors-disagree-at-rest" in run.points[0].doubts
    assert "sensors-disagree-at-rest" in (run.folder / "points.csv").read_text("utf-8")
    line = 'from = "scanner.102", '
    (tmp_path / "rig.toml").write_text(
        rig.text.replace(line, line + 'calibration = { offset = "-1 K" }, '), "utf-8"
    )
    again = rigctl.reduce_run(run.folder, rigctl.load_rig(tmp_path / "rig.toml"), tmp_path / "b")
    assert rigctl.open_run(again).points[0].doubts == ()


def test_a_block_that_is_cooling_gives_no_steady_point(tmp_path):
    (tmp_path / "rig.toml").write_text(
        'format = 1\nfluid = "water"\nvessel = "open"\nbarometer = "1 atm"\n'
        'channels = { a = {}, b = {}, power = {} }\n[section]\nkind = "block"\n'
        'diameter = "10 mm"\nconductivity = "400 W/(m K)"\ndepths = { a = "20 mm", b = "60 mm" }\n'
    )
    rig = rigctl.load_rig(tmp_path / "rig.toml")
    statuses = []
    for rate in (0.0, 0.004):
        rows = [f"{t},7.85,{112 - rate * t / 3:.3f},{122 - rate * t:.3f}" for t in range(0, 400, 5)]
        (log := tmp_path / "log.csv").write_text("\n".join(["t (s),power (W),a (C),b (C)", *rows]))
        (point,) = rigctl.open_run(reduce_logs([log], rig, out=tmp_path / str(rate))).points
        statuses.append(point.status)
    assert statuses == ["steady", "unsteady"]


@pytest.mark.slow
def test_the_bounds_of_random_rigs_hold_the_truth_about_19_times_in_20():
    points = [point for seed in range(42) for point in judge(seed)]
    # Three standard deviations of so small a sample, in which a rig's points err alike.
    assert share([point for point in points if point.is_fit], is_inside) > 0.87
    assert share(points, lambda point: not point.is_fit) < 0.08


@pytest.mark.parametrize("seed", [1113, 1156])
def test_a_liquid_thermometer_that_leaves_an_open_pool_is_doubted(seed):
    rig, plan = random_rig(seed, points=2, interval=30.0, lag=5.0).load()
    sound = rehearse(rig, plan, seed)
    assert [point.doubts for point in sound.points] == [(), ()]
    trial = rehearse(rig, plan, seed, [f"sensor-in-air:liquid_1@{sound.points[0].end + 1}"])
    assert trial.points[0].doubts == ()
    assert "pool-off-target" in trial.points[1].doubts


@pytest.mark.parametrize(("seed", "fault"), [(1522, "5K@100"), (1661, "3.1K@0")])
def test_a_reference_liquid_that_reads_above_saturation_is_doubted(seed, fault):
    rig, plan = random_rig(seed, points=1, interval=60.0).load()
    assert rig.section.reference == "liquid" and rig.vessel == "open"
    assert rehearse(rig, plan, seed).points[0].doubts == ()
    (point,) = rehearse(rig, plan, seed, [f"sensor-offset:liquid_1={fault}"]).points
    assert "liquid-above-saturation" in point.doubts
