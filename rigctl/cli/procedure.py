"""What the procedures' commands share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from rigctl.physics.errors import InputError

if TYPE_CHECKING:
    from rigctl.api.launch import Rehearsal
    from rigctl.control.procedures.director import Script, Verdict
    from rigctl.control.supervisor import Supervisor
    from rigctl.spec.rig import Rig

T = TypeVar("T")
FAULT = 4


def carry_out(
    title: str,
    procedure: "Callable[[Supervisor], Script[Verdict[T]]]",
    rig: "Rig",
    out: Path | None,
    rehearsal: "Rehearsal | None",
    yes: bool,
    checklist: tuple[str, ...] = (),
) -> tuple[int, T | None, Path]:
    """The exit status, the findings if it came to a verdict, and the run's folder."""
    from rigctl.api.launch import launch
    from rigctl.cli import terminal
    from rigctl.control.procedures.director import Director
    from rigctl.runtime.controller import Conduct
    from rigctl.spec.plan import Plan

    if not rig.instruments:
        raise InputError(f"{rig.origin} has no instruments, so it serves only to reduce logs.")
    director = Director(procedure)
    plan = Plan(name=title, steps=(), checklist=checklist)
    with launch(rig, plan, out, rehearsal, Conduct(yes=yes, director=director)) as session:
        for assumption in session.simulator.assumptions if session.simulator else ():
            terminal.say(f"The simulator assumes: {assumption}")
        terminal.follow(session, ask=not yes)
    verdict = director.verdict
    return terminal.conclude(session), verdict.findings if verdict else None, session.folder


@contextmanager
def about(what: object) -> Iterator[None]:
    """Names the option or the file that a refusal is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def save(path: Path, text: str) -> None:
    from rigctl.store.folder import replacing

    try:
        with replacing(path.resolve()) as draft:
            draft.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def require_folder_for(path: Path) -> None:
    """Asked before a procedure, which may take hours."""
    import os

    folder = path.absolute().parent
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):  # noqa: PTH112 (never raises)
        raise InputError(f"Cannot write {path}: {folder} is not a folder that can be written.")


def thermometers(rig: "Rig", option: str, typed: Iterable[str]) -> tuple[str, ...]:
    from rigctl.spec.fields import member

    known = [name for name, channel in rig.channels.items() if channel.kind == "temperature"]
    with about(option):
        return tuple(dict.fromkeys(member(name, known, "thermometer") for name in typed))
