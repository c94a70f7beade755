"""Strip charts over the whole run, sharing one time axis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from rigctl.gui import plots, theme
from rigctl.gui.history import Envelope, line, with_pauses
from rigctl.gui.legend import Key, Legend
from rigctl.gui.numbers import scaled, unit
from rigctl.gui.recording import Column, Span, Traces
from rigctl.gui.session import Session, View
from rigctl.gui.widgets import STRETCH, Choices, column, row
from rigctl.spec.rig import Rig

_SPANS = {"10 min": 600.0, "1 h": 3600.0, "6 h": 21600.0, "Whole run": None}
_DASHED, _DOTTED = 1, 2
_CROWDED = 30
"""How many times a trace may cross its own height before it is drawn with the finest pen."""
_PLAIN = "Add a chart…"
_EVERY_TEMPERATURE = "Every temperature"


@dataclass(frozen=True)
class Trace:
    name: str
    column: Column
    dash: int = 0

    @property
    def setpoint(self) -> bool:
        return self.dash == _DASHED


class Chart:
    def __init__(self) -> None:
        self.plot = plots.new_plot(clock=True)
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.getAxis("left").setWidth(62)
        self.legend = Legend(widest=124, text_size=11)
        self.curves: dict[Trace, Any] = {}
        self._kind, self._width = "number", 1.0
        self._keys: list[Key] = []

    def arrange(self, kind: str, traces: list[Trace]) -> None:
        colours, keys, index = theme.current(), [], -1
        self._kind, self.curves, self._width = kind, {}, plots.pen(colours.text).widthF()
        self.plot.clear()
        plots.restyle(self.plot)
        self.plot.getAxis("left").setLabel(unit(kind) or " ", color=colours.text)
        for trace in traces:
            index += not trace.setpoint
            colour = colours.text if trace.setpoint else colours.colour(index)
            dash = trace.dash or (0, 3, 4)[index // len(colours.series) % 3]
            self.curves[trace] = pg.PlotCurveItem(pen=plots.pen(colour, dash))
            self.curves[trace].setZValue(-1 if trace.setpoint else dash)
            self.plot.addItem(self.curves[trace], ignoreBounds=True)
            keys.append(Key(trace.name, colour, dash=dash))
        self._keys = keys
        self.legend.show_keys(keys)
        self.plot.setVisible(bool(traces))
        self.legend.setVisible(bool(traces))

    def draw(self, envelope: Envelope, columns: Mapping[Column, int]) -> None:
        low, high, ends = math.inf, -math.inf, []
        for trace, curve in self.curves.items():
            times, values = line(envelope, columns[trace.column])
            values = scaled(values, self._kind)
            known = values[np.isfinite(values)]
            # A fine screen's pen is wider, and Qt is slow to dash it or to fill an area with it.
            crowded = len(known) and np.abs(np.diff(known)).sum() > _CROWDED * np.ptp(known)
            ink = curve.opts["pen"]
            ink.setWidthF(1.0 if crowded or ink.style() != plots.DASHES[0] else self._width)
            curve.setData(times, values, connect="finite")
            if len(known):
                low, high = min(low, known.min()), max(high, known.max())
            ends.append(known[-40:].mean() if len(known) else -math.inf)
        # The key is in the order of the lines' ends, so that colour alone need not tell them apart.
        setpoints = [trace.setpoint for trace in self.curves]
        order = sorted(range(len(ends)), key=lambda place: (setpoints[place], -ends[place]))
        self.legend.show_keys([self._keys[place] for place in order])
        if low <= high:
            least = max(abs(high) * 2e-3, 1e-6)
            self.plot.setYRange(*plots.padded(low, high, least, margin=0.1), padding=0)


class Charts(QWidget):
    def __init__(self, session: Session, settings: QSettings) -> None:
        super().__init__()
        self._session, self._settings = session, settings
        self._view = View(contact="starting")
        self._arranged = False
        self._drawn: Traces | None = None
        self._span = Span()
        self.charts = [Chart() for _ in range(4)]
        self.span = Choices(
            list(_SPANS), self._choose_span, str(settings.value("charts/span", "Whole run"))
        )
        self.extra = QComboBox()
        self.extra.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.extra.setMinimumContentsLength(15)
        self.extra.activated.connect(self.restyle)
        self.figure = QWidget()
        grid = QGridLayout(self.figure)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for place, chart in enumerate(self.charts):
            grid.addWidget(chart.plot, place, 0)
            grid.addWidget(chart.legend, place, 1)
            box = chart.plot.getViewBox()
            box.setLimits(xMin=0, minXRange=5)
            box.sigRangeChangedManually.connect(lambda _, box=box: self._zoom(*box.viewRange()[0]))
        self._grid = grid
        self.setLayout(column(row(self.span, STRETCH, self.extra), self.figure, margin=6))
        self._choose_span()

    def restyle(self) -> None:
        self._arranged = False

    def refresh(self, view: View) -> None:
        self._view = view
        if view.rig is None or (traces := view.traces) is None:
            return
        if not self._arranged:
            self._arrange(view.rig, traces)
        if traces is not self._drawn:
            self._drawn = traces
            envelope = with_pauses(traces.envelope, max(view.rig.stale_after, 5 * view.rig.period))
            for chart in self.charts:
                chart.draw(envelope, traces.columns)
            if traces.span == self._span:
                self._show_times(traces.start, traces.end)

    def _arrange(self, rig: Rig, traces: Traces) -> None:
        self._arranged, self._drawn = True, None
        if not self.extra.count():
            self.extra.addItems([_PLAIN, _EVERY_TEMPERATURE, *rig.channels])
        wanted = [*_standard(rig), self._extra(rig)]
        for place, (chart, (kind, wished)) in enumerate(zip(self.charts, wanted, strict=True)):
            chart.arrange(kind, [trace for trace in wished if trace.column in traces.columns])
            self._grid.setRowStretch(
                place, (3 if kind == "temperature" else 2) * bool(chart.curves)
            )
        shown = [chart for chart in self.charts if chart.curves]
        for chart in shown:
            axis = chart.plot.getAxis("bottom")
            axis.setStyle(showValues=chart is shown[-1])
            axis.setHeight(20 if chart is shown[-1] else 2)

    def _extra(self, rig: Rig) -> tuple[str, list[Trace]]:
        names = list(rig.channels)
        if self.extra.currentIndex() == 1:
            names = [name for name in names if rig.channels[name].kind == "temperature"]
        else:
            names = [names[self.extra.currentIndex() - 2]] if self.extra.currentIndex() else []
        kind = rig.channels[names[0]].kind if names else "number"
        return kind, [trace for name in names for trace in _with_setpoint(rig, name)]

    def _choose_span(self) -> None:
        self._settings.setValue("charts/span", self.span.chosen)
        self._look_at(Span(_SPANS[self.span.chosen]))

    def _zoom(self, start: float, end: float) -> None:
        """A view that takes in the latest sample goes on following it."""
        latest = self._view.record.duration if self._view.record else 0.0
        self.span.choose("")
        self._show_times(start, end)
        if end < latest:
            self._look_at(Span(end - start, end))
        else:
            self._look_at(Span(end - start if end - start < latest else None))

    def _look_at(self, span: Span) -> None:
        self._span, self._drawn = span, None
        self._session.recording.look_at(span)

    def _show_times(self, start: float, end: float) -> None:
        for chart in self.charts:
            chart.plot.setXRange(start, end, padding=0)
            # Now, and not in the middle of painting, which would ask for a second coat.
            chart.plot.getViewBox().updateMatrix()


def _standard(rig: Rig) -> list[tuple[str, list[Trace]]]:
    def reduced(name: str, key: str, dash: int = 0) -> Trace:
        return Trace(name, ("derived", key), dash)

    temperatures = [reduced("wall", "t_wall"), reduced("saturation", "t_sat", _DOTTED)]
    held = [loop.measure for loop in rig.loops.values()]
    if set(rig.section.liquid) - set(held):
        temperatures.append(reduced("liquid", "t_liquid"))
    for loop in rig.loops.values():
        if loop.kind == "temperature":
            temperatures += _with_setpoint(rig, loop.measure)
    pressure = [reduced("pressure", "pressure"), reduced("set point", "pressure_setpoint", _DASHED)]
    power = [reduced("power", "power"), reduced("set point", "power_setpoint", _DASHED)]
    return [("pressure", pressure), ("temperature", temperatures), ("power", power)]


def _with_setpoint(rig: Rig, channel: str) -> list[Trace]:
    loops = [name for name, loop in rig.loops.items() if loop.measure == channel]
    setpoints = [
        Trace(f"{channel} set", ("derived", f"{name}_setpoint"), _DASHED) for name in loops
    ]
    return [Trace(channel, ("samples", channel)), *setpoints]
