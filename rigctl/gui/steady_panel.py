"""Each steady-state criterion inside its band, and the buttons that move the plan on."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from rigctl.control.status import CriterionStatus, Status
from rigctl.gui import plots, theme
from rigctl.gui.headlines import sentence
from rigctl.gui.numbers import figure, scaled, unit
from rigctl.gui.session import Session, View
from rigctl.gui.widgets import Card, Label, Line, button, column, mark, row
from rigctl.spec.quantities import difference_of, show

_TRACED = {
    "pressure": ("Pressure", "pressure"),
    "wall": ("Wall", "temperature"),
    "power": ("Mean power", "power"),
}


class BandPlot(QWidget):
    """The trace grows from the left as the window fills."""

    def __init__(self, title: str, kind: str) -> None:
        super().__init__()
        self._title, self._kind = title, kind
        self.verdict = Line(title, "heading")
        self.numbers = Line(style="caption")
        self.plot = plots.new_plot()
        self.plot.hideAxis("left")
        self.plot.hideAxis("bottom")
        self.plot.setMouseEnabled(False, False)
        self._band = pg.LinearRegionItem((-1, 1), "horizontal", movable=False)
        self._trace = pg.PlotCurveItem(antialias=True)
        self.plot.addItem(self._band)
        self.plot.addItem(self._trace)
        self.setLayout(column(self.verdict, self.plot, self.numbers, spacing=1))

    def show_criterion(self, criterion: CriterionStatus | None, filled: float, live: bool) -> None:
        colours = theme.current()
        colour, tone, reach = colours.muted, "stale", 1.0
        if criterion is None or criterion["centre"] is None or not criterion["trace"]:
            self.verdict.setText(self._title)
            self.numbers.setText("Not being judged")
            self._trace.setData([], [])
        else:
            centre, band = criterion["centre"], criterion["band"]
            times, values = np.array(criterion["trace"], dtype=float).T
            across = (times - times[0]) / max(times[-1] - times[0], 1e-9) * filled
            off = (values - centre) / (band or 1.0)
            if live:
                colour, tone = (
                    (colours.good, "good") if criterion["met"] else (colours.warn, "warn")
                )
            reach = float(np.clip(np.fmax.reduce(np.abs(off), initial=1.0), 1.0, 5.0))
            ink = colours.text if live else colours.muted
            self._trace.setData(across, np.clip(off, -50, 50), pen=plots.pen(ink), connect="finite")
            self.verdict.setText(f"{'✓' if criterion['met'] else '✕'} {self._title}")
            size = difference_of(self._kind)
            self.numbers.setText(
                f"{figure(centre, self._kind)} ± {scaled(band, size):.2g} {unit(size)}"
            )
        mark(self.verdict, "tone", tone)
        self._band.setBrush(theme.tint(colour, 0.17))
        for edge in self._band.lines:
            edge.setPen(plots.pen(colour, dash=1))
        self.plot.setRange(xRange=(0, 1), yRange=(-1.35 * reach, 1.35 * reach), padding=0)
        self.plot.update()


class SteadyPanel(Card):
    def __init__(self, session: Session, end_run: Callable[[], None]) -> None:
        super().__init__()
        self._shown: tuple[Status | None, str] | None = None
        self._paused = False
        self.bands = {name: BandPlot(*traced) for name, traced in _TRACED.items()}
        self.others = Line(style="caption")
        self.reason = Label(wrap=True)
        self.reason.setFixedHeight(36)
        self.pause = button(
            "Pause",
            lambda: session.send("continue" if self._paused else "pause"),
            "Holds the rig where it is, and takes no point",
        )
        self.accept = button(
            "Accept now", lambda: session.send("accept"), "Takes this point now, marked “forced”"
        )
        self.skip = button("Skip", lambda: session.send("skip"), "Leaves this point out")
        self.repeat = button("Repeat", lambda: session.send("repeat"), "Takes the last point again")
        self.end = button("End the run", end_run, "Makes the rig safe and finishes the files")
        actions = row(self.pause, self.accept, self.skip, self.repeat, self.others, self.end)
        actions.setStretch(4, 1)
        layout = column(row(*self.bands.values(), spacing=12), self.reason, actions, spacing=3)
        layout.setContentsMargins(10, 7, 10, 7)
        self.setLayout(layout)

    def restyle(self) -> None:
        self._shown = None
        for band in self.bands.values():
            plots.restyle(band.plot)

    def refresh(self, view: View) -> None:
        status, phase = view.status, view.phase
        if self._shown and self._shown[0] is status and self._shown[1] == phase:
            return
        self._shown = (status, phase)
        self.setEnabled(view.contact == "live")
        steps = [step["state"] for step in status["steps"]] if status else []
        self._paused = phase in ("paused", "manual")
        self.pause.setText("Continue" if self._paused else "Pause")
        self.pause.setEnabled(
            phase in ("saturating", "degassing", "settling", "paused")
            or (phase == "manual" and bool({"waiting", "current"} & set(steps)))
        )
        self.accept.setEnabled(phase == "settling")
        self.skip.setEnabled(view.takes_commands and "current" in steps)
        self.repeat.setEnabled(view.takes_commands and "done" in steps)
        judging = status and status["phase"] in ("settling", "paused", "manual")
        criteria: dict[str, CriterionStatus] = (
            {c["name"]: c for c in status["steady"]["criteria"]} if status and judging else {}
        )
        filled = status["steady"]["filled"] if status else 0.0
        for name, band in self.bands.items():
            band.show_criterion(criteria.get(name), filled, bool(phase))
        self.reason.setText(_reason(status) if status else "")
        self.others.setText("  ".join(_untraced(c) for c in criteria.values() if not c["trace"]))


def _reason(status: Status) -> str:
    waiting = status["steady"]["waiting_for"]
    if status["phase"] in ("settling", "manual") and waiting:
        return f"Waiting: {sentence(waiting)}"
    return sentence(status["message"])


def _untraced(criterion: CriterionStatus) -> str:
    worst, sign = criterion["worst"], "✓" if criterion["met"] else "✕"
    if worst is None or criterion["name"] in _TRACED:
        return ""
    if criterion["name"] == "drift":
        return f"{sign} drift {worst * 60:.2g} K/min"
    return f"{sign} {show(worst, 'fraction', 2)} missing"
