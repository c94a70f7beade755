"""LabVIEW's binary measurement files, through npTDMS."""

import logging
from collections import Counter
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from rigctl.physics.errors import InputError
from rigctl.spec.text import quoted, suggest
from rigctl.store.logs import limits
from rigctl.store.logs.aligning import resample
from rigctl.store.logs.body import Sheet, Stamps, without_impossible
from rigctl.store.logs.clock import is_time
from rigctl.store.logs.headers import fold, split_header, unit_cell
from rigctl.store.logs.numbers import without_markers
from rigctl.store.logs.stamps import parse_stamp
from rigctl.store.logs.table import Array, Column

_EPOCH = np.datetime64("1904-01-01", "us")


class _Channel(NamedTuple):
    group: str
    name: str
    data: Any
    properties: dict[str, Any]


def read_tdms(file: BinaryIO, group: str | None) -> Sheet:
    sheet = Sheet("LabVIEW TDMS")
    channels = _channels(file, sheet.notes)
    groups = Counter[str]()
    for channel in channels:
        groups[channel.group] += len(channel.data)
    if group is not None:
        if not (channels := [each for each in channels if fold(each.group) == fold(group)]):
            raise InputError(f"it has no group {quoted(group)}; {suggest(group, groups)}")
    elif not channels:
        raise InputError("it holds no readings")
    timed = any(c.data.dtype.kind in "MOU" and _is_stamps(c) for c in channels) or any(
        c.data.dtype.kind in "fiub" and is_time(_column(c.name, c, c.data, 1)) for c in channels
    )
    if not timed and all("wf_increment" in each.properties for each in channels):
        _waveforms(sheet, [each for each in channels if each.data.dtype.kind in "fiub"])
    else:
        largest = group or groups.most_common(1)[0][0]
        if group is None and len(groups) > 1:
            sheet.notes.append(
                f"of its {len(groups)} groups, {quoted(largest)} is read; the setting `sheet` "
                "chooses another"
            )
        _side_by_side(sheet, [each for each in channels if fold(each.group) == fold(largest)])
    sheet.columns = [without_impossible(column, sheet.notes) for column in sheet.columns]
    return sheet


def _channels(file: BinaryIO, notes: list[str]) -> list[_Channel]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    try:
        tdms = TdmsFile.open(file)
        found = [(group.name, each) for group in tdms.groups() for each in group.channels()]
        limits.check_shape(sum(len(each) for _, each in found), 1)
        limits.check_shape(0, len({each.name for _, each in found}))
        if tdms.file_status.incomplete_final_segment:
            notes.append("its last segment is cut short")
        return [
            _Channel(group, each.name, np.asarray(each[:]), dict(each.properties))
            for group, each in found
            if len(each)
        ]
    except InputError:
        raise
    except Exception as error:  # npTDMS raises whatever the damaged bytes lead to.
        raise InputError(f"it is a damaged TDMS file ({quoted(str(error))})") from None


def _is_stamps(channel: _Channel) -> bool:
    return parse_stamp(str(channel.data[0])) is not None


def _column(header: str, channel: _Channel, values: Any, position: int) -> Column:
    name, unit = split_header(header)
    stated = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription")
    numbers = without_markers(np.array(values, dtype=float))
    return Column(header, name, unit or unit_cell(str(stated or "")), numbers, position)


def _side_by_side(sheet: Sheet, channels: list[_Channel]) -> None:
    sheet.rows = max(len(each.data) for each in channels)
    limits.check_shape(sheet.rows, len(channels))
    for position, channel in enumerate(channels, 1):
        lacking = sheet.rows - len(channel.data)
        if channel.data.dtype.kind in "fiub":
            values = np.append(channel.data, np.full(lacking, np.nan))
            sheet.columns.append(_column(channel.name, channel, values, position))
            if lacking > 1:
                sheet.notes.append(f"{quoted(channel.name)} ends {lacking} rows early")
        elif _is_stamps(channel):
            stamps = Stamps(channel.name, None, position)
            zone = "Z" if channel.data.dtype.kind == "M" else ""
            stamps.add([f"{each}{zone}" for each in channel.data] + [""] * lacking)
            sheet.stamps.append(stamps)


def _times(channel: _Channel) -> Array:
    """Seconds since 1904, or from zero where the waveform has no start."""
    start = channel.properties.get("wf_start_time")
    try:
        offset = float(channel.properties.get("wf_start_offset", 0.0))
        step = float(channel.properties["wf_increment"])
    except (TypeError, ValueError):
        offset = step = np.nan
    if not (0 < step < 1e9 and abs(offset) < 1e12):
        raise InputError(f"the channel {quoted(channel.name)} has no usable wf_increment")
    if isinstance(start, np.datetime64):
        offset += float((start - _EPOCH) / np.timedelta64(1, "s"))
    return offset + np.arange(len(channel.data)) * step


def _waveforms(sheet: Sheet, channels: list[_Channel]) -> None:
    """A channel that goes on in a later group is joined; all take the longest one's times."""
    series: dict[str, tuple[_Channel, list[Array], list[Any]]] = {}
    for channel in channels:
        times, header = _times(channel), channel.name
        if header in series:
            earlier, spans, _ = series[header]
            same_unit = earlier.properties.get("unit_string") == channel.properties.get(
                "unit_string"
            )
            if times[0] <= spans[-1][-1] or not same_unit:
                header = f"{channel.group}/{channel.name}"
        _, spans, parts = series.setdefault(header, (channel, [], []))
        spans.append(times)
        parts.append(channel.data)
    if not series:
        raise InputError("it holds no readings")
    base = max((np.concatenate(spans) for _, spans, _ in series.values()), key=len)
    sheet.rows = len(base)
    limits.check_shape(sheet.rows, len(series))
    sheet.columns.append(Column("waveform time", "time", "s", base))
    for position, (header, (channel, spans, parts)) in enumerate(series.items(), 1):
        column, times = (
            _column(header, channel, np.concatenate(parts), position),
            np.concatenate(spans),
        )
        if not np.array_equal(times, base):
            if times[0] < 1e9 < base[0]:
                times = times + base[0]
            values = resample(times, column.values, base)
            column = Column(header, column.name, column.unit, values, position)
            sheet.notes.append(f"{quoted(header)} is interpolated onto the longest channel's times")
        sheet.columns.append(column)
