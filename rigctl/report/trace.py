"""The whole run against time, with each point's window marked."""

from itertools import pairwise
from math import ceil, nan

import numpy as np
from matplotlib.figure import Figure

from rigctl.report.drawing import COLOURS, PAGE_WIDTH
from rigctl.report.subjects import Subject
from rigctl.store.contents import Array

_BINS = 700
_SAMPLES_AT_ONCE = 100_000
# Axis label, scale, offset, and the columns with their labels.
_PANELS = (
    ("Pressure (kPa)", 1e-3, 0.0, {"pressure": "measured", "pressure_setpoint": "set point"}),
    (
        "Temperature (°C)",
        1.0,
        -273.15,
        {"t_wall": "wall", "t_sat": "saturation", "t_liquid": "liquid"},
    ),
    ("Heat flux (kW/m²)", 1e-3, 0.0, {"heat_flux": "heat flux"}),
    ("Power (W)", 1.0, 0.0, {"power": "measured", "power_setpoint": "set point"}),
)


def thin(times: Array, values: Array, bins: int) -> tuple[Array, Array]:
    """Keeps each bin's extremes, so that no spike is lost, and puts NaN in pauses of the record."""
    if len(times) < 3:
        return times, values
    steps = np.diff(times)
    width = (times[-1] - times[0]) / bins
    pauses = np.flatnonzero(steps > max(5 * np.median(steps), width)) + 1
    if len(times) > 2 * bins and width > 0:
        edges = np.searchsorted(times, times[0] + width * np.arange(bins))
        starts = np.union1d(edges, pauses)
        ends = np.append(starts[1:], len(times)) - 1
        low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        falls = values[starts] > values[ends]
        values = np.column_stack([np.where(falls, high, low), np.where(falls, low, high)]).ravel()
        times = np.column_stack([times[starts], times[ends]]).ravel()
        pauses = 2 * np.searchsorted(starts, pauses)
    return np.insert(times, pauses, times[pauses]), np.insert(values, pauses, nan)


def _thinned(subject: Subject) -> dict[str, Array]:
    """Column -> (times, values). A long run is read a piece at a time."""
    run = subject.run
    period = subject.rig.period if subject.rig else 1.0
    pieces = min(max(1, ceil(run.duration / period / _SAMPLES_AT_ONCE)), 50)
    cuts = [None, *(run.duration * n / pieces for n in range(1, pieces)), None]
    parts: dict[str, list[tuple[Array, Array]]] = {}
    for after, end in pairwise(cuts):
        samples = run.samples(after=after, end=end, groups=["derived"])
        for name in (name for *_, columns in _PANELS for name in columns):
            if name in samples.derived:
                part = thin(samples.time, samples.derived[name], _BINS // pieces)
                if not len(samples.time):
                    part = np.array([after or 0.0]), np.array([nan])
                parts.setdefault(name, []).append(part)
    joined = {name: np.concatenate(each, axis=1) for name, each in parts.items()}
    return {name: trace for name, trace in joined.items() if np.isfinite(trace[1]).any()}


def trace_figure(subject: Subject) -> Figure | None:
    run, traces = subject.run, _thinned(subject)
    panels = [panel for panel in _PANELS if traces.keys() & panel[3].keys()]
    if not panels or run.duration <= 0:
        return None
    span, unit = next(
        (span, unit)
        for span, unit in ((3600, "h"), (60, "min"), (1, "s"))
        if run.duration >= 5 * span or span == 1
    )
    figure = Figure((PAGE_WIDTH, 0.6 + 1.1 * len(panels)), layout="constrained")
    rows = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (label, scale, offset, columns) in zip(rows, panels, strict=True):
        drawn = [name for name in columns if name in traces]
        for name, colour, dash in zip(drawn, COLOURS, ("-", "--", ":"), strict=False):
            times, values = traces[name]
            axes.plot(times / span, values * scale + offset, dash, c=colour, label=columns[name])
        for unsteady, look in (
            (False, {"fc": "#009e7326"}),
            (True, {"fc": "none", "hatch": "///"}),
        ):
            windows = [
                (point.start / span, (point.end - point.start) / span)
                for point in run.points
                if (point.status == "unsteady") == unsteady
            ]
            axes.broken_barh(
                windows, (0, 1), transform=axes.get_xaxis_transform(), ec="#bbb", lw=0.3, **look
            )
        for event in run.events:
            if event.kind == "trip":
                axes.axvline(event.time / span, color="#b00020", lw=1.2)
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False)
        axes.margins(x=0.01)
        if len(drawn) > 1:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    # Numbers go above the windows, as many as have room.
    last = -np.inf
    for point in sorted(run.points, key=lambda point: point.start):
        middle = (point.start + point.end) / 2
        if middle - last > run.duration / 36:
            last = middle
            where = rows[0].get_xaxis_transform()
            rows[0].text(middle / span, 1.03, str(point.number), transform=where, ha="center")
    rows[-1].set_xlabel(f"Time from the start ({unit})")
    figure.align_ylabels()
    return figure
