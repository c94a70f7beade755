"""The rig file's small tables: `[steady]`, `[safety]`, `[shared_biases]` and `[log]`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import PlainValidator

from rigctl.physics.errors import InputError
from rigctl.physics.measured import SharedBias
from rigctl.spec.files.fields import (
    Flag,
    Kinds,
    PowerOrZero,
    Time,
    TimeOrZero,
    Word,
    between,
    choice,
    distinct,
    one_of,
    quantity,
    required,
    text,
)
from rigctl.spec.files.mistakes import Mistakes, Table
from rigctl.spec.rig.model import LogFormat, Safety, Steady
from rigctl.spec.text import quoted
from rigctl.spec.units.quantities import parse_bias, show, unit_of

Kelvins = Annotated[float, quantity("temperature difference")]
_FEWEST_SAMPLES = 3


def _program(typed: object) -> tuple[str, ...]:
    if not isinstance(typed, list) or not all(isinstance(word, str) for word in typed):
        raise InputError(
            'no shell is used, so list the program and each argument: ["python", "notify.py"]'
        )
    if any("\0" in word for word in typed) or (typed and not typed[0].strip()):
        raise InputError("must start with a program's name, and hold no control character")
    return tuple(typed)


def _time_unit(typed: object) -> str:
    unit_of(text(typed), "time")
    return text(typed)


def _encoding(typed: object) -> str:
    try:
        b"a\0\0\0".decode(text(typed), errors="replace")
    except (LookupError, UnicodeError):
        raise InputError(f'{quoted(typed)} is not an encoding, such as "cp1252"') from None
    return text(typed)


class SteadyTable(Table):
    window: Time = Steady.window
    pressure: Annotated[float, quantity("pressure difference")] = Steady.pressure
    wall: Kelvins = Steady.wall
    averaging: TimeOrZero | None = None
    power: Annotated[float, between("fraction", 1e-6, 1)] = Steady.power
    power_resolution: PowerOrZero = Steady.power_resolution
    drift: Annotated[float, quantity("temperature rate")] | None = None
    settled: Flag = Steady.settled
    overdrive: Flag = Steady.overdrive
    zero_check: Flag = Steady.zero_check


class SafetyTable(Table):
    dry_out_rise: Kelvins = Safety.dry_out_rise
    response_rise: Kelvins = Safety.response_rise
    response_time: Time | None = None
    cooling_time: Time | None = None
    watchdog: Annotated[float, between("time", 1, 3600)] | None = None
    notify: Annotated[tuple[str, ...], PlainValidator(_program)] = ()


class SharedBiasTable(Table):
    channels: Annotated[tuple[Annotated[str, one_of("channel")], ...], distinct] = required(
        '["wall_top", "wall_side"]'
    )
    uncertainty: Any = required('"0.1 K"')


class LogTable(Table):
    dates: Annotated[str, choice("day-first", "month-first")] | None = None
    decimal: Annotated[str, choice("point", "comma")] | None = None
    time: Word | None = None
    time_unit: Annotated[str, PlainValidator(_time_unit)] | None = None
    interval: Annotated[float, quantity("time")] | None = None
    sheet: Word | None = None
    encoding: Annotated[str, PlainValidator(_encoding)] | None = None


def read_steady(raw: Mapping[str, Any], period: float, mistakes: Mistakes) -> Steady:
    """`period` is 0 for a rig whose logs set the pace."""
    if not (table := mistakes.read(SteadyTable, raw, "steady")):
        return Steady()
    averaging = table.averaging
    if averaging is None:
        averaging = min(Steady.averaging, table.window / 4)
    elif averaging > table.window:
        mistakes.add("steady.averaging", f"must fit in steady.window, {show(table.window, 'time')}")
    if table.window < _FEWEST_SAMPLES * period:
        shortest = show(_FEWEST_SAMPLES * period, "time")
        mistakes.add("steady.window", f"holds too few periods; make it at least {shortest}")
    return replace(Steady(**table.given()), averaging=averaging)


def read_safety(raw: Mapping[str, Any], period: float, window: float, mistakes: Mistakes) -> Safety:
    if not (table := mistakes.read(SafetyTable, raw, "safety")):
        return Safety()
    if table.watchdog and table.watchdog < 2 * period:
        shortest = show(2 * period, "time")
        mistakes.add("safety.watchdog", f"is fed once a period; make it at least {shortest}")
    watchdog = table.watchdog or max(Safety.watchdog, 3 * period)
    # A rig that settles within a short window shows its faults as quickly.
    patience = min(Safety.response_time, max(3 * window, 10.0))
    paced = Safety(response_time=patience, cooling_time=2 * patience)
    return replace(paced, **{**table.given(), "watchdog": watchdog})


def read_shared_bias(
    name: str, raw: object, channels: Kinds, mistakes: Mistakes
) -> SharedBias | None:
    key = f"shared_biases.{name}"
    if not (table := mistakes.read(SharedBiasTable, raw, key, channel=channels)):
        return None
    kinds = {kind for channel in table.channels if (kind := channels[channel])}
    if not table.channels or len(kinds) > 1:
        mistakes.add(f"{key}.channels", "name channels that all measure the same kind of quantity")
    if len(kinds) != 1:
        return None
    bias = mistakes.attempt(f"{key}.uncertainty", parse_bias, table.uncertainty, kinds.pop())
    return SharedBias(table.channels, bias) if bias else None


def read_log(raw: Mapping[str, Any], mistakes: Mistakes) -> LogFormat:
    return LogFormat(**dict(mistakes.read(LogTable, raw, "log") or {}))
