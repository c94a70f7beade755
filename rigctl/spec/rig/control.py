"""`[outputs]`, `[loops]` and `[limits]`: what moves the rig, and what stops it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from rigctl.spec.files.fields import (
    Flag,
    Kinds,
    Power,
    Text,
    Time,
    TimeOrZero,
    between,
    choice,
    member,
    one_of,
    own_kind,
    required,
    two,
)
from rigctl.spec.files.mistakes import Found, Mistakes, Table, as_table
from rigctl.spec.rig.instruments import Sources
from rigctl.spec.rig.model import PLANNED, T_WALL, Heater, Limit, Loop, Output
from rigctl.spec.units.quantities import difference_of, rate_of, show, within

Value = Annotated[float, own_kind()]

_WARMED = ("temperature", "pressure", "heat flux")
# A bath left no warmer than a laboratory heats nothing that the room would not.
_ROOM_TEMPERATURE = 298.15
_RANGES = {"current": '["4 mA", "20 mA"]', "temperature": '["10 degC", "60 degC"]'}


class OutputTable(Table):
    to: Text = required('"io.valve"')
    range: Annotated[tuple[Value, ...], two] | None = None
    safe: Value = required('"off" or "0 %": its state after a trip')
    idle: Value | None = None
    heats: Flag | None = None
    cycle: Time | None = None
    min_on: TimeOrZero = 0.0
    min_off: TimeOrZero = 0.0
    trigger: Flag = False


class LoopTable(Table):
    measure: Annotated[str, one_of("channel")] = required('"pressure"')
    raises: Annotated[str, one_of("output")] | None = Field(None, alias="raise")
    lowers: Annotated[str, one_of("output")] | None = Field(None, alias="lower")
    band: Annotated[float, own_kind(difference_of, "positive")] = required('"80 kPa" or "2 K"')
    integral_time: Time | None = None
    derivative_time: TimeOrZero = 0.0
    setpoint: Value | None = None
    follow: Annotated[Literal["saturation"], choice("saturation")] | None = None
    above: Annotated[float, between("temperature difference", 0, 10)] = 0.0
    feed_forward: Power | None = None


class LimitTable(Table):
    min: Value | None = None
    max: Value | None = None
    max_rate: Annotated[float, own_kind(rate_of, "positive")] | None = None
    warn: Value | None = None
    warn_low: Value | None = None
    always: Flag | None = None


def warming_outputs(loops: Mapping[str, Loop], heater: Heater | None) -> set[str | None]:
    raising = {loop.raises for loop in loops.values() if loop.kind in _WARMED}
    return raising | {heater.output if heater else None}


def read_output(
    name: str, raw: object, warms: bool, sources: Sources, mistakes: Mistakes
) -> Output | None:
    """`warms`: its job says that it heats."""
    key = f"outputs.{name}"
    to = as_table(raw).get("to")
    use = mistakes.attempt(f"{key}.to", sources.use, to, True) if to is not None else None
    table = mistakes.read(OutputTable, raw, key, kind=use.source.kind if use else None)
    if not (table and use):
        return None
    source, terminal = use.source, use.terminal
    ends = table.range or ((0.0, 1.0) if source.kind in ("switch", "fraction") else None)
    if not ends or ends[0] == ends[1]:
        example = _RANGES.get(source.kind, f'["0 {terminal.unit}", "10 {terminal.unit}"]')
        mistakes.add(f"{key}.range", f"give no effort and full effort, such as range = {example}")
        return None
    output = Output(
        to=use.key,
        kind=source.kind,
        range=(ends[0], ends[1]),
        safe=table.safe,
        idle=table.safe if table.idle is None else table.idle,
        heats=warms if table.heats is None else table.heats,
        cycle=table.cycle,
        min_on=table.min_on,
        min_off=table.min_off,
        trigger=table.trigger,
    )
    span = sorted(end * source.scale + source.offset for end in terminal.span or ())
    mistakes.add_all(key, _output_mistakes(output, span, own_idle=table.idle is not None))
    return output


def _output_mistakes(output: Output, span: list[float], own_idle: bool) -> Found:
    """`span` is what the terminal takes, or empty if its driver does not say."""
    kind, (rest, full) = output.kind, output.range
    states = [("safe", output.safe), *([("idle", output.idle)] if own_idle else [])]
    if kind == "fraction" and (not span or span[1] > 1):
        span = [min(0.0, rest, full), max(1.0, rest, full)]
    for key, value in [("range", rest), ("range", full), *states]:
        if span and not within(value, *span):
            yield key, f"{output.to} takes {show(span[0], kind)} to {show(span[1], kind)}"
    harmless = max(rest, _ROOM_TEMPERATURE) if kind == "temperature" and full > rest else rest
    for key, value in states:
        if output.heats and (value - harmless) * (full - rest) > 0:
            yield (
                key,
                f"{show(value, kind)} would go on heating with nothing in control; "
                f'write {key} = "{show(rest, kind)}"',
            )
    if output.trigger and (output.heats or output.cycle):
        yield "trigger", "an output that heats, or has a `cycle`, cannot be a trigger; remove it"
    elif output.trigger and full in (output.safe, output.idle):
        yield "trigger", f'a pulse would not show; write safe = "{show(rest, kind)}" and no `idle`'
    if output.cycle and max(output.min_on, output.min_off) > output.cycle:
        yield "cycle", "is shorter than min_on or min_off; lengthen it"
    if (output.min_on or output.min_off) and not output.cycle and kind != "switch":
        yield "min_on", "min_on and min_off are for an on/off output; add a `cycle`"


def read_loop(
    name: str, raw: object, channels: Kinds, outputs: list[str], mistakes: Mistakes
) -> Loop | None:
    key = f"loops.{name}"
    measures = {**channels, "heat_flux": "heat flux"}
    kind = measures.get(str(as_table(raw).get("measure")).strip())
    table = mistakes.read(LoopTable, raw, key, kind=kind, channel=measures, output=outputs)
    if not (table and kind):
        return None
    loop = Loop(kind=kind, **dict(table))
    mistakes.add_all(key, _loop_mistakes(loop))
    return loop


def _loop_mistakes(loop: Loop) -> Found:
    if not (loop.raises or loop.lowers):
        yield "raise", "missing; name the output that pushes each way with `raise` or `lower`"
    elif loop.raises == loop.lowers:
        yield "lower", "is the output that raises too; keep one, since it pushes only one way"
    if loop.measure in PLANNED:
        if loop.setpoint is not None or loop.follow:
            yield (
                "follow" if loop.follow else "setpoint",
                "the plan gives this set point; remove it",
            )
    elif (loop.setpoint is None) == (loop.follow is None):
        yield "setpoint", 'give either a `setpoint` or follow = "saturation"'
    elif loop.follow and loop.kind != "temperature":
        yield "follow", "only a temperature can follow saturation; give a `setpoint`"
    if loop.above and not loop.follow:
        yield "above", 'needs follow = "saturation"; add that, or remove it'
    if loop.feed_forward and not loop.lowers:
        yield "feed_forward", "acts on the output that lowers; add `lower`, or remove it"


def read_limit(name: str, raw: object, channels: Kinds, mistakes: Mistakes) -> Limit | None:
    channels = {T_WALL: "temperature", **channels}
    key, kind = f"limits.{name}", channels.get(name)
    mistakes.attempt(key, member, name, channels, "channel")
    if not (table := mistakes.read(LimitTable, raw, key, kind=kind)) or not kind:
        return None
    limit = Limit(**dict(table))
    if limit == Limit(always=limit.always):
        mistakes.add(key, "limits nothing; give `min`, `max`, `max_rate` or `warn`")
    elif kind == "switch":
        usable = ((None, None), (1.0, None), (None, 0.0), (1.0, 1.0), (0.0, 0.0))
        if (limit.min, limit.max) not in usable:
            mistakes.add(key, 'write min = "on" if it must stay on, or max = "off" if off')
        if (limit.warn_low, limit.warn) not in usable:
            mistakes.add(key, 'write warn_low = "on" if it should stay on, or warn = "off" if off')
    elif limit.min is not None and limit.max is not None and limit.min >= limit.max:
        mistakes.add(f"{key}.min", f"must be below the max, {show(limit.max, kind)}")
    elif kind == "pressure" and limit.max is not None and limit.max <= 0:
        mistakes.add(f"{key}.max", "is an absolute pressure, so it must be above zero")
    else:
        levels = ((word, getattr(limit, word)) for word in ("min", "warn_low", "warn", "max"))
        for (lower, low), (upper, high) in pairwise(it for it in levels if it[1] is not None):
            if low >= high:
                mistakes.add(f"{key}.{lower}", f"must be below the {upper}, {show(high, kind)}")
    return limit
