"""Finds one log's points and crises, and adds them to the record."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rigctl.control.crisis.trace import HeaterStore, Trace
from rigctl.control.steady.points import make_point
from rigctl.logs.table import Array
from rigctl.offline import log_crises
from rigctl.offline.accounting import Fate, Spell, account
from rigctl.offline.drafting import stand_ins
from rigctl.offline.heater_steps import find_steps
from rigctl.offline.judge import Interval, Judge
from rigctl.offline.log_record import Record, Stretch, rows_of
from rigctl.offline.review import Review
from rigctl.records.events import Event
from rigctl.records.points import Point
from rigctl.reduction import Reduction
from rigctl.runtime.headers import STATE_KINDS
from rigctl.spec.rig.model import Rig
from rigctl.spec.units.quantities import show


def add_steady_points(
    log: Stretch, last: float | None, reduction: Reduction, rig: Rig, source: str, record: Record
) -> None:
    judge = Judge(log.times, log.derived, _missing(log.values, reduction), rig.steady)
    review = Review(reduction, log.times, log.values, log.derived, rig.steady.window)
    reviewed = partial(review.of_log, reduction, waits=rig.steady.settled)
    spent: list[Spell] = []
    if last is None:
        intervals = list(_step_intervals(log, judge, reviewed, rig, source, record, spent))
    else:
        span = judge.last_span(last)
        intervals = [reviewed(span, span.rows.start)]
    for interval in intervals:
        rounded = review.with_rounding(reduction, interval.rows)
        record.points.append(point := _point(interval, log, rounded, rig, source, record))
        spent.append(Spell("point", point.start, point.end))
    _add_account(log, spent, "pause" if last is None else "not-last", source, record)


def _add_account(
    log: Stretch, spent: Sequence[Spell], rest: Fate, source: str, record: Record
) -> None:
    begin, end = float(log.times[0]), float(log.times[-1])
    if text := account(spent, end - begin, rest):
        record.events.append(Event(end, "note", f"{source or 'The log'}: {text}"))


def add_transient_points(
    log: Stretch,
    spells: Sequence[log_crises.DrySpell],
    reduction: Reduction,
    rig: Rig,
    source: str,
    record: Record,
) -> None:
    """Each log is a sweep."""
    trace = Trace.of(HeaterStore(rig), log.times, log.values, log.derived["heat_flux"])
    labels = {"fluid": rig.fluid, "roughness": rig.section.roughness, "sweep": len(record.logs)}
    remark = "; ".join(_remarks(rig, source))
    points = list(
        log_crises.transient_points(
            rig, reduction, trace, log.derived, spells, remark=remark, number=0, **labels
        )
    )
    record.events += log_crises.onset_events(points)
    spent = [Spell("point", point.start, point.end) for point in points]
    _add_account(log, spent, "no-flux", source, record)
    record.points += [replace(it, number=n) for n, it in enumerate(points, len(record.points) + 1)]


def add_crises(
    log: Stretch,
    spells: Sequence[log_crises.DrySpell],
    points: Sequence[Point],
    reduction: Reduction,
    rig: Rig,
    record: Record,
) -> None:
    """`points` are this log's."""
    for spell in spells:
        crisis = log_crises.bracketed(
            spell.crisis, points, reduction, log.times, log.derived["power"]
        )
        sweep = next((it.sweep for it in reversed(record.points) if it.start < crisis.time), 1)
        crisis = replace(crisis, sweep=sweep, search=len(record.crises) + 1, fluid=rig.fluid)
        if spell.counts:
            record.crises.append(crisis)
            record.events += log_crises.spell_events(crisis, spell.wet_at)
    record.events += log_crises.swing_events(spells)


def _remarks(rig: Rig, source: str) -> Iterator[str]:
    if source:
        yield f"from {source}"
    if guessed := ", ".join(stand_ins(rig.text)):
        yield f"the rig file is a draft, with stand-ins for {guessed}"


def _missing(values: Mapping[str, Array], reduction: Reduction) -> Array:
    """For each row, the share of the needed readings that failed."""
    failed = np.zeros(len(next(iter(values.values()))))
    for name in reduction.needs:
        failed += np.isnan(values[name]) if name in values else 1
    return failed / max(1, len(reduction.needs))


def _step_intervals(
    log: Stretch,
    judge: Judge,
    reviewed: Callable[[Interval, int], Interval],
    rig: Rig,
    source: str,
    record: Record,
    spent: list[Spell],
) -> Iterator[Interval]:
    """A step that is too short to judge, or has the heater off, leaves only an event."""
    times, states = log.times, log.derived
    drive = "power" if np.isfinite(states["power"]).any() else "heat_flux"
    for step in find_steps(times, states[drive], states["pressure"], rig.steady):
        begin, end = float(times[step.rows.start]), float(times[step.rows.stop - 1])
        where = f"from {begin:.0f} to {end:.0f} s{f' in {source}' if source else ''}"
        if step.off:
            record.events.append(Event(begin, "note", f"The heater is off {where}: no point"))
            spent.append(Spell("off", begin, end))
            continue
        interval = reviewed(judge.last_steady(step.rows), step.rows.start)
        if interval.reason:
            level = show(step.level, STATE_KINDS[drive], 3)
            text = f"The step at {level} {where} never settled: {interval.reason}"
            record.events.append(Event(end, "warning", text))
        if interval.reason and end - begin < rig.steady.window:
            spent.append(Spell("short", begin, end))
            continue
        first, final = float(times[interval.rows.start]), float(times[interval.rows.stop - 1])
        spent.append(Spell("unsteady" if interval.reason else "before", begin, first))
        spent.append(Spell("after", final, end))
        yield interval


def _point(
    interval: Interval, log: Stretch, reduction: Reduction, rig: Rig, source: str, record: Record
) -> Point:
    remarks = (*_remarks(rig, source), interval.reason and f"not steady: {interval.reason}")
    point = make_point(
        reduction,
        log.times[interval.rows],
        rows_of(log.values, interval.rows),
        number=len(record.points) + 1,
        status=interval.status,
        still_to_come=interval.still_to_come,
        doubts=interval.doubts,
        fluid=rig.fluid,
        remark="; ".join(filter(None, remarks)),
        roughness=rig.section.roughness,
    )
    return _placed(point, record.points[-1], rig) if record.points else point


def _placed(point: Point, previous: Point, rig: Rig) -> Point:
    """Another pressure starts another sweep, and the heat flux says which way it goes."""
    now, before = point.result.state, previous.result.state
    if abs(now.pressure - before.pressure) > max(3 * rig.steady.pressure, 0.05 * before.pressure):
        return replace(point, sweep=previous.sweep + 1)
    falling = now.heat_flux < before.heat_flux
    return replace(point, sweep=previous.sweep, direction="falling" if falling else "rising")
