"""Gathers points from runs and plain tables, and fits them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import nan
from pathlib import Path

import numpy as np

from rigctl.physics import fits
from rigctl.physics.errors import InputError
from rigctl.physics.interpolation import Floats
from rigctl.spec.records import Point
from rigctl.spec.rig import LogFormat
from rigctl.spec.text import quoted
from rigctl.store.logs import Column, Table, read_table
from rigctl.store.logs.headers import known_unit
from rigctl.store.run import open_run

# Quantity -> its kind (None if the numbers stand as they are) and the headers that it goes by.
_COLUMNS: dict[str, tuple[str | None, tuple[str, ...]]] = {
    "h": (
        "heat transfer coefficient",
        ("h", "htc", "alpha", "α", "heat transfer coefficient", "measured h", "experimental h"),
    ),
    "heat_flux": ("heat flux", ("heat flux", "q″", 'q"', "q''", "flux", "q")),
    "superheat": ("temperature difference", ("superheat", "wall superheat", "ΔT", "dT", "delta T")),
    "roughness": ("length", ("ra", "roughness", "surface roughness")),
    "reduced_pressure": (None, ("reduced pressure", "p*", "p_red")),
    "overall_u": ("heat transfer coefficient", ("overall u", "u", "uo")),
    "water_resistance": (None, ("gnielinski_resistance_m2K_W", "gnielinski resistance")),
    "wall_resistance": (None, ("wall_resistance_m2K_W", "wall resistance")),
    "flow": (None, ("reynolds", "re", "water reynolds", "velocity", "flow", "mass flow")),
}
_EXAMPLES = {
    "h": "h (W/m2K)",
    "heat_flux": "heat flux (kW/m2)",
    "superheat": "superheat (K)",
    "roughness": "Ra (um)",
    "reduced_pressure": "reduced pressure",
    "overall_u": "U (W/m2K)",
    "flow": "velocity (m/s)",
}
_USUAL = ("heat_flux", "roughness", "reduced_pressure")
_WILSON = ("overall_u", "water_resistance", "wall_resistance", "flow", "heat_flux")


@dataclass(frozen=True)
class Points:
    """Columns in SI, but for the roughness in µm. NaN where a source does not say."""

    columns: Mapping[str, Floats]
    origins: Sequence[str]
    statuses: Sequence[str]
    fluids: Sequence[str]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Fitted:
    result: fits.PowerLaw | fits.Wilson
    notes: tuple[str, ...]
    classical: bool = False
    """A Wilson plot against flow^-0.8, whose `multiplier` is c in h_water = c·flow^0.8."""


def _is_run(source: Path) -> bool:
    return source.is_dir() or source.suffix == ".h5"


def _gather(sources: Sequence[Path], wanted: Iterable[str]) -> Points:
    names = tuple(wanted)
    if len({source.resolve() for source in sources}) < len(sources):
        raise InputError("the same source is named twice, which would count its points twice")
    parts = [
        _from_run(source) if _is_run(source) else _from_table(source, names) for source in sources
    ]
    return Points(
        {name: np.concatenate([part.columns[name] for part in parts]) for name in names},
        [origin for part in parts for origin in part.origins],
        [status for part in parts for status in part.statuses],
        [fluid for part in parts for fluid in part.fluids],
        [note for part in parts for note in part.notes],
    )


def _of_point(point: Point) -> dict[str, float]:
    state, extras = point.result.state, point.result.extras
    return {
        "h": state.h,
        "heat_flux": state.heat_flux,
        "superheat": state.superheat,
        "roughness": point.roughness.ra * 1e6 if point.roughness else nan,
        "reduced_pressure": extras.get("reduced_pressure", nan),
        "overall_u": extras.get("overall_u_W_m2K", nan),
        "water_resistance": extras.get("gnielinski_resistance_m2K_W", nan),
        "wall_resistance": extras.get("wall_resistance_m2K_W", nan),
        "flow": extras.get("water_reynolds", nan),
    }


def _from_run(folder: Path) -> Points:
    points = open_run(folder).points
    if not points:
        raise InputError(f"{folder} has no points")
    rows = [_of_point(point) for point in points]
    return Points(
        {name: np.array([row[name] for row in rows]) for name in _COLUMNS},
        [str(folder)] * len(points),
        [point.status for point in points],
        [point.fluid for point in points],
    )


def _from_table(path: Path, names: Sequence[str]) -> Points:
    table = _points_table(path)
    notes = [f"{path}: {note}" for note in table.notes]

    def named(name: str) -> Column | None:
        return next(filter(None, map(table.find, _COLUMNS[name][1])), None)

    def by_unit(name: str) -> Column | None:
        """The only column in a unit of heat flux is the heat flux, in whatever language."""
        kind = _COLUMNS[name][0]
        able = [c for c in table.columns if (unit := known_unit(c.unit)) and unit.kind == kind]
        if name not in ("h", "heat_flux") or len(able) != 1 or able[0] is named("overall_u"):
            return None
        notes.append(f"{path}: {quoted(able[0].header)} is taken for {name.replace('_', ' ')}")
        return able[0]

    def read(name: str) -> Floats:
        kind = _COLUMNS[name][0]
        if (column := named(name) or by_unit(name)) is None:
            return np.full(table.rows, nan)
        try:
            values = column.si(kind) if kind else column.values
        except InputError as error:
            raise InputError(f'{path}: {error}; head it as "{_EXAMPLES[name]}", say') from None
        return values * 1e6 if name == "roughness" else values

    def words(name: str) -> list[str]:
        found = (cells for header, cells in table.texts.items() if header.strip().lower() == name)
        return [cell.strip() for cell in next(found, [""] * table.rows)]

    columns = {name: read(name) for name in names}
    if "h" in columns and np.isnan(columns["h"]).all():
        superheat = read("superheat")
        columns["h"] = read("heat_flux") / np.where(superheat > 0, superheat, nan)
    notes = list(dict.fromkeys(notes))
    return Points(columns, [str(path)] * table.rows, words("status"), words("fluid"), notes)


def _points_table(path: Path) -> Table:
    """An exported workbook's longest sheet is its samples."""
    if path.suffix.lower() == ".xlsx":
        with suppress(InputError):
            return read_table(path, LogFormat(sheet="points"))
    return read_table(path)


def _silent(points: Points, name: str) -> str | None:
    """The first source that gives this quantity for none of its points."""
    origins, missing = np.array(points.origins), np.isnan(points.columns[name])
    return next(
        (each for each in dict.fromkeys(points.origins) if missing[origins == each].all()), None
    )


def _usable(points: Points, needed: Sequence[str], unsteady: bool) -> tuple[np.ndarray, list[str]]:
    """Which rows can be fitted, and notes on the rest."""
    keep, notes = np.ones(len(points.origins), bool), list(points.notes)
    for name in needed:
        words, values = name.replace("_", " "), points.columns[name]
        if origin := _silent(points, name):
            example = f' A table needs a column such as "{_EXAMPLES.get(name, words)}".'
            raise InputError(
                f"{origin} gives no {words}.{'' if _is_run(Path(origin)) else example}"
            )
        if lacking := int((keep & ~(values > 0)).sum()):
            notes.append(f"{lacking} left out for having no positive {words}")
        keep &= values > 0
    restless = keep & np.array([status.lower() == "unsteady" for status in points.statuses])
    if restless.any() and not unsteady:
        notes.append(f"{restless.sum()} left out as unsteady; --unsteady keeps them")
        keep &= ~restless
    fluids = Counter(
        fluid for fluid, kept in zip(points.fluids, keep, strict=True) if kept and fluid
    )
    if len(fluids) > 1:
        notes.append(f"the points are of several fluids: {', '.join(fluids)}")
    return keep, notes


def _explained(error: InputError, notes: Sequence[str]) -> InputError:
    return InputError(f"{error} ({'; '.join(notes)})") if notes else error


def fit_power_law(sources: Sequence[Path], on: Sequence[str], unsteady: bool = False) -> Fitted:
    """With `on` empty, fits on each of heat flux, roughness and reduced pressure that varies."""
    if {"heat_flux", "superheat"} <= set(on):
        raise InputError(fits.CIRCULAR)
    points = _gather(sources, ("h", *(on or _USUAL)))
    columns = points.columns
    remarks: list[str] = []
    if not on:
        keep = _usable(points, ("h", "heat_flux"), unsteady)[0]
        on = []
        for name in _USUAL:
            known = columns[name][keep & (columns[name] > 0)]
            if len(known) and fits.varies(known):
                if silent := _silent(points, name):
                    remarks.append(f"not fitted on {name.replace('_', ' ')}: {silent} gives none")
                else:
                    on.append(name)
    keep, notes = _usable(points, ("h", *(on or ["heat_flux"])), unsteady)
    notes += remarks
    try:
        variables = {name: columns[name][keep] for name in on or ["heat_flux"]}
        return Fitted(fits.power_law(columns["h"][keep], variables), tuple(notes))
    except InputError as error:
        raise _explained(error, notes) from None


def fit_wilson(sources: Sequence[Path], exponent: float | None, unsteady: bool = False) -> Fitted:
    points = _gather(sources, _WILSON)
    columns = points.columns
    classical = bool(np.isnan(columns["water_resistance"]).all())
    needed = ["overall_u", "flow" if classical else "water_resistance"]
    needed += [] if np.isnan(columns["heat_flux"]).all() else ["heat_flux"]
    try:
        keep, notes = _usable(points, needed, unsteady)
    except InputError as error:
        raise InputError(f"A Wilson plot is for a water-tube section: {error}") from None
    wall = columns["wall_resistance"][keep]
    if np.isnan(wall).any():
        notes.append("with no wall resistance given, the boiling side's h includes the wall")
    try:
        result = fits.wilson(
            1 / columns["overall_u"][keep] - np.nan_to_num(wall),
            columns["flow"][keep] ** -0.8 if classical else columns["water_resistance"][keep],
            columns["heat_flux"][keep] if "heat_flux" in needed else None,
            exponent,
        )
    except InputError as error:
        raise _explained(error, notes) from None
    return Fitted(result, tuple(notes), classical)
