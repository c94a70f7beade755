"""A run as CSV files and as one xlsx workbook."""

import re
from itertools import chain, islice
from math import isfinite
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from rigctl.store import tables
from rigctl.store.contents import columns_of
from rigctl.store.folder import replacing
from rigctl.store.run import Run, read_blocks
from rigctl.store.tables import Cell, Table

SHEET_ROWS = 1_048_575
"""What Excel shows below a header."""

_PREFIXES = {"samples": "", "raw": "raw ", "outputs": "output ", "derived": "derived "}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export_csv(run: Run, out: Path) -> list[Path]:
    paths = []
    for name, table in {"samples": _sample_table(run), **_tables(run)}.items():
        paths.append(out / f"{name}.csv")
        tables.write_csv(paths[-1], table)
    return paths


def export_workbook(run: Run, path: Path) -> None:
    """A sheet for each CSV file, and one about the run. Samples overflow into further sheets."""
    with replacing(path) as draft, draft.open("wb") as file:
        book = Workbook(write_only=True)
        for name, table in {**_tables(run), "about": _about(run)}.items():
            _add_sheet(book, name, table)
        columns, rows = _sample_table(run)
        rows = iter(rows)
        for number, first in enumerate(rows, 1):
            part = chain([first], islice(rows, SHEET_ROWS - 1))
            _add_sheet(book, f"samples {number}" if number > 1 else "samples", Table(columns, part))
        book.save(file)


def _tables(run: Run) -> dict[str, Table]:
    found = {
        "points": tables.point_table(run.points),
        "budget": tables.budget_table(run.points),
        "local": tables.local_table(run.points),
        "events": tables.event_table(run.events),
    }
    return {name: table for name, table in found.items() if table.rows or name == "points"}


def _sample_table(run: Run) -> Table:
    headers = {"time (s)": float}
    for group, name in columns_of(run.header):
        unit = run.header.units[group][name]
        header = _PREFIXES[group] + name + (f" ({unit})" if unit else "")
        while header in headers:
            header = f"channel {header}"
        headers[header] = float
    return Table(headers, (row.tolist() for block in read_blocks(run.folder) for row in block.T))


def _about(run: Run) -> Table:
    header = run.header
    facts: dict[str, Cell] = {
        "rig": header.rig_name,
        "plan": header.plan_name,
        "started": header.started,
        "operator": header.operator,
        "specimen": header.specimen,
        "simulated": "yes" if header.simulated else "no",
        "ending": run.ending or "unfinished",
        "reason": run.reason,
    }
    rows = [*facts.items(), *header.identities.items(), *header.versions.items()]
    return Table({"what": str, "value": str}, rows)


def _add_sheet(book: Workbook, name: str, table: Table) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for place, (column, kind) in enumerate(table.columns.items(), 1):
        width = max(len(column) + 3, 22 if kind is str else 10)
        sheet.column_dimensions[get_column_letter(place)].width = width

    def text(value: str, bold: bool = False) -> Any:
        if not value:
            return None
        cell = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
        # Left alone, "=1+1" would be stored as a formula. The prefix outlasts an edit in Excel.
        cell.data_type = "s"
        cell.quotePrefix = value.lstrip().startswith(tuple("=+-@"))
        if bold:
            cell.font = Font(bold=True)
        return cell

    sheet.append([text(column, bold=True) for column in table.columns])
    for row in table.rows:
        sheet.append([text(x) if isinstance(x, str) else x if isfinite(x) else None for x in row])
