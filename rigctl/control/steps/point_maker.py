"""Makes a run's points, numbers them, and says how the plan came out."""

from math import nan
from typing import Any, Literal

from rigctl.control.crisis.tracing import transient_point, with_regime
from rigctl.control.crisis.watch import CrisisWatch
from rigctl.control.steady.points import with_doubt
from rigctl.control.steps.prompts import Charge
from rigctl.control.steps.queue import StepQueue
from rigctl.control.steps.saturating import off_target
from rigctl.control.steps.script import Context, Take
from rigctl.control.steps.searching import Search
from rigctl.control.steps.zero_check import ZeroCheck
from rigctl.physics.doubts import FAILED_NEXT, SET_POINT_CHANGED, Doubt
from rigctl.records.events import Ending
from rigctl.records.points import Point
from rigctl.spec.text import points_in_words


class PointMaker:
    def __init__(
        self,
        queue: StepQueue,
        watch: CrisisWatch,
        search: Search,
        zero: ZeroCheck,
        earlier: tuple[Point, ...],
    ) -> None:
        self._queue, self._watch, self._search, self._zero = queue, watch, search, zero
        self._taken = len(earlier)
        self._unsteady = sum(point.status == "unsteady" for point in earlier)
        self._direction: Literal["rising", "falling"] = "rising"
        self._changes: dict[str, Doubt] = {}
        """Loop -> how the operator has moved it off the plan, in the step in hand."""

    def begin_step(self) -> None:
        self._changes.clear()

    def begin_heating(self, power: float, goal: float) -> None:
        if planned := self._queue.direction():
            self._direction = planned
        elif goal != power:
            self._direction = "falling" if goal < power else "rising"

    def set_point_changed(self, loop: str, value: str) -> None:
        text = f"the operator set the loop {loop} to {value}, so this is not the planned point"
        self._changes[loop] = Doubt(SET_POINT_CHANGED, text)

    def make(
        self, context: Context, how: Take, charge: Charge, pressure: float | None, ends: int | None
    ) -> Point | None:
        """`context.power` and `pressure` are the set points. `ends` is the step that it ends."""
        step, window, reduction = context.step, context.window, context.reduction
        if not (len(window) or how.status == "transient"):
            return None
        self._taken += 1
        self._unsteady += how.status == "unsteady"
        labels: dict[str, Any] = {
            "number": self._taken,
            "remark": how.remark,
            "doubts": self._changes.values(),
            "fluid": charge.fluid,
            "roughness": charge.roughness,
            "specimen": step.specimen or context.plan.specimen,
            "sweep": step.sweep,
            "step": ends,
            "direction": self._direction,
            "pressure_setpoint": nan if pressure is None else pressure,
            "power_setpoint": context.power,
            "subcooling_setpoint": step.subcooling,
        }
        if how.status == "transient":
            trace = self._watch.samples.since(how.since)
            point = transient_point(context.rig, reduction, trace, **labels)
            point = with_regime(point, self._search.last_point(step))
        else:
            point = window.point(reduction, how.since, status=how.status, **labels)
            if doubt := off_target(context.rig, step, reduction.fluid, point.result.state):
                point = with_doubt(point, doubt)
        if self._zero.doubt:
            point = with_doubt(point, self._zero.doubt)
        self._queue.count_in(point)
        self._search.point_taken(step, point, ends_step=ends is not None)
        return point

    def sensor_failed(self, name: str) -> None:
        """A sensor that has stuck shows it only at the next change of the heat."""
        if last := self._queue.points.get(self._taken):
            text = f"{name} did not answer the next change of the heat, and may have failed already"
            self._queue.revise(with_doubt(last, Doubt(FAILED_NEXT, text)))

    def outcome(self) -> tuple[Ending, str]:
        """Of a plan that has no step left."""
        reason = f"The plan is finished: {points_in_words(self._taken)}"
        if self._unsteady:
            reason += f", of which {self._unsteady} never became steady"
        if skipped := sum(entry.state == "skipped" for entry in self._queue.entries):
            reason += f"; {skipped} skipped"
        return "unsteady" if self._unsteady else "completed", reason + "."
