"""Which parts a step runs as."""

from rigctl.control.steps.dwell import dwell
from rigctl.control.steps.pool_by_hand import set_pool_by_hand
from rigctl.control.steps.preparation import condition, saturate
from rigctl.control.steps.script import Part
from rigctl.control.steps.steady import steady
from rigctl.control.steps.transient import transient
from rigctl.control.steps.wall import hold_wall
from rigctl.spec.plan.model import Step


def parts_of(step: Step, before: Step | None, opening: list[Part]) -> list[Part]:
    """`before` is the step whose heat is still held. The last part takes the point.

    `opening` comes once the pool is at saturation, and before anything else heats the wall.
    """
    same_pool = before and (before.pressure, before.subcooling) == (step.pressure, step.subcooling)
    parts: list[Part] = [] if same_pool else [set_pool_by_hand, saturate, *opening, condition]
    return [*parts, _kind_of(step)]


def _kind_of(step: Step) -> Part:
    if step.drive == "wall":
        return hold_wall
    if step.transient:
        return transient
    return steady if step.dwell is None else dwell
