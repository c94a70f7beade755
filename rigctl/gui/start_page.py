"""Choose a rig and a plan, check the instruments, and start."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QComboBox, QFormLayout, QPlainTextEdit, QSizePolicy, QSpinBox, QWidget

from rigctl.gui import jobs
from rigctl.gui.background import Background
from rigctl.gui.draft import Draft
from rigctl.gui.launch import Choice, Command, start_check
from rigctl.gui.plan_table import PlanTable
from rigctl.gui.recent import RecentRuns
from rigctl.gui.widgets import (
    STRETCH,
    Card,
    Choices,
    Label,
    Line,
    button,
    choose_path,
    column,
    field,
    row,
)
from rigctl.physics.errors import InputError
from rigctl.runtime.loading import EXAMPLES, bundled
from rigctl.store.folder import new_folder

_NO_PLAN = "No plan: manual mode"
_REAL, _SIMULATED = "Real instruments", "Simulated"


class StartPage(QWidget):
    def __init__(
        self,
        settings: QSettings,
        background: Background,
        logs: Path,
        start: Callable[[Choice, Path], None],
        attach: Callable[[Path], None],
    ) -> None:
        super().__init__()
        self._settings, self._background, self._logs, self._start = (
            settings,
            background,
            logs,
            start,
        )
        self._draft: Draft | None = None
        self._asked: object = None
        self._check: Command | None = None
        self.rig = _sources(list(EXAMPLES), str(settings.value("start/rig", EXAMPLES[0])))
        self.plan = _sources(
            [*bundled("plan"), _NO_PLAN], str(settings.value("start/plan", EXAMPLES[0]))
        )
        self.rig.activated.connect(self._choose_rig)
        self.plan.activated.connect(self.load)
        self.browse = {
            "rig": self._browse(self.rig, "rig", self._choose_rig),
            "plan": self._browse(self.plan, "plan", self.load),
        }
        self.mode = Choices([_SIMULATED, _REAL], self.refresh, str(settings.value("start/mode")))
        self.speed = QSpinBox(minimum=1, maximum=1000, suffix=" × real time")
        self.speed.setValue(60)
        self.folder = field("a new dated folder under ./runs", lambda: None)
        self.about = Line(style="caption")
        self.check = button("Check the instruments", self._run_check, "Reads each; drives nothing")
        self.start = button("Start the run", self._begin, style="primary")
        self.output = QPlainTextEdit(readOnly=True)
        self.output.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.output.setPlaceholderText("What the check finds appears here.")
        self.table = PlanTable(self._change_plan, self._save_plan, self.say)
        self.table.table.hideColumn(1)
        self.recent = RecentRuns(settings, background, attach)
        self._lay_out()

    @property
    def simulated(self) -> bool:
        marked = self._draft is not None and self._draft.preview.rig.simulated
        return self.mode.chosen == _SIMULATED or marked

    def present(self, message: str) -> None:
        if self._draft is None:
            self.load()
        self.recent.list_runs()
        self.say(message)
        self.show()

    def say(self, text: str, wrap: bool = True) -> None:
        modes = QPlainTextEdit.LineWrapMode
        self.output.setLineWrapMode(modes.WidgetWidth if wrap else modes.NoWrap)
        if text != self.output.toPlainText():
            self.output.setPlainText(text)

    def load(self) -> None:
        """Reads the chosen files afresh."""

        def show(preview: jobs.Preview) -> None:
            if self._asked is asked:
                self._draft = Draft(preview, self._background, self.say)
                rig = preview.rig
                self.about.setText(f"{rig.name}: {rig.fluid}, {len(rig.channels)} channels")

        def refuse(why: str) -> None:
            if self._asked is asked:
                self.about.setText("These files cannot be used; see below.")
                self.say(why)

        self._asked = asked = self._choice()
        self._draft = None
        self.about.setText("Reading the files…")
        self.say("")
        self._background.run(partial(jobs.preview, asked.rig, asked.plan), show, refuse)

    def refresh(self) -> None:
        if self._check:
            status = self._check.exit_status
            verdict = {None: "Checking…", 0: "✓ The check passed."}.get(
                status, "✕ The check failed."
            )
            self.say(f"{verdict}\n\n{self._check.output()}", wrap=status != 0)
            self._check = self._check if status is None else None
        self.speed.setEnabled(self.mode.chosen == _SIMULATED)
        self.start.setText("Start the simulated run" if self.simulated else "Start the run")
        for each in (self.check, self.start):
            each.setEnabled(self._check is None)
        self.table.setEnabled(self._draft is not None)
        self.table.show_steps(self._draft.steps if self._draft else ())

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.setVerticalSpacing(8)
        form.addRow("Rig", row(self.rig, self.browse["rig"]))
        form.addRow("Plan", row(self.plan, self.browse["plan"]))
        form.addRow("", self.about)
        form.addRow("Run on", row(self.mode, self.speed, STRETCH))
        pick = partial(
            choose_path, self, "Folder for the run", lambda p: self.folder.setText(str(p))
        )
        form.addRow("Save in", row(self.folder, button("Browse…", pick)))
        new, plan = Card(), Card()
        actions = row(self.check, STRETCH, self.start)
        new.setLayout(
            column(Label("A new run", "heading"), form, actions, self.output, margin=12, spacing=10)
        )
        heading = row(
            Label("The plan", "heading"),
            STRETCH,
            Label("Double-click a value to change it", "caption"),
            margin=6,
        )
        plan.setLayout(column(heading, self.table, margin=6, spacing=0))
        side, whole = column(plan, self.recent), row(new)
        whole.addLayout(side)
        for layout, shares in ((side, (3, 2)), (whole, (1, 1))):
            for place, share in enumerate(shares):
                layout.setStretch(place, share)
        self.setLayout(whole)

    def _browse(self, box: QComboBox, what: str, then: Callable[[], None]) -> QWidget:
        def chosen(path: Path) -> None:
            _select(box, str(path))
            then()

        return button("Browse…", lambda: choose_path(self, f"Choose a {what}", chosen, "*.toml"))

    def _choose_rig(self) -> None:
        """A rig brings its own plan along."""
        rig = self.rig.currentText()
        beside = Path(rig).with_name("plan.toml")
        if rig in EXAMPLES or beside.is_file():
            _select(self.plan, rig if rig in EXAMPLES else str(beside))
        elif self.plan.currentText() in bundled("plan"):
            _select(self.plan, _NO_PLAN)
        self.load()

    def _choice(self) -> Choice:
        plan = self.plan.currentText()
        return Choice(
            rig=self.rig.currentText(),
            plan=None if plan == _NO_PLAN else plan,
            simulated=self.mode.chosen == _SIMULATED,
            speed=self.speed.value(),
        )

    def _change_plan(self, command: str, **arguments: object) -> None:
        if self._draft:
            self._draft.send(command, **arguments)  # type: ignore[arg-type]

    def _save_plan(self, path: Path) -> None:
        def saved(path: Path) -> None:
            _select(self.plan, str(path))
            self.load()

        if self._draft:
            self._draft.save(path, saved)

    def _with_plan(self, act: Callable[[Choice], None]) -> None:
        """An edited plan is run from a copy, so the file that it came from stays as it was."""
        choice, draft = self._choice(), self._draft
        if draft is None or not draft.edited:
            act(choice)
        elif not draft.steps:
            act(replace(choice, plan=None))
        else:
            self._logs.mkdir(parents=True, exist_ok=True)
            copy = self._logs / f"plan-{time.strftime('%Y-%m-%d_%H%M%S')}.toml"
            draft.save(copy, lambda path: act(replace(choice, plan=str(path))))

    def _run_check(self) -> None:
        def check(choice: Choice) -> None:
            self._check = start_check(choice, self._logs)

        self._with_plan(check)

    def _begin(self) -> None:
        def begin(choice: Choice) -> None:
            typed = self.folder.text().strip()
            name = self._draft.preview.rig.name if self._draft else Path(choice.rig).stem
            try:
                self._start(choice, new_folder(Path(typed).expanduser() if typed else None, name))
            except (InputError, OSError) as error:
                self.say(str(error))

        for key, value in (("rig", self.rig.currentText()), ("plan", self.plan.currentText())):
            self._settings.setValue(f"start/{key}", value)
        self._settings.setValue("start/mode", self.mode.chosen)
        self._with_plan(begin)


def _sources(names: list[str], chosen: str) -> QComboBox:
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    box.addItems(names)
    _select(box, chosen)
    return box


def _select(box: QComboBox, text: str) -> None:
    if box.findText(text) < 0:
        box.insertItem(0, text)
    box.setCurrentText(text)
