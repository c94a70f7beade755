"""What the window asks of its helper process: all that may load CoolProp. Nothing here needs Qt."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from rigctl.physics.errors import InputError
from rigctl.runtime.client import LinkClient
from rigctl.runtime.loading import load_plan, load_rig, parse_plan, parse_rig
from rigctl.spec.curves import Line, Series, correlation_line, series_of
from rigctl.spec.plan import Plan, Step
from rigctl.spec.records import Header
from rigctl.spec.rig import Rig
from rigctl.spec.sweeps import parse_sweep, plan_text, sweep_table
from rigctl.store.folder import replacing
from rigctl.store.run import open_run

Sweep = dict[str, object]


@dataclass(frozen=True)
class Preview:
    rig: Rig
    plan: Plan | None
    sweeps: list[Sweep]
    """One for each point."""


def rig_of(header: Header) -> Rig:
    return parse_rig(header.rig_text, header.rig_name, header.rig_files)


def preview(rig_source: str, plan_source: str | None) -> Preview:
    rig = load_rig(rig_source)
    plan = load_plan(plan_source, rig) if plan_source else None
    return Preview(rig, plan, [sweep_table(step, rig) for step in plan.steps] if plan else [])


def checked(rig: Rig, sweep: Sweep) -> list[Sweep]:
    return [sweep_table(step, rig) for step in parse_sweep(sweep, rig, 1)]


def save_plan(path: Path, rig: Rig, original: str, sweeps: Sequence[Sweep]) -> Path:
    """Writes these points, with the other settings of the plan whose text is `original`."""
    plan = parse_plan(original, str(path), rig) if original else Plan(name=path.stem, steps=())
    steps = [step for sweep in sweeps for step in parse_sweep(sweep, rig, 1)]
    text = plan_text(replace(plan, steps=_in_sweeps(steps)), rig)
    parse_plan(text, str(path), rig)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path


def _in_sweeps(steps: Sequence[Step]) -> tuple[Step, ...]:
    """A sweep goes on while the conditions are the same and the heat moves one way."""
    numbered: list[Step] = []
    way = 0.0
    for step in steps:
        number = 1
        if numbered:
            last = numbered[-1]
            move = step.target - last.target
            alike = replace(last, sweep=step.sweep, target=step.target, prompt="") == step
            goes_on = alike and move * way >= 0
            number, way = last.sweep + (not goes_on), (move or way) if goes_on else 0.0
        numbered.append(replace(step, sweep=number))
    return tuple(numbered)


def lines(
    rig: Rig, names: Sequence[str], series: Sequence[Series], planned: Mapping[int, Sequence[float]]
) -> list[tuple[Line, Series]]:
    """`planned` gives, for a curve that is still being taken, the heat fluxes to come."""
    found = []
    for curve, members in {
        s.curve: [t for t in series if t.curve == s.curve] for s in series
    }.items():
        points = [point for member in members for point in member.points]
        points.sort(key=lambda point: point.result.state.heat_flux)
        whole = replace(members[0], points=tuple(points))
        ahead = planned.get(curve)
        span = (min(ahead), max(ahead)) if ahead else None
        found += [(correlation_line(n, whole, rig.properties, span=span), whole) for n in names]
    return found


def earlier_run(folder: Path) -> list[tuple[str, Series]]:
    run = open_run(folder)
    name = folder.resolve().name + (" (simulated)" if run.header.simulated else "")
    return [(name, series) for series in series_of(run.points)]


def _answers(folder: Path) -> bool:
    with closing(LinkClient(folder, timeout=0.5)) as client:
        try:
            return bool(client.status())
        except InputError:
            return False


def summary(folder: Path) -> list[str]:
    """A row of the list of recent runs, less the folder."""
    run = open_run(folder)
    header = run.header
    state = run.ending or ("▶ live" if _answers(folder) else "unfinished")
    return [
        header.started[:16].replace("T", " "),
        f"{state}, simulated" if header.simulated else state,
        str(len(run.points)),
        header.plan_name or header.rig_name,
    ]
