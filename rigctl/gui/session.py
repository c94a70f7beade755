"""One run as the window knows it: its controller, its files, and the commands sent to it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from rigctl.control.status import Status
from rigctl.gui import jobs
from rigctl.gui.background import Background
from rigctl.gui.launch import Command
from rigctl.gui.link import LOST_AFTER, Link
from rigctl.gui.recording import Record, Recording, Traces
from rigctl.spec.rig import Rig

Contact = Literal["starting", "live", "lost", "finished"]
_COMPLAINT_STAYS = 20.0


@dataclass(frozen=True, kw_only=True)
class View:
    """All that one frame shows."""

    contact: Contact
    status: Status | None = None
    """The last that was heard, however old; None once the run is finished."""
    record: Record | None = None
    rig: Rig | None = None
    traces: Traces | None = None
    silence: float = 0.0
    halting: float | None = None
    """How long STOP has been on its way."""
    complaint: str = ""

    @property
    def phase(self) -> str:
        """The controller's phase, or nothing if it cannot be asked."""
        return self.status["phase"] if self.status and self.contact == "live" else ""

    @property
    def takes_commands(self) -> bool:
        return self.phase not in ("", "starting", "tripped", "ended")


class Session:
    def __init__(
        self, folder: Path, background: Background, controller: Command | None = None
    ) -> None:
        self.folder = folder
        self.background = background
        self.controller = controller
        """Its process, if this window started it."""
        self.link = Link(folder)
        self.recording = Recording(folder)
        self._opened = time.monotonic()
        self._rig: Rig | None = None
        self._rig_asked = False
        self._complaint = ("", 0.0)

    def view(self) -> View:
        record, link, now = self.recording.record, self.link, time.monotonic()
        if record and not self._rig_asked:
            self._rig_asked = True
            self.background.run(partial(jobs.rig_of, record.header), self._set_rig, self.complain)
        contact = self._contact(record)
        if contact == "finished":
            link.call_off_halt()
        complaint, since = self._complaint
        if now - since > _COMPLAINT_STAYS:
            complaint = self.recording.error if record else ""
        halting = link.halting_since
        return View(
            contact=contact,
            status=None if contact == "finished" else link.status,
            record=record,
            rig=self._rig,
            traces=self.recording.traces,
            silence=link.silence,
            halting=None if halting is None else now - halting,
            complaint=complaint,
        )

    def send(
        self, command: str, then: Callable[[], object] | None = None, /, **given: object
    ) -> None:
        """`then` is called once the controller has taken the command; a refusal is shown."""
        self.complain("")
        sent = self.link.send(command, **given)
        self.background.watch(sent, lambda _: then() if then else None, self.complain)

    def complain(self, text: str) -> None:
        self._complaint = (text, time.monotonic() if text else -_COMPLAINT_STAYS)

    def close(self) -> None:
        self.link.close()
        self.recording.close()

    def _set_rig(self, rig: Rig) -> None:
        self._rig = rig

    def _contact(self, record: Record | None) -> Contact:
        if record and record.ending:
            return "finished"
        if self.link.answering:
            return "live"
        if self.link.status is None:
            if self.controller and self.controller.exit_status is None:
                return "starting"
            if time.monotonic() - self._opened < LOST_AFTER:
                return "starting"
        return "lost"
