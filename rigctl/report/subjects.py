"""The runs that a report is about, each with its name, its rig and its curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rigctl.physics.errors import InputError
from rigctl.physics.fluids import FluidData
from rigctl.runtime.loading import parse_rig
from rigctl.spec.curves import Series, series_of
from rigctl.spec.records import Point
from rigctl.spec.rig import Rig
from rigctl.store.run import Run


@dataclass(frozen=True)
class Subject:
    run: Run
    name: str
    rig: Rig | None
    problem: str
    """Why `rig` is None."""
    series: Sequence[Series]
    """Their labels and `curve` numbers are unique in the whole report."""

    @property
    def properties(self) -> FluidData:
        return self.rig.properties if self.rig else FluidData()


def subjects_of(runs: Sequence[Run]) -> list[Subject]:
    subjects: list[Subject] = []
    curves = 0
    for run, name in zip(runs, _names(runs), strict=True):
        header, rig, problem = run.header, None, ""
        try:
            rig = parse_rig(header.rig_text, header.rig_name, header.rig_files)
        except InputError as error:
            problem = str(error)
        prefix = f"{name}: " if len(runs) > 1 else ""
        series = [
            replace(each, label=prefix + each.label, curve=curves + each.curve)
            for each in series_of(run.points)
        ]
        curves += len({each.curve for each in series})
        subjects.append(Subject(run, name, rig, problem, series))
    return subjects


def _names(runs: Sequence[Run]) -> list[str]:
    """The first kind of name that tells the runs apart."""
    folders = [run.folder.resolve() for run in runs]
    for names in (
        [run.header.specimen for run in runs] if len(runs) > 1 else [""],
        [folder.name for folder in folders],
        [f"{folder.parent.name}/{folder.name}" for folder in folders],
    ):
        if all(names) and len(set(names)) == len(runs):
            return names
    return [f"run {number}" for number, _ in enumerate(runs, 1)]


def settled(series: Series) -> list[Point]:
    """The points that comparisons rest on."""
    return [point for point in series.points if point.status != "unsteady"]
