"""Files of format 1, which every later version must open. Never regenerate them.

Both runs are of rig.toml and plan.toml on the simulator, with seed 1. One was killed.
"""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

from rigctl.report.page import write_report
from rigctl.runtime.loading import load_plan, load_rig
from rigctl.runtime.reduce_run import reduce_run
from rigctl.store.finish import finish_run
from rigctl.store.journal import Journal
from rigctl.store.run import open_run
from tests.store.made import rows


@pytest.fixture
def files(tmp_path):
    """A copy, because even reading a journal makes a file beside it."""
    return shutil.copytree(Path(__file__).parents[1] / "fixtures" / "format-1", tmp_path / "files")


def test_the_rig_its_calibration_and_the_plan(files):
    rig = load_rig(files / "rig.toml")
    assert (rig.period, rig.section.heated_length.value) == (2, pytest.approx(0.095))
    assert rig.channels["wall_top"].calibration == (0.05, 1)
    liquid = rig.channels["liquid_1"]
    assert (liquid.calibration, liquid.calibration_origin) == ((-0.02, 1.001), 273.15)
    assert [step.target for step in load_plan(files / "plan.toml", rig).steps] == [40e3, 20e3]


@pytest.mark.parametrize(("name", "ending"), [("finished", "completed"), ("died", None)])
def test_a_run_opens_whole(files, name, ending):
    run, table = open_run(files / name), rows(files / name / "points.csv")
    header, samples = run.header, run.samples()
    assert (run.ending, header.simulated, header.specimen) == (ending, True, "Plain tube, 0.4 µm")
    for text, file in [
        (header.rig_text, "rig.toml"),
        (header.plan_text, "plan.toml"),
        (header.rig_files["calibration.toml"], "calibration.toml"),
    ]:
        assert text == (files / file).read_text(encoding="utf-8")
    assert [p.result.state.h for p in run.points] == [float(row["h_W_m2K"]) for row in table]
    assert sum(event.kind == "point" for event in run.events) == len(table) > 0
    assert run.get("truth")["1"] == pytest.approx(8303.52, abs=0.01)
    assert samples.time.tolist() == list(range(0, int(run.duration) + 1, 2))
    assert samples.values["wall_top"] == pytest.approx(samples.raw["scanner.101"] + 0.05)
    assert 0.004 <= samples.outputs["condenser"][-1] <= 0.020
    window = run.samples(run.points[0].start, run.points[0].end)
    assert window.derived["heat_flux"].mean() == pytest.approx(float(table[0]["heat_flux_W_m2"]))

    again = open_run(reduce_run(run.folder, None, files / "again"))
    assert again.points[0].result.state.h == pytest.approx(run.points[0].result.state.h, rel=1e-4)


def test_the_run_that_died_is_recovered_reported_and_reopened(files):
    folder = files / "died"
    before = repr(open_run(folder).samples())
    finish_run(folder, "died")
    write_report([open_run(folder)], folder / "report.html")
    assert "The controller died" in (folder / "report.html").read_text(encoding="utf-8")
    with closing(Journal.reopen(folder)):
        assert repr(open_run(folder).samples()) == before
