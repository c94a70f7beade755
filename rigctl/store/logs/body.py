"""Turns the rows under a header into columns, a stretch at a time so that memory stays small."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from math import isnan, nan

import numpy as np

from rigctl.physics.errors import InputError
from rigctl.spec.text import quoted
from rigctl.store.logs import limits
from rigctl.store.logs.headers import known_unit, split_headers, unit_cell
from rigctl.store.logs.layout import Layout, Row
from rigctl.store.logs.numbers import Numbers, marks_shown, without_markers
from rigctl.store.logs.stamps import Date, Stamp, parse_stamp
from rigctl.store.logs.table import Column

_STRETCH = 5_000
"""Cells; few enough to stay in the processor's cache."""
_HOTTEST = 2500.0
_SECONDS = re.compile(r"[0-5][0-9](?:\.[0-9]{1,9})?")
_NO_STAMP = Stamp(None, nan, nan)


@dataclass
class Stamps:
    """A column of dates, of times of day, or of both."""

    header: str
    unit: str | None
    position: int
    dates: dict[Date, int] = field(default_factory=dict)
    """Each date -> its index in `day`."""
    day: "array[int]" = field(default_factory=lambda: array("i"))
    """-1 where the row has no date."""
    seconds: "array[float]" = field(default_factory=lambda: array("d"))
    zone: "array[float]" = field(default_factory=lambda: array("d"))
    short: bool = True
    example: str = ""

    def add(self, cells: list[str]) -> None:
        minute, day, start, zone = None, -1, nan, nan
        for cell in cells:
            head, _, tail = cell.rpartition(":")
            # Most rows differ from the one before only in their seconds.
            if head == minute and _SECONDS.fullmatch(tail):
                seconds = start + float(tail)
            else:
                date, seconds, zone, short = parse_stamp(cell) or _NO_STAMP
                day = self.dates.setdefault(date, len(self.dates)) if date else -1
                self.short &= short or isnan(seconds)
                minute = None
                if head.count(":") == 1 and _SECONDS.fullmatch(tail) and not isnan(seconds):
                    minute, start = head, round(seconds - float(tail))
            self.day.append(day)
            self.seconds.append(seconds)
            self.zone.append(zone)
        self.example = self.example or next((cell.strip() for cell in cells if cell.strip()), "")


@dataclass
class Sheet:
    """A file's columns before any of them is taken for the time."""

    form: str
    rows: int = 0
    columns: list[Column] = field(default_factory=list)
    stamps: list[Stamps] = field(default_factory=list)
    texts: dict[str, list[str]] = field(default_factory=dict)
    preamble: list[str] = field(default_factory=list)
    joins: list[int] = field(default_factory=list)
    """The rows that follow a repeated header."""
    notes: list[str] = field(default_factory=list)


def fill(
    sheet: Sheet,
    layout: Layout,
    rows: Iterator[Row],
    decimal: str | None,
    commas: bool,
    texts: bool,
) -> None:
    """`rows` are all data, as wide as the header. `commas` says that commas separate cells."""
    width = len(layout.headers)
    headers = [header or f"column {i + 1}" for i, header in enumerate(layout.headers)]
    count = max(20, _STRETCH // width)
    stretch = list(islice(rows, max(8 * count, 200)))
    stamps = {
        i: Stamps(headers[i], unit_cell(layout.units[i]), i + 1)
        for i, kind in enumerate(layout.kinds)
        if kind == "stamp"
    }
    readers = _readers(
        headers, [i for i in range(width) if i not in stamps], stretch, decimal, commas
    )
    values = {i: array("d") for i in readers}
    kept: dict[int, list[str]] = {i: [] for i in range(width) if texts}
    while stretch:
        sheet.rows += len(stretch)
        limits.check_shape(sheet.rows, width)
        cells = list(chain.from_iterable(stretch))
        for i, reader in readers.items():
            values[i].frombytes(reader.read(cells[i::width]).tobytes())
        for i, clock in stamps.items():
            written = cells[i::width]
            if i + 1 < width and cells[i + 1].strip().upper() in ("AM", "PM"):
                written = [
                    " ".join(pair) for pair in zip(written, cells[i + 1 :: width], strict=True)
                ]
            clock.add(written)
        for i, text in kept.items():
            text += map(str.strip, cells[i::width])
        stretch = list(islice(rows, count))

    sheet.stamps = list(stamps.values())
    sheet.texts = {headers[i]: text for i, text in kept.items() if i in stamps or readers[i].words}
    for i, (name, unit) in enumerate(split_headers(headers)):
        if i in stamps:
            continue
        column = Column(headers[i], name, unit, without_markers(np.frombuffer(values[i])), i + 1)
        measures = known_unit(unit) or known_unit(unit_cell(layout.units[i]))
        if measures or column.missing < sheet.rows or (layout.headers[i] and not readers[i].words):
            sheet.columns.append(_finished(column, layout.units[i], readers[i], sheet.notes))
    if not decimal and (guess := next((r for r in readers.values() if r.guessed), None)):
        sheet.notes.append(
            f"{guess.guessed} in {quoted(guess.header)}; the setting `decimal` says otherwise"
        )


def _readers(
    headers: Row, wanted: list[int], sample: list[Row], decimal: str | None, commas: bool
) -> dict[int, Numbers]:
    """A column's own cells decide its decimal mark; failing that, those of the other columns."""
    if decimal:
        return {i: Numbers(headers[i], "," if decimal == "comma" else ".") for i in wanted}
    shown = {i: marks_shown({row[i] for row in sample}) for i in wanted}
    anywhere: set[str] = set().union(*shown.values())
    readers = {}
    for i, own in shown.items():
        marks = own or anywhere
        if len(marks) == 2:
            reader = Numbers(headers[i], None, "," if commas else "")
        elif marks:
            (mark,) = marks
            # Among 33.5 and 33.25, a cell such as 33,125 is more likely a slip than thousands.
            reader = Numbers(headers[i], mark, ",.".replace(mark, "") if own else "")
        else:
            reader = Numbers(headers[i], None, "," if commas else "")
        readers[i] = reader
    return readers


def _finished(column: Column, below: str, reader: Numbers, notes: list[str]) -> Column:
    label = quoted(column.header)
    for unit in filter(None, (unit_cell(below), *sorted(reader.units))):
        stated = known_unit(column.unit)
        if (stated and re.search(r"[(\[]", column.header)) or (stated and unit in reader.units):
            if (other := known_unit(unit)) and other != stated:
                raise InputError(f"the column {label} is given in both {column.unit} and {unit}")
        else:
            name = column.name if stated and stated == known_unit(unit) else column.header
            column = replace(column, name=name, unit=unit)
    if words := reader.words:
        notes.append(
            f"{label}: cells that are not numbers count as missing ({words.total()}, "
            f"such as {quoted(next(iter(words)))})"
        )
    return without_impossible(column, notes)


def without_impossible(column: Column, notes: list[str]) -> Column:
    """An open thermocouple often reads as the end of its range, such as 2300 °C or -999."""
    unit = known_unit(column.unit)
    if unit and unit.kind == "temperature":
        kelvin = column.values * unit.scale + unit.offset
        # A column in K may be a difference.
        impossible = (kelvin > _HOTTEST) | (kelvin < (0 if unit.offset else -500))
        # An unplugged DS18B20 reads -127 °C, far below its range.
        unplugged = column.values == -127
        if not (kelvin[~unplugged] < 200).any():
            impossible |= unplugged & bool(unit.offset)
        if impossible.any():
            notes.append(
                f"{quoted(column.header)}: temperatures that no sensor gives count as missing "
                f"({impossible.sum()}, such as {column.values[impossible][0]:g})"
            )
            return replace(column, values=np.where(impossible, nan, column.values))
    return column
