"""Runs what the manual shows: each `console` and `python` block, in order, in an empty folder."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import rigctl
from rigctl.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEED_INSTRUMENTS = ("check", "commission", "calibrate", "leak-test", "tune", "run")


def invoke(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    invoke("demo", "--out", str(folder))
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_commands_and_examples_work(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for kind, block in re.findall(r"^```(console|python)\n(.*?)^```", text, re.M | re.S):
        if kind == "python":
            exec(compile(block, str(page), "exec"), {"__name__": "example"})
        for line in re.findall(r"^\$ rigctl (.*)", block, re.M):
            words = shlex.split(line, comments=True)
            if words[:2] == ["demo", "--out"]:
                shutil.copytree(demo, words[2])
            elif words[0] in NEED_INSTRUMENTS and not {"--offline", "--sim", "--log"} & {*words}:
                invoke(*words, "--sim", *["--yes"] * (words[0] != "check"))
            else:
                invoke(*words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_demo_takes_a_whole_curve_close_to_its_truth(demo):
    points = rigctl.open_run(demo).points
    truth = [float(row.split(",")[1]) for row in (demo / "truth.csv").read_text().splitlines()[1:]]
    assert len(points) >= 10
    for point, true_h in zip(points, truth, strict=True):
        assert (point.status, point.end - point.start) == ("steady", 300)
        assert abs(point.result.state.h - true_h) <= point.result.u95_h


def script(monkeypatch, name, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(ROOT / "scripts" / name), run_name="__main__")


def test_the_sweep_script(tmp_path, monkeypatch, capsys):
    plan = tmp_path / "plan.toml"
    plan.write_text('format = 1\n[[sweep]]\nsaturation = "20 degC"\nheat_flux = "20 kW/m2"\n')
    script(monkeypatch, "sweep.py", "chiou-tube", plan, tmp_path / "run")
    assert re.search(r"20\d{3} W/m2  h =|19\d{3} W/m2  h =", capsys.readouterr().out)


def test_the_search_brackets_the_plants_critical_heat_flux(tmp_path, monkeypatch, capsys):
    script(monkeypatch, "search_chf.py", tmp_path)
    low, high = re.search(r"between (\S+) and (\S+)", capsys.readouterr().out).groups()
    assert float(low) < 90 < float(high)


def test_the_batch_script_applies_a_corrected_length(demo, tmp_path, monkeypatch, capsys):
    rig = tmp_path / "rig.toml"
    rig.write_text(rigctl.load_rig("chiou-tube").text.replace("95 ± 1", "100 ± 1"), "utf-8")
    script(monkeypatch, "rereduce.py", rig, shutil.copytree(demo, tmp_path / "run"))
    changes = [float(text) for text in re.findall(r"by (\S+)%", capsys.readouterr().out)]
    assert len(changes) >= 10
    assert all(-6 < change < -5 for change in changes)
