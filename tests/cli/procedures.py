"""Runs a procedure's command in this process."""

import shlex
from itertools import count
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rigctl.cli.main import app
from rigctl.runtime.loading import bundled
from rigctl.store.run import open_run


@pytest.fixture
def in_scratch(tmp_path, monkeypatch):
    """Works in an empty folder. Drawing a report would take longer than the procedure."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rigctl.report.page.write_report", lambda *_: None)


def rigctl(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)


def simulate(command):
    """The command's result, and the run that it recorded."""
    folder = next(path for number in count() if not (path := Path(f"run-{number}")).exists())
    return rigctl(f"{command} --sim --yes --out {folder}"), open_run(folder)


def copy_of(example, *changes, name="rig.toml"):
    text = bundled("rig")[example]
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    Path(name).write_text(text, encoding="utf-8")
    return name
