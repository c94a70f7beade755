"""Recomputes a run's points from its raw readings, into a new folder."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from rigctl.control.channels import Converter
from rigctl.control.points import make_point
from rigctl.physics.errors import InputError
from rigctl.physics.reduction import Reduction
from rigctl.physics.results import State
from rigctl.runtime.loading import parse_rig
from rigctl.spec.quantities import si_unit
from rigctl.spec.records import Event, Point
from rigctl.spec.reducing import reduction_for
from rigctl.spec.rig import Rig
from rigctl.store.contents import Array
from rigctl.store.finish import write_run
from rigctl.store.folder import new_folder, refuse_run
from rigctl.store.run import open_run

_KEPT = (
    "number", "status", "fluid", "sweep", "step", "direction", "pressure_setpoint",
    "power_setpoint", "specimen", "roughness",
)  # fmt: skip


def reduce_run(folder: Path, rig: Rig | None = None, out: Path | None = None) -> Path:
    """Each point keeps its window and its status. `rig` replaces the one that the run stores."""
    run = open_run(folder)
    header = run.header
    if out is not None:
        refuse_run(out)
    recorded = parse_rig(header.rig_text, f"the rig of {run.folder}", header.rig_files)
    rig = rig or recorded
    labelled = [_relabelled(point, recorded, rig) for point in run.points]
    fluids = dict.fromkeys(point.fluid for point in labelled) or [rig.fluid]
    reductions = {fluid: reduction_for(rig, fluid) for fluid in fluids}

    samples = run.samples(groups=["raw", "outputs", "derived"])
    times = samples.time
    raw = _raw_for(rig, recorded, samples.raw, next(iter(reductions.values())).uses, len(times))
    values = Converter(rig).convert_columns(raw)
    points = [_remade(point, reductions[point.fluid], times, values) for point in labelled]
    derived = {**samples.derived, **_states(reductions, labelled, times, values)}

    units = {name: si_unit(channel.kind) for name, channel in rig.channels.items()}
    header = replace(
        header,
        rig_name=rig.name,
        rig_text=rig.text,
        rig_files=rig.files,
        simulated=header.simulated or rig.simulated,
        versions={**header.versions, "reduced again by rigctl": version("rigctl")},
        sources=(*header.sources, str(run.folder.resolve())),
        units={**header.units, "samples": units},
    )
    same = (rig.text, rig.files) == (recorded.text, recorded.files)
    which = "its own" if same else "a corrected"
    said = f"Recomputed from {run.folder.resolve().name} with {which} rig."
    cautions = [Event(run.duration, "warning", text) for text in _cautions(rig, recorded)]
    reason = run.reason if run.ending else "The run was unfinished."
    reason = " ".join(
        [f"{reason.rstrip('.')}." if reason else "", said, *(c.text for c in cautions)]
    )
    groups = {"samples": values, "raw": raw, "outputs": samples.outputs, "derived": derived}

    out = new_folder(out, f"{rig.name} reduced")
    try:
        events = [*run.events, *cautions]
        write_run(
            out, header, times, groups, points, events, run.ending or "completed", reason.strip()
        )
        if (run.folder / "truth.csv").exists():
            shutil.copyfile(run.folder / "truth.csv", out / "truth.csv")
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error}. Choose another folder.") from error
    return out


def _relabelled(point: Point, recorded: Rig, rig: Rig) -> Point:
    """What came from the rig file follows its correction; what a sweep set stays."""
    if point.fluid == recorded.fluid:
        point = replace(point, fluid=rig.fluid)
    if point.roughness == recorded.section.roughness:
        point = replace(point, roughness=rig.section.roughness)
    return point


def _remade(point: Point, reduction: Reduction, times: Array, values: Mapping[str, Array]) -> Point:
    rows = slice(np.searchsorted(times, point.start), np.searchsorted(times, point.end, "right"))
    if rows.start == rows.stop:
        raise InputError(f"The run has no samples in the window of point {point.number}.")
    remark = point.note
    if notes := "; ".join(point.result.notes):
        remark = remark.removesuffix(notes).removesuffix("; ")
    return make_point(
        reduction,
        times[rows],
        {name: column[rows] for name, column in values.items()},
        remark=remark,
        **{name: getattr(point, name) for name in _KEPT},
    )


def _states(
    reductions: Mapping[str, Reduction],
    points: Sequence[Point],
    times: Array,
    values: Mapping[str, Array],
) -> dict[str, Array]:
    """A sample takes the fluid of the next point."""
    states = {name: np.empty(len(times)) for name in State._fields}
    fluids = [point.fluid for point in points] or list(reductions)
    stops = [int(np.searchsorted(times, point.end, "right")) for point in points[:-1]]
    for fluid, first, stop in zip(fluids, [0, *stops], [*stops, len(times)], strict=True):
        part = reductions[fluid].series({name: each[first:stop] for name, each in values.items()})
        for name, column in states.items():
            column[first:stop] = part[name]
    return states


def _raw_for(
    rig: Rig, recorded: Rig, stored: Mapping[str, Array], used: Sequence[str], count: int
) -> dict[str, Array]:
    """The stored readings, in the units that `rig` says the instruments gave."""
    raw = dict(stored)
    for key in raw.keys() & rig.sources.keys() & recorded.sources.keys():
        new, old = rig.sources[key], recorded.sources[key]
        if new.kind != old.kind:
            raise InputError(f"{rig.origin}: {key} was recorded as {old.kind}, not {new.kind}.")
        if (new.scale, new.offset) != (old.scale, old.offset):
            raw[key] = (raw[key] - old.offset) / old.scale * new.scale + new.offset
    for name, channel in rig.channels.items():
        before = recorded.channels.get(name, channel)
        from_log = channel.source not in rig.sources
        if from_log and (channel.column, channel.unit) != (before.column, before.unit):
            raise InputError(
                f"{rig.origin}: channels.{name} has another column or unit than it was read with. "
                "Reduce the logs again in place of this run."
            )
        keys = [channel.source, *(key for key in rig.sources if key == channel.cold_junction)]
        for key in keys:
            if key not in stored and name in used and channel != recorded.channels.get(name):
                raise InputError(
                    f"{rig.origin}: channels.{name} needs {key}, which the run did not record. "
                    f"It has {', '.join(stored) or 'no raw readings'}."
                )
            raw.setdefault(key, np.full(count, np.nan))
    return raw


def _cautions(rig: Rig, recorded: Rig) -> list[str]:
    def how_read(rig: Rig, name: str) -> object:
        settings = rig.instruments[name].settings
        return {key: value for key, value in settings.items() if key not in ("address", "timeout")}

    return [
        f"The settings of instruments.{name} changed, but its readings stay as its driver gave "
        "them, save for their unit. Correct a reading with its channel's calibration."
        for name in rig.instruments
        if name in recorded.instruments and how_read(rig, name) != how_read(recorded, name)
    ]
