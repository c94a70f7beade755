"""Points that are excluded, in doubt or transient, and the boiling crisis."""

import shutil
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import pytest

from rigctl.control.steady.points import with_doubt
from rigctl.physics.doubts import Doubt
from rigctl.records.crises import Crisis
from rigctl.store.finish import write_run
from rigctl.store.run import open_run
from tests.gui.desk import column_of
from tests.gui.test_runs import FIXTURES


def legend(desk):
    return [key.text for key in desk.page.curve.curve.legend.keys]


def open_points(desk, tmp_path):
    """A copy of a finished run, and its table of points in the window."""
    folder = shutil.copytree(FIXTURES / "finished", tmp_path / "run")
    desk.window.attach(folder)
    desk.tab("Points")
    return folder, desk.page.points.table


@pytest.mark.slow
def test_a_point_is_excluded_and_commented_on_from_the_table(desk, tmp_path):
    folder, table = open_points(desk, tmp_path)
    desk.until(table.rowCount)
    desk.click_cell(table, 1)
    desk.click("Exclude…")
    desk.fill_in("Exclude", {})
    desk.fill_in("Exclude", {"": "a bubble"})
    desk.until(lambda: column_of(table, 1) == ["steady", "excluded"] and "excluded" in legend(desk))
    assert not desk.find("Retake").isEnabled()
    desk.click("Comment…")
    desk.fill_in("Keep", {"": "see the film"})
    desk.until(lambda: "see the film" in column_of(table, 6)[1])
    desk.click("Include")
    desk.until(lambda: column_of(table, 1) == ["steady"] * 2 and "excluded" not in legend(desk))
    assert open_run(folder).points[1].comment == "see the film"


@pytest.mark.slow
def test_a_doubt_that_comes_after_its_point_is_shown(desk, tmp_path):
    folder, table = open_points(desk, tmp_path)
    desk.until(lambda: column_of(table, 1) == ["steady"] * 2)
    run = open_run(folder)
    samples, (first, second) = run.samples(), run.points
    points = [with_doubt(first, Doubt("air", "there is air")), second]
    groups = {"samples": samples.values, "derived": samples.derived}
    (later := tmp_path / "later").mkdir()
    write_run(later, run.header, samples.time, groups, points, run.events, "completed")
    (later / "run.h5").replace(folder / "run.h5")
    desk.until(lambda: column_of(table, 1) == ["steady, in doubt", "steady"])
    assert "ringed: in doubt" in legend(desk)


@pytest.mark.slow
def test_the_curve_shows_doubts_transient_points_and_the_crisis(desk, tmp_path):
    run = open_run(FIXTURES / "finished")
    samples, (first, second) = run.samples(), run.points
    doubted = replace(first.result, doubts=(Doubt("air", "there is air"),))
    points = [replace(first, result=doubted), replace(second, status="transient")]
    time = run.duration / 2
    crisis = Crisis(
        time=time, seen=time + 2, method="steps", heat_flux=4e5, u95=3e4, low=38e4, high=42e4,
        superheat=20.0, pressure=7e5, fluid=first.fluid,
    )  # fmt: skip
    groups = {"samples": samples.values, "derived": samples.derived}
    (folder := tmp_path / "run").mkdir()
    write_run(folder, run.header, samples.time, groups, points, [], searches=[crisis])
    desk.window.attach(folder)
    desk.until(lambda: any(text.startswith("CHF by Zuber") for text in legend(desk)))
    assert {"transient", "ringed: in doubt", "CHF 400 ± 30 kW/m²"} <= {*legend(desk)}
    curve = desk.page.curve.curve
    symbols = [markers.points()[0].symbol() for markers in curve.markers]
    assert sorted(symbols) == ["+", "o", "star"]
    items = curve.plot.getPlotItem().items
    (bracket,) = (item for item in items if isinstance(item, pg.LinearRegionItem))
    assert 10 ** np.array(bracket.getRegion()) == pytest.approx([380, 420])
    desk.tab("Points")
    assert column_of(desk.page.points.table, 1) == ["steady, in doubt", "transient"]
    desk.tab("Crisis")
    desk.until(lambda: desk.page.crisis.charts[0].curves)
    (trace,) = desk.page.crisis.charts[0].curves.values()
    near = np.abs(samples.time - time) <= 15
    np.testing.assert_allclose(trace.getData()[1], samples.derived["superheat"][near])
