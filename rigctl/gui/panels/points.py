"""The points that have been taken, and what can be done with chosen ones."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QMenu, QWidget

from rigctl.gui.backend.session import View, WindowSession
from rigctl.gui.plots.scene import remarks_on
from rigctl.gui.widgets import theme
from rigctl.gui.widgets.basic import STRETCH, Label, TextTable, button, column, row, scrolling
from rigctl.gui.widgets.dialogs import ask_text
from rigctl.gui.widgets.numbers import H, figure
from rigctl.physics.errors import InputError
from rigctl.records.points import Point
from rigctl.records.reviews import Review
from rigctl.runtime.reviewing import review_run

_VERBS = ("Exclude…", "Include", "Comment…", "Retake")


class PointActions:
    """The same for the table and for the curve."""

    def __init__(self, session: WindowSession, page: QWidget) -> None:
        self._session, self._page = session, page

    def possible(self, points: Sequence[Point]) -> dict[str, Callable[[], None]]:
        """Of `_VERBS`, those that apply."""
        acts = (self._exclude, self._include, self._comment, self._retake)
        apply = (
            any(not point.excluded for point in points),
            any(point.excluded for point in points),
            bool(points),
            bool(points) and self._session.link.answering,
        )
        offers = zip(_VERBS, acts, apply, strict=True)
        return {verb: partial(act, points) for verb, act, applies in offers if applies}

    def offer(self, points: Sequence[Point], at: QPoint) -> None:
        menu = QMenu(self._page)
        menu.addAction(_which(points).capitalize()).setEnabled(False)
        for verb, act in self.possible(points).items():
            menu.addAction(verb, act)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(at)

    def _exclude(self, points: Sequence[Point]) -> None:
        def exclude(why: str) -> str:
            return self._review(points, excluded=why) if why else "Give a reason."

        detail = "Why? Nothing is deleted. The reason is kept in the run."
        ask_text(self._page, f"Exclude {_which(points)}", detail, "Exclude", exclude)

    def _include(self, points: Sequence[Point]) -> None:
        self._review(points, excluded="")

    def _comment(self, points: Sequence[Point]) -> None:
        def keep(words: str) -> str:
            return self._review(points, comment=words)

        detail = "Your words go into the column “comment” of points.csv."
        title = f"Comment on {_which(points)}"
        ask_text(self._page, title, detail, "Keep", keep, points[0].comment)

    def _retake(self, points: Sequence[Point]) -> None:
        said = f"The plan will take {_which(points)} again, after the point in hand."
        # Each goes to the front of those that are waiting.
        for point in reversed(points):
            self._session.send("retake", partial(self._session.confirm, said), point=point.number)

    def _review(
        self, points: Sequence[Point], excluded: str | None = None, comment: str | None = None
    ) -> str:
        session = self._session
        try:
            review = Review([point.number for point in points], excluded, comment)
        except InputError as error:
            return str(error)
        job = partial(review_run, session.folder, review)
        session.background.run(job, lambda _: session.confirm(str(review)), session.complain)
        return ""


def _which(points: Sequence[Point]) -> str:
    return f"point {points[0].number}" if len(points) == 1 else f"{len(points)} points"


class Points(QWidget):
    def __init__(self, actions: PointActions) -> None:
        super().__init__()
        self._actions = actions
        self._shown: Sequence[Point] = ()
        self.table = table = TextTable("Point", "Status", "q″", "ΔT", "h", "Pressure", "Remarks")
        table.setSelectionMode(TextTable.SelectionMode.ExtendedSelection)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        table.customContextMenuRequested.connect(self._offer)
        self._buttons = {verb: button(verb, partial(self._do, verb)) for verb in _VERBS}
        self.remarks = Label(wrap=True)
        self._more = scrolling(self.remarks)
        self._more.setMinimumHeight(20)
        tools = row(*self._buttons.values(), STRETCH, spacing=4)
        layout = column(table, self._more, tools, margin=6, spacing=4)
        layout.setStretch(0, 2)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def restyle(self) -> None:
        self._shown = ()

    def refresh(self, view: View) -> None:
        if view.record and (points := view.record.points) is not self._shown:
            before, self._shown = [point.revisable for point in self._shown], points
            same = zip(before, (point.revisable for point in points), strict=False)
            first = next((n for n, (was, now) in enumerate(same) if was != now), len(before))
            self.table.fill([_point_row(point) for point in points[first:]], first)
            for index, point in enumerate(points[first:], first):
                self._dress(index, point)
            self.table.fit_columns()
        chosen = self._chosen()
        possible = self._actions.possible(chosen)
        for verb, each in self._buttons.items():
            each.setEnabled(verb in possible)
        remarks = remarks_on(chosen[0]) if len(chosen) == 1 else []
        if not chosen and any(point.doubts for point in self._shown):
            remarks = ["Select a point that is in doubt, to read why."]
        self.remarks.setText("\n".join(remarks))
        self._more.setVisible(bool(self.remarks.text()))

    def _dress(self, index: int, point: Point) -> None:
        colours = theme.current()
        ink = colours.muted if point.excluded else colours.warn if point.doubts else colours.text
        for place in range(self.table.columnCount()):
            self.table.cell(index, place).setForeground(QColor(ink))

    def _chosen(self) -> list[Point]:
        return [self._shown[n] for n in self.table.selected_rows() if n < len(self._shown)]

    def _do(self, verb: str) -> None:
        if act := self._actions.possible(self._chosen()).get(verb):
            act()

    def _offer(self, at: QPoint) -> None:
        if chosen := self._chosen():
            self._actions.offer(chosen, self.table.viewport().mapToGlobal(at))


def _point_row(point: Point) -> list[str]:
    result, state = point.result, point.result.state
    return [
        str(point.number),
        "excluded"
        if point.excluded
        else f"{point.status}, in doubt"
        if point.doubts
        else point.status,
        figure(state.heat_flux, "heat flux", digits=3),
        figure(state.superheat, "temperature difference"),
        figure(state.h, H, result.u95_h, digits=3),
        figure(state.pressure, "pressure"),
        "; ".join(remarks_on(point)),
    ]
