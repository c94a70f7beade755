"""`rigctl report`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from rigctl.physics.errors import InputError


def report(
    runs: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="The first is the reference for the rest."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="By default the run's folder; for several, a new one."),
    ] = None,
    correlation: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A correlation to draw. Repeat it for more."),
    ] = None,
) -> None:
    """Write report.html, and its figures as SVG, PDF and PNG."""
    from rigctl.store.folder import REPORT, holds_run
    from rigctl.store.run import open_run

    opened = [open_run(folder) for folder in runs]
    if out is None:
        out = opened[0].folder if len(runs) == 1 else Path(time.strftime("report_%Y-%m-%d_%H%M%S"))
    page, figures = out / REPORT, out / "figures"
    if out.suffix.lower() == ".html":
        page, figures = out, out.with_name(f"{out.stem}-figures")
    is_own = len(runs) == 1 and page.parent.resolve() == opened[0].folder.resolve()
    if page.name == REPORT and holds_run(page.parent) and not is_own:
        raise InputError(f"{page} is a run's own report. Choose another folder with --out.")

    from rigctl.report.page import write_report

    try:
        write_report(opened, page, figures, correlation or ())
    except OSError as error:
        raise InputError(
            f"Cannot write the report to {page.parent}: {error.strerror or error}. "
            "Choose another folder with --out."
        ) from error
    print(f"Report:  {page}")
    if figures.exists():
        print(f"Figures: {figures}")
