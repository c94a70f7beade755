"""The plan's steps as they stand while it runs: done, skipped, current or waiting."""

from collections import deque
from collections.abc import Set
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal, NamedTuple

from rigctl.physics.errors import InputError
from rigctl.records.points import Point
from rigctl.spec.plan.model import Plan, Step

MOST_STEPS = 10_000


@dataclass(eq=False)
class Entry:
    id: int
    step: Step
    state: Literal["done", "skipped", "current", "waiting"] = "waiting"
    confirmed: bool = False
    """Its prompt has been answered."""
    points: list[int] = field(default_factory=list)
    """The numbers of those that it has given."""


class Edit(NamedTuple):
    """What one action of the operator did to the plan."""

    said: str
    before: tuple[Entry, ...]
    removed: Set[Entry]
    added: Set[Entry]
    skipped: Entry | None


def entries_of(plan: Plan) -> list[Entry]:
    return [Entry(number, step) for number, step in enumerate(plan.steps, 1)]


class StepQueue:
    def __init__(self, entries: list[Entry]) -> None:
        self.entries = entries
        self.current: Entry | None = None
        self.revision = 0
        """Changes whenever the steps do, other than by one being done."""
        self.edits: deque[Edit] = deque(maxlen=100)
        self.points: dict[int, Point] = {}
        """Every point of the run, by its number."""
        self.revised: list[Point] = []
        """Those that have changed since they were recorded."""
        self._last_id = max((entry.id for entry in entries), default=0)

    @property
    def waiting(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.state == "waiting"]

    def advance(self) -> Entry | None:
        self.current = next(iter(self.waiting), None)
        if self.current:
            self.current.state = "current"
        return self.current

    def leave(self, state: Literal["done", "skipped", "waiting"]) -> None:
        if self.current is None:
            return
        if state == "skipped":
            self._hand_on_prompt(self.current)
            self.revision += 1
        self.current.state, self.current = state, None

    def direction(self) -> Literal["rising", "falling"] | None:
        """Of the current step, judged by the one before it in its sweep, or else the one after."""
        if self.current is None:
            return None
        step, at = self.current.step, self.entries.index(self.current)
        for sign, others in ((1, self.entries[:at][::-1]), (-1, self.entries[at + 1 :])):
            for other in (entry.step for entry in others if entry.state != "skipped"):
                if (other.sweep, other.drive) != (step.sweep, step.drive):
                    break
                if other.target != step.target:
                    return "rising" if sign * (step.target - other.target) > 0 else "falling"
        return None

    def count_in(self, point: Point) -> None:
        """A point that has just been taken, or one from before the run was resumed."""
        self.points[point.number] = point
        if entry := self.current or next((e for e in self.entries if e.id == point.step), None):
            entry.points.append(point.number)

    def revise(self, point: Point) -> None:
        self.points[point.number] = point
        self.revised.append(point)

    def numbers(self) -> dict[Entry, list[int]]:
        """Each entry's points, as points.csv numbers them. One that is to come has the number that
        it should get, and one that was skipped has none."""
        coming = count(max(self.points, default=0) + 1)
        ahead = {entry: [next(coming)] for entry in filter(None, (self.current, *self.waiting))}
        return {entry: [*entry.points, *ahead.get(entry, ())] for entry in self.entries}

    def revert(self, edit: Edit) -> None:
        for entry in edit.added:
            if entry in self.entries and entry.state in ("waiting", "current"):
                self._drop(entry)
        if edit.skipped and edit.skipped in self.entries:
            self.entries.remove(edit.skipped)
        at = len(self.entries)
        for entry in reversed(edit.before):
            if entry in edit.removed or entry is edit.skipped:
                # Never among the steps that are done, since it will be taken after them.
                done = [n for n, each in enumerate(self.entries, 1) if each.state == "done"]
                entry.state, at = "waiting", max([at, *done])
                self.entries.insert(at, entry)
            elif entry in self.entries:
                at = self.entries.index(entry)
        self.revision += 1

    def require_room(self, more: int) -> None:
        if len(self.entries) + more > MOST_STEPS:
            raise InputError(f"A run holds at most {MOST_STEPS} points.")

    def add(self, steps: tuple[Step, ...], before: int | None = None) -> None:
        self.require_room(len(steps))
        at = len(self.entries) if before is None else self.entries.index(self.find(before))
        self.entries[at:at] = [Entry(self._last_id + n, s) for n, s in enumerate(steps, 1)]
        self._last_id += len(steps)
        self.revision += 1

    def replace(self, entry_id: int, steps: tuple[Step, ...]) -> None:
        entry = self.changeable(entry_id)
        self.add(steps, before=entry_id)
        self._drop(entry)

    def remove(self, entry_id: int) -> None:
        entry = self.changeable(entry_id)
        self._hand_on_prompt(entry)
        self._drop(entry)

    def find(self, entry_id: object) -> Entry:
        for entry in self.entries:
            if entry.id == entry_id:
                return entry
        raise InputError(f"The plan has no step {entry_id!r}.")

    def _drop(self, entry: Entry) -> None:
        self.entries.remove(entry)
        if entry is self.current:
            self.current = None
        self.revision += 1

    def _hand_on_prompt(self, entry: Entry) -> None:
        """A sweep's prompt stands on its first step, but is meant for them all."""
        if entry.confirmed or not (prompt := entry.step.prompt):
            return
        for heir in self.entries[self.entries.index(entry) + 1 :]:
            if heir.state == "waiting" and heir.step.sweep == entry.step.sweep:
                heir.step = replace(heir.step, prompt=heir.step.prompt or prompt)
                return

    def changeable(self, entry_id: object) -> Entry:
        entry = self.find(entry_id)
        if entry.state in ("done", "skipped"):
            raise InputError("That step is past. Add a new one instead.")
        return entry
