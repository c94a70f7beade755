"""Wall superheat against the angle round the section."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from rigctl.gui import plots, theme
from rigctl.gui.legend import Key, Legend
from rigctl.gui.session import View
from rigctl.gui.widgets import row


class WallPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot = plots.new_plot(text_size=12)
        self.plot.setMouseEnabled(False, False)
        self.plot.getAxis("bottom").setTicks([[(a, f"{a}°") for a in range(-180, 361, 45)]])
        self._legend = Legend()
        self.now, self.last = (pg.PlotDataItem(antialias=True, connect="finite") for _ in range(2))
        self.plot.addItem(self.last)
        self.plot.addItem(self.now)
        self.setLayout(row(self.plot, self._legend, margin=6))
        self.restyle()

    def restyle(self) -> None:
        plots.restyle(self.plot)
        self.plot.setLabel("left", "Wall superheat (K)", color=theme.current().text)
        self.plot.setLabel("bottom", "Angle from the top", color=theme.current().text)

    def refresh(self, view: View) -> None:
        colours, points = theme.current(), view.record.points if view.record else ()
        now = (
            [(angle, superheat) for _, angle, superheat in view.status["local"]]
            if view.status
            else []
        )
        last = [(each.angle, each.superheat) for each in points[-1].result.local] if points else []
        ink = colours.colour(0) if view.contact == "live" else colours.muted
        keys = []
        for curve, pairs, key in (
            (self.now, now, Key("now", ink, "o", dash=0)),
            (self.last, last, Key(f"point {len(points)}", colours.colour(1), "s", False, 1)),
        ):
            x, y = np.array(sorted(pairs, key=lambda pair: pair[0]), dtype=float).reshape(-1, 2).T
            curve.setData(
                x[np.isfinite(y)],
                y[np.isfinite(y)],
                pen=plots.pen(key.colour, key.dash or 0, 1.6),
                symbol=key.symbol,
                symbolPen=plots.pen(key.colour, width=1.6),
                symbolBrush=key.colour if key.filled else colours.card,
            )
            keys += [key] if pairs else []
        self._legend.show_keys(keys)
        known = np.array([*now, *last], dtype=float).reshape(-1, 2)
        if len(known := known[np.isfinite(known[:, 1])]):
            (first, low), (final, high) = known.min(axis=0), known.max(axis=0)
            self.plot.setXRange(*plots.padded(min(first, 0), max(final, 180), 0, 0.06), padding=0)
            self.plot.setYRange(*plots.padded(low, high, least=1.0, margin=0.2), padding=0)
