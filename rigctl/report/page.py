"""Writes the report: one HTML page that needs no other file."""

from collections.abc import Iterator, Sequence
from math import fsum
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from rigctl.physics.correlations import NAMES, describe
from rigctl.physics.errors import InputError
from rigctl.report import drawing, evidence, wording
from rigctl.report.agreement import Agreement, agreements, to_draw
from rigctl.report.figures import (
    Lines,
    angular_figure,
    correlation_lines,
    curve_figure,
    enhancement_figure,
    parity_figure,
)
from rigctl.report.ratios import Comparison, enhancements, hystereses
from rigctl.report.subjects import Subject, subjects_of
from rigctl.report.trace import trace_figure
from rigctl.spec.records import Point
from rigctl.store.folder import replacing
from rigctl.store.run import Run

_BUDGET_COLUMNS = 7


def write_report(
    runs: Sequence[Run],
    path: Path,
    figures: Path | None = None,
    correlations: Sequence[str] = (),
) -> None:
    """Also saves each figure as SVG, PDF and PNG in the folder `figures`, if it is given.

    `correlations` are the ones to draw; by default Cooper's and the closest others.
    """
    if unknown := [name for name in correlations if name not in NAMES]:
        raise InputError(f'There is no correlation "{unknown[0]}". Choose from {", ".join(NAMES)}.')
    subjects = subjects_of(runs)
    found = agreements(subjects)
    ratios = list(enhancements(subjects))
    drawn = to_draw(found, correlations)
    names = [agreement.name for agreement in drawn]
    curves = {series.curve for subject in subjects for series in subject.series}
    lines = correlation_lines(subjects, names if correlations or len(curves) == 1 else names[:1])
    pictures = {}
    with drawing.house_style():
        for name, figure, simulated in _figures(subjects, lines, drawn, ratios):
            if figure is not None:
                if simulated:
                    drawing.mark_simulated(figure)
                pictures[name] = Markup(drawing.inline_svg(figure, name))
                if figures is not None:
                    figures.mkdir(parents=True, exist_ok=True)
                    drawing.save_files(figure, figures / name)

    page = _templates().get_template("page.html")
    html = page.render(
        subjects=subjects, pictures=pictures, lines=lines, agreements=found, enhancements=ratios
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(html, encoding="utf-8", errors="replace", newline="")


def _figures(
    subjects: Sequence[Subject], lines: Lines, drawn: Sequence[Agreement], ratios: list[Comparison]
) -> Iterator[tuple[str, Figure | None, bool]]:
    """(its file's name, the figure, whether it shows simulated data)."""
    simulated = any(subject.run.header.simulated for subject in subjects)
    if every := [series for subject in subjects for series in subject.series]:
        yield "h-vs-heat-flux", curve_figure(every, lines, "heat_flux", "h"), simulated
        yield (
            "heat-flux-vs-superheat",
            curve_figure(every, lines, "superheat", "heat_flux"),
            simulated,
        )
    if applying := [agreement for agreement in drawn if agreement.pairs]:
        yield "parity", parity_figure(applying), simulated
    if overlapping := [comparison for comparison in ratios if comparison.ratios]:
        yield "enhancement", enhancement_figure(every, overlapping), simulated
    for number, subject in enumerate(subjects, 1):
        simulated = subject.run.header.simulated
        yield f"trace-{number}", trace_figure(subject), simulated
        for place, series in enumerate(subject.series, 1):
            yield f"angular-{number}-{place}", angular_figure(series), simulated


def _budget(points: Sequence[Point]) -> tuple[list[str], list[tuple[Point, list[float]]]]:
    """The largest sources, and each point's shares of the variance of h from them."""
    shares = [
        (point, {name: (part / u95) ** 2 for name, part in point.result.budget.items()})
        for point in points
        if (u95 := point.result.u95_h) > 0
    ]
    names = dict.fromkeys(name for _, each in shares for name in each)
    sources = sorted(names, key=lambda name: -max(each.get(name, 0.0) for _, each in shares))
    rest = sources[_BUDGET_COLUMNS - 1 :] if len(sources) > _BUDGET_COLUMNS else []
    columns = {name: [name] for name in sources if name not in rest}
    if rest:
        columns[f"{len(rest)} others"] = rest
    return list(columns), [
        (point, [fsum(each.get(name, 0.0) for name in group) for group in columns.values()])
        for point, each in shares
    ]


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers: dict[str, Any] = {
        "budget": _budget,
        "cause": wording.cause,
        "describe": describe,
        "evidence": evidence,
        "hystereses": hystereses,
        "outcome": wording.outcome,
        "tally": wording.tally,
    }
    templates.globals |= helpers
    for each in (wording.bounded, wording.clock, wording.fixed, wording.percent):
        templates.filters[each.__name__] = each
    return templates
