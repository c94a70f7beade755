"""`rigctl inspect`, and the options that say how to read a log."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.physics.errors import InputError

if TYPE_CHECKING:
    from rigctl.spec.rig import LogFormat
    from rigctl.store.logs import Log


def _setting(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Dates = Annotated[str | None, _setting("ORDER", "day-first or month-first.")]
Decimal = Annotated[str | None, _setting("MARK", "point or comma.")]
Time = Annotated[str | None, _setting("COLUMN", "The column that holds the time.")]
TimeUnit = Annotated[str | None, _setting("UNIT", "The unit of a time column that states none.")]
Interval = Annotated[str | None, _setting("SPAN", "The step between rows that have no time.")]
Sheet = Annotated[str | None, _setting("NAME", "The workbook's sheet, or the TDMS group.")]
Encoding = Annotated[str | None, _setting("NAME", "The text's encoding, such as cp1251.")]


def inspect(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="CSV, TSV, lvm, tdms or xlsx.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    dates: Dates = None,
    decimal: Decimal = None,
    time: Time = None,
    time_unit: TimeUnit = None,
    interval: Interval = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
) -> None:
    """Show how a log is understood."""
    from rigctl.spec.rig import LogFormat
    from rigctl.store.logs import read_log

    settings = with_options(LogFormat(), dates, decimal, time, time_unit, interval, sheet, encoding)
    with progress_bar() as progress:
        read = read_log(log, settings, lambda share: progress("Reading", share))
    if as_json:
        print(json.dumps(_summary(read), indent=2))
    else:
        _describe(read)
    for note in read.notes:
        print(f"Note: {note}.", file=sys.stderr if as_json else sys.stdout)


def with_options(
    settings: "LogFormat",
    dates: str | None,
    decimal: str | None,
    time: str | None,
    time_unit: str | None,
    interval: str | None,
    sheet: str | None,
    encoding: str | None,
) -> "LogFormat":
    """An option replaces the same key of the rig file's [log] table."""
    given: dict[str, Any] = {
        "dates": _one_of("--dates", dates, "day-first", "month-first"),
        "decimal": _one_of("--decimal", decimal, "point", "comma"),
        "time": time,
        "time_unit": time_unit,
        "interval": span("--interval", interval),
        "sheet": sheet,
        "encoding": encoding,
    }
    return replace(settings, **{key: value for key, value in given.items() if value is not None})


def span(option: str, text: str | None) -> float | None:
    from rigctl.spec.quantities import parse

    if text is None:
        return None
    try:
        seconds = parse(text, "time")
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if seconds <= 0:
        raise InputError(f"{option} must be longer than zero")
    return seconds


def _one_of(option: str, text: str | None, *choices: str) -> str | None:
    if text is not None and text.lower() not in choices:
        raise InputError(f"{option} takes {' or '.join(choices)}")
    return text and text.lower()


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Gives a function to tell what is being done and how far it is. Only a terminal shows it."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda doing, share: bar.update(task, description=doing, completed=share)


def print_table(rows: list[list[str]], words: int) -> None:
    """The first `words` columns stand to the left, and the numbers to the right."""
    rows = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if index < words else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


def _summary(log: "Log") -> dict[str, Any]:
    return {
        "rows": log.rows,
        "start": log.start.isoformat() if log.start else None,
        "duration_s": log.duration,
        "columns": [
            {
                "name": column.name,
                "unit": column.unit,
                "missing": column.missing,
                "mean": column.mean,
            }
            for column in log.columns
        ],
    }


def _describe(log: "Log") -> None:
    import numpy as np

    print(f"{log.origin}: {log.form}")
    print(f"Time: {log.clock}")
    print(f"Start: {log.start.isoformat(' ') if log.start else 'not known'}")
    steps = np.diff(log.time)
    pace = (
        f", usually {np.median(steps):.4g} s apart (at most {steps.max():.6g} s)"
        if steps.size
        else ""
    )
    print(f"Rows: {log.rows} over {log.duration:.10g} s{pace}\n")
    rows = [["column", "unit", "missing", "min", "mean", "max"]]
    for column in log.columns:
        figures = ["", "", ""]
        if (mean := column.mean) is not None:
            figures = [
                f"{x:.6g}" for x in (np.nanmin(column.values), mean, np.nanmax(column.values))
            ]
        rows.append([column.name, column.unit or "(none)", str(column.missing), *figures])
    print_table(rows, words=2)
