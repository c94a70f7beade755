"""A wire or a foil is compared with its pool before its points and after them."""

from dataclasses import replace

import pytest

import rigctl
from rigctl.runtime.loading import parse_plan, parse_rig
from scripts.random_rigs import random_rig, rehearse

FAILED = ("zero-check-failed",)
TWO_POINTS = 'format = 1\n[[sweep]]\nheat_flux = ["40 kW/m2", "75 kW/m2"]\n'
KELVINS_PER_PERCENT = 1 / 0.351
"""From the example's coefficient."""


def wire(*changes, plan=TWO_POINTS):
    text = rigctl.load_rig("platinum-wire").text
    for old, new in (
        ('"48 degC"', '"49 degC"'),
        ('"0.1 s"', '"0.25 s"'),
        ('"30 s"', '"10 s"'),
        *changes,
    ):
        assert old in text
        text = text.replace(old, new)
    rig = parse_rig(text, "wire.toml", {})
    return rig, parse_plan(plan, "plan.toml", rig)


def ranges(events):
    found = (event.text.split() for event in events if event.code == "zero-check-judged")
    return [(float(words[8]), float(words[10])) for words in found]


def test_a_sound_wire_passes_both_checks_and_the_current_is_small():
    powers = []
    trial = rehearse(
        *wire(),
        watch=lambda s, _: s.sequence.stage == "saturating" and powers.append(s.sequence.power),
    )
    assert [(point.status, point.doubts) for point in trial.points] == [("steady", ())] * 2
    assert [-1.2 < least < 0 < most < 1.2 for least, most in ranges(trial.events)] == [True] * 2
    assert 0 < max(powers) < 0.05 * trial.points[0].power_setpoint


@pytest.mark.parametrize(("percent", "time"), [(0.5, 0), (-0.5, 0), (0.5, 60), (-0.5, 60)])
def test_a_resistance_that_is_off_from_any_time_puts_a_doubt_on_each_point(percent, time):
    trial = rehearse(*wire(), faults=[f"sensor-offset:voltage={percent}%@{time}"])
    assert [point.doubts[-1:] for point in trial.points] == [FAILED] * 2
    assert ("before the points" in trial.points[0].note) == (time == 0)
    least, most = ranges(trial.events)[-1]
    assert least < percent * KELVINS_PER_PERCENT < most


def test_it_can_be_turned_off():
    trial = rehearse(*wire(("[steady]", "[steady]\nzero_check = false")))
    assert (len(trial.points), ranges(trial.events)) == (2, [])


def test_a_wall_that_has_been_dry_is_not_judged_afterwards():
    plan = TWO_POINTS.replace("75 kW", "250 kW") + 'ramp = "20 kW/m2/s"\nuntil = "chf"\n'
    trial = rehearse(*wire(('"0.25 s"', '"0.1 s"'), plan=plan))
    assert any(event.kind == "crisis" for event in trial.events)
    assert len(ranges(trial.events)) == 1


def test_a_pyrometer_that_shifts_while_the_heat_rises_is_seen_and_a_sound_one_is_not():
    rig, plan = random_rig(1, kind="foil", points=2, interval=20).load()
    sound, shifted = (
        rehearse(rig, plan, 1, faults) for faults in ([], ["sensor-offset:pyrometer=1.5K@4"])
    )
    assert [point.doubts for point in sound.points] == [(), ()]
    assert [FAILED[0] in point.doubts for point in shifted.points] == [True, True]


@pytest.mark.slow
def test_coarse_meters_raise_no_false_doubt():
    for seed in (4, 14, 19, 38, 84, 140, 174, 212):
        drawn = random_rig(seed, kind=("wire", "foil")[seed % 2], points=1, interval=20)
        trial = rehearse(*drawn.load(), seed)
        assert (trial.points[0].doubts, len(ranges(trial.events))) == ((), 2)


@pytest.mark.parametrize(("seed", "kind"), [(8, "wire"), (115, "foil")])
def test_a_coarse_meter_at_a_small_power_trips_nothing(seed, kind):
    trial = rehearse(*random_rig(seed, kind=kind, points=1, interval=20).load(), seed, until=200)
    assert trial.outcome.ending != "tripped"


def test_a_late_doubt_is_in_the_files_and_a_correction_lifts_it(tmp_path, monkeypatch):
    monkeypatch.setattr("rigctl.report.page.write_report", lambda *_: None)
    rig, plan = wire()
    late = rigctl.run(rig, plan, tmp_path / "a", sim=True, faults=["sensor-offset:voltage=0.5%@60"])
    assert (late.folder / "points.csv").read_text("utf-8").count("[zero-check-failed]") == 2
    again = rigctl.open_run(rigctl.reduce_run(late.folder, out=tmp_path / "b"))
    assert [point.note for point in again.points] == [point.note for point in late.points]

    off = rigctl.run(rig, plan, tmp_path / "c", sim=True, faults=["sensor-offset:voltage=0.5%@0"])
    assert [point.doubts for point in off.points] == [FAILED] * 2
    mended = rigctl.reduce_run(off.folder, wire(('"0.24 ±', '"0.2412 ±'))[0], tmp_path / "d")
    assert [point.doubts for point in rigctl.open_run(mended).points] == [(), ()]


def test_each_specimen_has_its_own_checks():
    rig, plan = wire(plan=TWO_POINTS)
    other = replace(plan.steps[1], roughness=rigctl.load_rig("gorenflo-tube").section.roughness)
    plan = replace(plan, steps=(plan.steps[0], other))
    trial = rehearse(rig, plan, faults=["sensor-offset:voltage=0.5%@115"])
    assert len(ranges(trial.events)) == 4
    assert [point.doubts for point in trial.points] == [(), FAILED]
