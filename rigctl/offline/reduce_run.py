"""Recomputes a run's points from its raw readings, into a new folder."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path

import numpy as np

from rigctl.control.crisis.measuring import measured_again
from rigctl.control.crisis.trace import HEATER_LAG, HeaterStore, Trace, scan_times
from rigctl.control.crisis.tracing import transient_point
from rigctl.control.steady.at_rest import DISAGREE_AT_REST
from rigctl.control.steady.points import make_point, remark_of
from rigctl.control.steady.transient import NOT_SETTLED, NOT_STEADY, STILL_TO_COME
from rigctl.control.steady.zero import JUDGED, OFF_ZERO
from rigctl.offline.reconverting import reconvert, unapplied
from rigctl.offline.review import Review
from rigctl.offline.zero_checks import with_zero_doubts
from rigctl.physics.doubts import FAILED_NEXT, POOL_OFF_TARGET, SET_POINT_CHANGED
from rigctl.physics.errors import InputError
from rigctl.physics.results import State
from rigctl.records.crises import Crisis
from rigctl.records.events import Event
from rigctl.records.points import Point
from rigctl.reduction import Reduction
from rigctl.runtime.headers import channel_units
from rigctl.runtime.loading import parse_rig
from rigctl.spec.rig.model import Rig
from rigctl.spec.rig.reducing import reduction_for
from rigctl.store.contents import Array
from rigctl.store.finish import write_run
from rigctl.store.folder import new_folder, refuse_run
from rigctl.store.run import open_run

_BEFORE = "Before the correction: "
_KEPT = (
    "number", "status", "fluid", "sweep", "step", "direction", "pressure_setpoint",
    "power_setpoint", "subcooling_setpoint", "specimen", "roughness", "excluded", "comment",
)  # fmt: skip
_KEPT_DOUBTS = (NOT_SETTLED, NOT_STEADY, SET_POINT_CHANGED, FAILED_NEXT, POOL_OFF_TARGET)
"""Those about how the run went, which no correction of the rig can undo."""


def recompute(folder: Path, rig: Rig | None = None, out: Path | None = None) -> Path:
    """Each point keeps its interval and its status. `rig` replaces the one that the run stores."""
    run = open_run(folder)
    header = run.header
    if out is not None:
        refuse_run(out)
    recorded = parse_rig(header.rig_text, f"the rig of {run.folder}", header.rig_files)
    rig = rig or recorded
    labelled = [_relabelled(point, recorded, rig) for point in run.points]
    fluids = dict.fromkeys(point.fluid for point in labelled) or [rig.fluid]
    reductions = {fluid: reduction_for(rig, fluid) for fluid in fluids}

    samples = run.samples()
    times = samples.time
    raw, values = reconvert(samples, recorded, rig, next(iter(reductions.values())).uses)
    derived = {**samples.derived, **_states(reductions, labelled, times, values)}
    # Only the live run knew whether the vessel might be vented.
    sealed = any(DISAGREE_AT_REST in point.doubts for point in run.points)
    first = next(iter(reductions.values()))
    sensors = Review(first, times, values, derived, rig.steady.window, sealed=sealed)
    points = []

    @cache
    def traces(heater_lag: float | None) -> Trace:
        columns = {**values, **scan_times(rig, raw)}
        return Trace.of(HeaterStore(rig, heater_lag), times, columns, derived["heat_flux"])

    for before, point in pairwise([*labelled[:1], *labelled]):
        if (before.fluid, before.roughness) != (point.fluid, point.roughness):
            sensors.section_handled(point.start)
        if point.status == "transient":
            trace = traces(point.result.extras.get(HEATER_LAG)).between(point.start, point.end)
            kept = {name: getattr(point, name) for name in (*_KEPT, "regime") if name != "status"}
            reduction = reductions[point.fluid]
            points.append(transient_point(rig, reduction, trace, remark_of(point), **kept))
            continue
        points.append(_remade(point, reductions[point.fluid], times, values, sensors))
    points = with_zero_doubts(points, run.events, reductions, times, values)
    searches = []
    for old in run.searches:
        old = replace(old, fluid=rig.fluid) if old.fluid == recorded.fluid else old
        searches.append(_again(old, rig, run.points, points, traces))

    header = replace(
        header,
        rig_name=rig.name,
        rig_text=rig.text,
        rig_files=rig.files,
        simulated=header.simulated or rig.simulated,
        versions={**header.versions, "reduced again by rigctl": version("rigctl")},
        sources=(*header.sources, str(run.folder.resolve())),
        units={**header.units, "samples": channel_units(rig)},
    )
    same = (rig.text, rig.files) == (recorded.text, recorded.files)
    which = "its own" if same else "a corrected"
    said = f"Recomputed from {run.folder.resolve().name} with {which} rig."
    cautions = [Event(run.duration, "warning", text) for text in unapplied(recorded, rig)]
    reason = run.reason if run.ending else "The run was unfinished."
    reason = " ".join(
        [f"{reason.rstrip('.')}." if reason else "", said, *(c.text for c in cautions)]
    )
    groups = {"samples": values, "raw": raw, "outputs": samples.outputs, "derived": derived}

    events = [*(run.events if same else map(_superseded, run.events)), *cautions]

    out = new_folder(out, f"{rig.name} reduced")
    try:
        write_run(
            out,
            header,
            times,
            groups,
            points,
            events,
            run.ending or "completed",
            reason.strip(),
            searches,
        )
        if (run.folder / "truth.csv").exists():
            shutil.copyfile(run.folder / "truth.csv", out / "truth.csv")
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error}. Choose another folder.") from error
    return out


def _superseded(event: Event) -> Event:
    is_result = event.kind in ("point", "crisis", "no-crisis") or event.code in (JUDGED, OFF_ZERO)
    if not is_result or event.text.startswith(_BEFORE):
        return event
    return replace(event, text=_BEFORE + event.text)


def _relabelled(point: Point, recorded: Rig, rig: Rig) -> Point:
    """What came from the rig file follows its correction; what a sweep set stays."""
    if point.fluid == recorded.fluid:
        point = replace(point, fluid=rig.fluid)
    if point.roughness == recorded.section.roughness:
        point = replace(point, roughness=rig.section.roughness)
    return point


def _again(
    crisis: Crisis,
    rig: Rig,
    before: Sequence[Point],
    after: Sequence[Point],
    traces: Callable[[float | None], Trace],
) -> Crisis:
    """From the point that it rests on, or else from its own samples."""
    for point in after:
        if (point.start, point.end) == (crisis.start, crisis.end):
            return measured_again(crisis, point.result)
    if not crisis.start <= crisis.end:
        return crisis
    lags = (point.result.extras.get(HEATER_LAG) for point in before if point.sweep == crisis.sweep)
    trace = traces(next(lags, None)).between(crisis.start, crisis.end)
    return measured_again(crisis, trace.reduced(rig, reduction_for(rig, crisis.fluid)).result)


def _remade(
    point: Point,
    reduction: Reduction,
    times: Array,
    values: Mapping[str, Array],
    sensors: Review,
) -> Point:
    rows = slice(np.searchsorted(times, point.start), np.searchsorted(times, point.end, "right"))
    if rows.start == rows.stop:
        raise InputError(f"The run has no samples in the interval of point {point.number}.")
    columns = {name: column[rows] for name, column in values.items()}
    kept = [doubt for doubt in point.result.doubts if doubt.code in _KEPT_DOUBTS]
    percent = point.result.extras.get(STILL_TO_COME)
    doubts = (*kept, *sensors.doubts(reduction, rows))
    return make_point(
        sensors.with_rounding(reduction, rows),
        times[rows],
        columns,
        remark=remark_of(point),
        still_to_come=None if percent is None else percent / 100,
        doubts=doubts,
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
