"""Writes plots as PNG or SVG."""

from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QLabel, QWidget

from rigctl.gui import theme
from rigctl.gui.legend import Legend
from rigctl.gui.still_plot import StillPlot

_CAPTION = 40
SCALES = {".png": 2, ".svg": 1}


def write_figure(figure: QWidget, path: Path, caption: str) -> None:
    """`figure` holds plots, legends and labels."""
    kind, size = path.suffix.lower(), QSize(figure.width(), figure.height() + _CAPTION)
    if kind not in SCALES:
        raise OSError("end its name with .png or .svg")
    # Neither of Qt's writers says why it failed, so find out first.
    path.write_bytes(b"")
    if kind == ".svg":
        drawing = QSvgGenerator()
        drawing.setFileName(str(path))
        drawing.setTitle(path.stem)
        drawing.setSize(size)
        drawing.setViewBox(QRect(QPoint(), size))
        drawing.setResolution(figure.logicalDpiX())
        _paint(QPainter(drawing), figure, size, caption)
    else:
        image = QImage(size * SCALES[kind], QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(SCALES[kind])
        _paint(QPainter(image), figure, size, caption)
        if not image.save(str(path)):
            raise OSError("the picture could not be saved")


def _paint(painter: QPainter, figure: QWidget, size: QSize, caption: str) -> None:
    """Part by part, since `QWidget.render` would put one bitmap into an SVG."""
    colours = theme.current()
    painter.fillRect(QRect(QPoint(), size), colours.card)
    for part in figure.children():
        if not isinstance(part, QWidget) or part.isHidden():
            continue
        painter.save()
        painter.translate(part.pos())
        painter.setFont(part.font())
        if isinstance(part, pg.PlotWidget):
            _paint_plot(painter, part)
        elif isinstance(part, Legend):
            part.paint(painter)
        elif isinstance(part, QLabel):
            painter.setPen(part.palette().windowText().color())
            painter.drawText(part.rect(), Qt.AlignmentFlag.AlignCenter, part.text())
        painter.restore()
    painter.setPen(colours.muted)
    painter.setFont(figure.font())
    below = QRect(8, figure.height() + 2, size.width() - 16, _CAPTION - 2)
    painter.drawText(below, Qt.TextFlag.TextWordWrap, caption)
    painter.end()


def _paint_plot(painter: QPainter, plot: Any) -> None:
    # Markers are otherwise stamped from pictures made for the screen.
    items = [item for item in plot.getPlotItem().items if hasattr(item, "setExportMode")]
    for item in items:
        item.setExportMode(True, {"antialias": True})
    plot.render(painter, QRectF(plot.viewport().rect()), plot.viewport().rect())
    for item in items:
        item.setExportMode(False)
    if isinstance(plot, StillPlot):
        plot.paint_marker(painter)
