"""A run from its start to its finished files."""

import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

from rigctl.control.operator import HALTED
from rigctl.control.supervisor import Supervisor
from rigctl.physics.errors import InputError
from rigctl.runtime import host, locks
from rigctl.runtime.bench import Bench
from rigctl.runtime.bus import open_real
from rigctl.runtime.clocks import RealClock, VirtualClock
from rigctl.runtime.controller import Conduct, Controller, Outcome
from rigctl.runtime.guard import Guard
from rigctl.runtime.headers import entries_left, header_for, time_resumed
from rigctl.runtime.link import LinkServer
from rigctl.runtime.loading import require_safe
from rigctl.runtime.mailbox import Mailbox
from rigctl.runtime.notify import Notifier
from rigctl.runtime.recorder import Recorder
from rigctl.runtime.station import Station
from rigctl.spec.plan import Plan
from rigctl.spec.records import Ending, Event, Point
from rigctl.spec.rig import Rig
from rigctl.store.finish import finish_run
from rigctl.store.folder import REPORT, new_folder, refuse_run
from rigctl.store.journal import Journal
from rigctl.store.run import Run, open_run
from rigctl.store.tables import write_truth
from rigctl_drivers.api import Stream
from rigctl_drivers.trace import Traced
from rigctl_sim.simulator import Simulator

MANUAL = Plan(name="Manual", steps=())
_POLL = 0.25


@dataclass(frozen=True)
class Rehearsal:
    """How to simulate. With no `speed`, as fast as the computer can."""

    seed: int = 0
    speed: float | None = None
    faults: tuple[str, ...] = ()
    sized_for: Plan | None = None
    """The plan to size the plant for, where a procedure runs in its place."""
    test_gas: float | None = None
    """The vessel holds no liquid, but a gas at this pressure."""

    def __post_init__(self) -> None:
        if self.speed is not None and not (isfinite(self.speed) and self.speed > 0):
            raise InputError("The speed is a number above zero: 1 is real time.")
        if self.seed < 0:
            raise InputError("The seed is a whole number from 0 up.")


def bench_for(
    rig: Rig, simulator: Simulator | None, trace: Callable[[str], object] | None = None
) -> Bench:
    """Missing hardware is an error: only a simulator that was asked for stands in for it."""

    def opener(station: Station) -> Stream:
        name = station.post.name
        stream = simulator.connect(name) if simulator else open_real(station)
        return Traced(stream, name, trace) if trace else stream

    return Bench(rig, opener, virtual=simulator is not None)


class Session:
    """A live run, as the thread that started it sees it."""

    folder: Path
    controller: Controller
    outcome: Outcome

    def __init__(self, rig: Rig, plan: Plan, rehearsal: Rehearsal | None) -> None:
        self.rig, self.plan, self.rehearsal = rig, plan, rehearsal
        self.simulator = None
        if rehearsal:
            sized_for = rehearsal.sized_for or plan
            self.simulator = Simulator(rig, rehearsal.seed, rehearsal.faults, sized_for)
            if rehearsal.test_gas:
                self.simulator.plant.pressurise(rehearsal.test_gas)
        self.mailbox = Mailbox()
        self.signalled = False
        self.troubles: list[str] = []
        """What went wrong in finishing the files or in notifying."""
        self._over = False

    def follow(self) -> Iterator[Event | Point | None]:
        """Yields each event and point until the run ends, and None when nothing has happened."""
        while not self._over:
            try:
                item = self.controller.news.get(timeout=_POLL)
            except queue.Empty:
                item = None
            if isinstance(item, Outcome):
                self.outcome, self._over = item, True
            else:
                yield item

    def command(self, command: str, arguments: dict[str, Any]) -> Any:
        """For any thread."""
        if command == "status":
            return self.controller.status()
        if command == "stop":
            self.mailbox.stop(f"{HALTED}.")
            if not arguments.get("wait"):
                return None
            outcome = self.controller.outcome.result()
            return {"reason": outcome.reason, "safe": outcome.safe}
        return self.mailbox.ask(command, arguments)

    def on_signal(self, reason: str) -> None:
        self.signalled = True
        self.mailbox.stop(reason)


@contextmanager
def launch(
    rig: Rig,
    plan: Plan,
    out: Path | None,
    rehearsal: Rehearsal | None,
    conduct: Conduct,
    *,
    resume: Run | None = None,
    report: bool = True,
) -> Iterator[Session]:
    """However the block ends, the rig is left safe and the files are finished."""
    require_safe(rig)
    if out and not resume:
        refuse_run(out)
    session = Session(rig, plan, rehearsal)
    simulator, mailbox = session.simulator, session.mailbox
    bench = bench_for(rig, simulator)
    entries = entries_left(resume, rig, plan) if resume else None
    with (
        host.quitting_by(session.on_signal),
        ExitStack() as run,
        ExitStack() as live,
        ExitStack() as hardware,
    ):
        if not simulator:
            hardware.enter_context(locks.holding(bench.buses))
        hardware.callback(bench.close)
        bench.require(bench.connect(heater_off=True))
        earlier = tuple(resume.points) if resume else ()
        supervisor = Supervisor(rig, plan, bench.standing, entries, earlier)
        first = time_resumed(resume, rig.period) if resume else 0.0
        session.folder, journal = _open_journal(session, bench, out, resume)
        notifier = Notifier(rig.safety.notify, _facts(session))
        run.callback(lambda: session.troubles.extend(notifier.finish()))
        run.callback(_finish, session, journal, notifier, report)

        guard, clock = None, RealClock(rig.period, first)
        recorder = Recorder(journal, lambda: bool(simulator and simulator.journal_fails))
        supervisor.time = first - rig.period if resume else supervisor.time
        if resume:
            supervisor.log("operator", "Resumed")
        if not simulator:
            if not live.enter_context(host.attentive()):
                supervisor.log("warning", "Cannot keep this computer awake: turn off its sleep.")
            guard = Guard(session.folder, bench.posts, notifier)
            hardware.callback(lambda: guard.leave(rig_is_safe=_is_safe(session)))
            # Closed first, since the guardian may need the ports that the buses hold.
            hardware.callback(bench.close, guard.beat)
        session.controller = controller = Controller(
            supervisor,
            bench,
            recorder,
            VirtualClock(rig.period, first, simulator, rehearsal.speed)
            if simulator and rehearsal
            else clock,
            mailbox,
            notifier,
            conduct,
            guard,
            simulator,
        )
        controller.truth = {int(k): h for k, h in ((resume and resume.get("truth")) or {}).items()}
        live.callback(LinkServer(session.folder, session.command).close)
        bench.start(mailbox.wake)
        loop = threading.Thread(target=_control, args=(controller, hardware), name="control")
        loop.start()
        try:
            yield session
        except BaseException as error:
            stopped = isinstance(error, KeyboardInterrupt | SystemExit)
            mailbox.stop(f"The script raised {error!r}.", "stopped" if stopped else "failed")
            raise
        finally:
            mailbox.stop("The script stopped following the run.")
            for _ in session.follow():
                pass
            loop.join()
    if session.outcome.error:
        raise session.outcome.error


def complete(folder: Path, ending: Ending, reason: str, *, report: bool = True) -> Run:
    """Turns the journal into the finished files."""
    finish_run(folder, ending, reason)
    run = open_run(folder)
    if run.header.simulation:
        write_truth(folder, {int(number): h for number, h in (run.get("truth") or {}).items()})
    if report:
        from rigctl.report.page import write_report

        write_report([run], folder / REPORT)
    return run


def _control(controller: Controller, hardware: ExitStack) -> None:
    """The caller's thread may be stuck in a callback or on a full pipe. If letting the guardian go
    were left to it, the silence after the loop's end would pass for a freeze."""
    with hardware:
        controller.run()


def _open_journal(
    session: Session, bench: Bench, out: Path | None, resume: Run | None
) -> tuple[Path, Journal]:
    rehearsal, simulation = session.rehearsal, {}
    if rehearsal:
        simulation = {"seed": str(rehearsal.seed), "faults": " ".join(rehearsal.faults)}
    folder = resume.folder if resume else new_folder(out, session.rig.name)
    try:
        if resume:
            return folder, Journal.reopen(folder)
        header = header_for(session.rig, session.plan, bench, simulation)
        return folder, Journal.create(folder, header)
    except OSError as error:
        raise InputError(f"Cannot record in {folder}: {error}") from error


def _facts(session: Session) -> Mapping[str, str]:
    return {
        "run": str(session.folder.absolute()),
        "rig": session.rig.name,
        "plan": session.plan.name,
        "simulated": str(int(session.rig.simulated or session.simulator is not None)),
    }


def _is_safe(session: Session) -> bool:
    """A run that never got as far as its loop has turned nothing on."""
    if not hasattr(session, "controller") or not session.controller.outcome.done():
        return True
    return session.controller.outcome.result().safe


def _finish(session: Session, journal: Journal, notifier: Notifier, report: bool) -> None:
    outcome = getattr(session, "outcome", Outcome("failed", "The run did not start.", "off", True))
    try:
        with suppress(OSError):
            journal.close()
        complete(session.folder, outcome.ending, outcome.reason, report=report)
    except (OSError, InputError) as error:
        session.troubles.append(
            f"The files could not be finished: {str(error).rstrip('.')}. "
            f"Once that is mended, run `rigctl recover {session.folder}`."
            if session.folder.exists()
            else f"{session.folder} has gone. If it comes back, run `rigctl recover` on it."
        )
    finally:
        notifier.send("end", outcome.reason, outcome.heater, ending=outcome.ending)
