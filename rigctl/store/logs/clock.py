"""Decides what gives a log its time."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from rigctl.physics.errors import InputError
from rigctl.spec.rig import LogFormat
from rigctl.spec.text import quoted, suggest
from rigctl.store.logs.body import Sheet, Stamps
from rigctl.store.logs.calendar_fields import from_calendar_fields
from rigctl.store.logs.dates import DAY, Times, from_stamps
from rigctl.store.logs.headers import fold, known_unit, split_header
from rigctl.store.logs.preamble import stated_interval, stated_start
from rigctl.store.logs.table import Column, find_column

_TIME_NAME = re.compile(
    r"(?i)(?:^|[^a-z])(?:(?:run|test|rel|date)?time(?:stamp)?s?|elapsed\w*|date|datum|(?:uhr)?zeit"
    r"|temps|tiempo|tempo|tijd|epoch|unix)(?:$|[^a-z])|^x_value$|时间|時間|시간|время|(?-i:[a-z]Time)"
)
_EXCEL = datetime(1899, 12, 30)
_UNIX = datetime(1970, 1, 1, tzinfo=UTC)
_LABVIEW = datetime(1904, 1, 1, tzinfo=UTC)
_PARTS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "us": 1e-6, "usec": 1e-6, "sec": 1.0}
_PARTS |= {"fractionalseconds": 1.0, "milliseconds": 1e-3}
_PICOLOG = re.compile(r".+ (?:Last|Ave\.|Min\.|Max\.) \(.+\)")
_WHERE = "in the rig file's [log] table"


def find_times(sheet: Sheet, settings: LogFormat) -> Times:
    times = _chosen(sheet, settings) if settings.time else _found(sheet, settings)
    if times is None:
        interval = settings.interval or stated_interval(sheet.preamble)
        if interval:
            origin = "the setting `interval`" if settings.interval else "the preamble"
            times = Times(
                np.arange(sheet.rows, dtype=np.float64) * interval,
                f"a step of {interval:g} s, from {origin}",
            )
        elif (first := _unnamed_time(sheet)) is not None:
            sheet.notes.append("the first column has no name, and is taken for the time")
            times = _from_numbers(first, settings, sheet.notes)
        else:
            raise InputError(
                f'it has no column of times; name one with time = "..." {_WHERE} or with --time, '
                'or give the step between rows with interval = "1 s" or --interval'
            )
    if not times.dated and (start := stated_start(sheet.preamble, settings.dates)):
        moment, has_clock = start
        if not times.used and sheet.stamps:
            first_time = float(np.nanmin(times.seconds[:100], initial=np.inf))
            midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
            # Times of day, unless they count from zero or do not agree with the stated start.
            if first_time > 60 and (
                not has_clock or abs(first_time - (moment - midnight).total_seconds()) < 3600
            ):
                return times._replace(origin=midnight)
            has_clock = has_clock and first_time <= 60
        return times._replace(origin=moment if has_clock else None)
    return times


def _chosen(sheet: Sheet, settings: LogFormat) -> Times:
    wanted = settings.time or ""
    for stamps in sheet.stamps:
        names = (stamps.header, split_header(stamps.header)[0], f"column {stamps.position}")
        if fold(wanted) in map(fold, names):
            return _from_stamp_columns(sheet, [stamps, *sheet.stamps], settings)
    if column := find_column(sheet.columns, wanted):
        return _from_numbers(column, settings, sheet.notes)
    headers = [each.header for each in sheet.stamps] + [each.header for each in sheet.columns]
    raise InputError(f"it has no time column {quoted(wanted)}; {suggest(wanted, headers)}")


def _found(sheet: Sheet, settings: LogFormat) -> Times | None:
    elapsed = max(
        filter(is_time, sheet.columns),
        key=lambda column: (fold(column.name) != "date", _likeness(column)),
        default=None,
    )
    if not sheet.stamps:
        if times := from_calendar_fields(sheet.columns, elapsed):
            return times
        if elapsed is None:
            return None
        if not elapsed.unit and not (elapsed.values > 1).any():
            source = f"the column {quoted(elapsed.header)}"
            fraction = Times(elapsed.values * DAY, source, used=(elapsed.position,))
            if (times := _on_serial_days(sheet, fraction)).dated:
                return times
        return _from_numbers(elapsed, settings, sheet.notes)
    rising = elapsed is not None and _rises(elapsed)
    try:
        times = _from_stamp_columns(sheet, sheet.stamps, settings)
    except InputError:
        if elapsed is None or not rising:
            raise
        sheet.notes.append("the dates are unclear, so they are left unread")
        return _from_numbers(elapsed, settings, sheet.notes)
    repeats = (np.diff(times.seconds) == 0).mean() if sheet.rows > 1 else 0
    if repeats <= 0.01:
        return times
    # The stamps are too coarse, as when a spreadsheet has dropped their seconds.
    if elapsed is not None and rising and elapsed.position not in times.used:
        fine = _from_numbers(elapsed, settings, sheet.notes)
        shift = times.seconds[0] - fine.seconds[0]
        # A count that starts again is no longer on the calendar.
        onward = not (np.diff(fine.seconds) < 0).any()
        if not fine.dated and times.origin and np.isfinite(shift):
            return fine._replace(seconds=fine.seconds + shift, origin=times.origin, dated=onward)
        return fine
    if settings.interval or not np.nan_to_num(times.seconds % DAY).any():
        # Dates alone do not time the rows of one day.
        return None
    return _within_minutes(times, sheet.notes)


def _within_minutes(times: Times, notes: list[str]) -> Times:
    """Spreads out the rows that share a minute. Where a run starts, they fill the minute's end."""
    seconds = times.seconds
    if not ((seconds % 60 == 0).all() and (np.diff(seconds) >= 0).all()):
        return times
    minutes, firsts, counts = np.unique(seconds, return_index=True, return_counts=True)
    opens, closes = np.diff(minutes, prepend=-np.inf) > 60, np.diff(minutes, append=np.inf) > 60
    if (whole := ~opens & ~closes).any():
        room = np.where(whole, counts, np.maximum(counts, counts[whole].mean()))
        late = np.where(opens & ~closes, room - counts, 0)
        places = np.arange(len(seconds)) + np.repeat(late - firsts, counts)
        notes.append("its times have no seconds, so each minute's rows are spread evenly over it")
        return times._replace(seconds=seconds + 60 * places / np.repeat(room, counts))
    return times


def _from_stamp_columns(sheet: Sheet, stamps: list[Stamps], settings: LogFormat) -> Times:
    def has_clock(column: Stamps) -> bool:
        return bool(np.nan_to_num(np.array(column.seconds)).any())

    clock = next(filter(has_clock, stamps), None)
    days = clock if clock and clock.dates else next((c for c in stamps if c.dates), None)
    if clock and clock.dates and all(d.settled and d.first <= 1904 for d in clock.dates):
        # A spreadsheet's day zero, under a time of day.
        days = next((c for c in stamps if c.dates and c is not clock), clock)
    times = from_stamps(days, clock or (None if days else stamps[0]), settings.dates, sheet.notes)
    if times.origin and times.origin.year <= 1904:
        times = times._replace(origin=None)
    if not times.dated:
        times = _on_serial_days(sheet, times)
    # Graphtec, Keithley and Yokogawa give the part of a second in the next column.
    after = (clock or stamps[0]).position + 1
    for column in sheet.columns:
        scale = _PARTS.get(fold(column.name)) or _PARTS.get(fold(column.header))
        if scale and column.position == after and not (column.values * scale >= 1).any():
            part = np.nan_to_num(column.values) * scale
            return times._replace(seconds=times.seconds + part, used=(*times.used, after))
    return times


def _time_unit(column: Column) -> float | None:
    spelt = column.unit or {"millis": "ms"}.get(fold(column.name), column.name)
    unit = known_unit(spelt)
    return unit.scale if unit and unit.kind == "time" else None


def _rises(column: Column) -> bool:
    steps = np.diff(column.values[~np.isnan(column.values)])
    return bool((steps > 0).mean() > 0.6) if steps.size else column.missing == 0


def is_time_header(header: str) -> bool:
    name, unit = split_header(header)
    timed = (parsed := known_unit(unit)) is not None and parsed.kind == "time"
    return timed or name == "t" or fold(header) in _PARTS or bool(_TIME_NAME.search(name))


def is_time(column: Column) -> bool:
    return _likeness(column) > 0


def _likeness(column: Column) -> int:
    """How surely a column of numbers is the time. Zero: not at all."""
    in_time = _time_unit(column) is not None
    if column.missing == len(column.values) or (known_unit(column.unit) and not in_time):
        return 0
    named = bool(_TIME_NAME.search(column.name))
    rises = _rises(column)
    if column.name == "t" and (in_time or (column.position == 1 and rises)):
        named = True
    if not named and not (in_time and rises and (column.unit or len(column.name) > 1)):
        return 0
    varies = len(column.values) == 1 or np.nanmin(column.values) < np.nanmax(column.values)
    unbroken = not (np.diff(column.values) < 0).any()
    return 8 * rises + 4 * named + 2 * in_time + unbroken if varies else 0


def _unnamed_time(sheet: Sheet) -> Column | None:
    first = sheet.columns[0] if len(sheet.columns) > 1 else None
    if first is None or first.header != "column 1" or not (np.diff(first.values) > 0).all():
        return None
    # 0, 1, 2 ... under no name may as well be a row number.
    counts = first.values[0] in (0, 1) and (np.diff(first.values) == 1).all()
    return None if counts and not _PICOLOG.fullmatch(sheet.columns[1].header) else first


def _on_serial_days(sheet: Sheet, clock: Times) -> Times:
    """Adds a spreadsheet's date column that is shown as plain numbers."""
    for days in sheet.columns:
        if fold(days.name) in ("date", "datum") and days.position not in clock.used:
            serial = days.values[~np.isnan(days.values)]
            if serial.size and ((serial % 1 == 0) & (serial > 3e4) & (serial < 7e4)).all():
                seconds = np.round(days.values * DAY + clock.seconds % DAY, 3)
                source = f"{clock.source}, and {quoted(days.header)} as Excel's serial days"
                return Times(seconds, source, _EXCEL, True, (*clock.used, days.position))
    return clock


def _from_numbers(column: Column, settings: LogFormat, notes: list[str]) -> Times:
    label, values, used = quoted(column.header), column.values, (column.position,)
    present = values[~np.isnan(values)]
    if not present.size:
        raise InputError(f"the time column {label} is empty")
    scale = _time_unit(column)
    if settings.time_unit:
        if not (unit := known_unit(settings.time_unit)) or unit.kind != "time":
            raise InputError(f'{quoted(settings.time_unit)} is not a unit of time, such as "s"')
        scale = unit.scale
    steps = np.abs(np.diff(present))
    step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    first = float(present[0])
    # BenchVue heads its dates "(Sec)", and a spreadsheet then turns them into serial days.
    sweep = fold(column.name) == "scansweeptime" and not settings.time_unit
    if 3e4 < first < 7e4 and (scale == DAY or ((scale is None or sweep) and step < 0.05)):
        seconds = np.round(values * DAY, 3)
        return Times(seconds, f"the column {label}, as Excel's serial days", _EXCEL, True, used)
    for epoch, low, high in ((_UNIX, 6e8, 2.7e9), (_LABVIEW, 2.7e9, 4.8e9)):
        for size in (scale,) if scale else (1.0, 1e-3, 1e-6, 1e-9):
            if low < first * size < high:
                source = f"the column {label}, counted from {epoch.year}"
                return Times(values * size, source, epoch, True, used)
    if scale is None:
        ticks = step * DAY
        if present.max() < 10 and step < 1e-3 and ticks > 0.5 and abs(ticks - round(ticks)) < 0.01:
            scale = DAY
        notes.append(
            f"{label} has no unit of time and is read as {'days' if scale else 'seconds'}; "
            "the setting `time_unit` says otherwise"
        )
    return Times(values * (scale or 1.0), f"the column {label}", used=used)


def moment(times: Times, seconds: float) -> datetime | None:
    try:
        return times.origin + timedelta(seconds=seconds) if times.origin else None
    except OverflowError:
        return None
