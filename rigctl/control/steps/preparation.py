"""Readies the pool for a step: saturation and then, once a charge, degassing and uniformity."""

from rigctl.control.heat.source import NO_HEAT, Heat
from rigctl.control.steps.saturating import Approach, Uniformity
from rigctl.control.steps.script import Context, GiveUp, Hold, Ready, Script
from rigctl.control.steps.waiting import Wait, WaitCode
from rigctl.spec.plan.model import Degas
from rigctl.spec.units.quantities import show


def condition(context: Context) -> Script[Ready | GiveUp]:
    end: Ready | GiveUp = Ready(context.power)
    if context.fresh and (degas := context.plan.degas):
        end = yield from _degas(context, degas)
    if isinstance(end, Ready) and context.fresh and (share := context.plan.uniform):
        end = yield from _even_out(context, share)
    return end


def saturate(context: Context) -> Script[Ready | GiveUp]:
    step, left = context.step, context.clock.countdown(context.patience)
    approach = Approach(context.rig, context.plan, step, context.reduction.fluid)
    doing = "Bringing the pool to saturation"
    wait = Wait(WaitCode.SATURATION, doing, lambda: _at_point(context), lambda: approach.progress)
    context.log("phase", doing)
    while True:
        now = yield Hold("saturating", Heat("power", approach.preheat), wait)
        boils = context.reduction.fluid.t_sat(now.state.pressure)
        goal = boils - step.subcooling if step.pressure is None else step.pressure
        approach.update(now.state, now.values, goal)
        if approach.reached:
            return Ready(0.0)
        if left() <= 0:
            lack = f"{approach.progress}, and {approach.lacking}"
            return GiveUp(f"The pool did not reach saturation in time: {lack}.")


def _degas(context: Context, degas: Degas) -> Script[Ready]:
    heat, left = Heat("power", degas.power), context.clock.countdown(degas.time)
    wait = Wait(
        WaitCode.DEGASSING, f"Degassing at {heat}", lambda: max(0.0, left()) + _at_point(context)
    )
    context.log("phase", f"Degassing for {show(degas.time, 'time')}")
    while left() > 0:
        yield Hold("degassing", heat, wait)
    return Ready(degas.power)


def _even_out(context: Context, share: float) -> Script[Ready | GiveUp]:
    walls, left = tuple(context.reduction.wall_channels), context.clock.countdown(context.patience)
    sensors = Uniformity(context.rig, walls, share, context.clock.time)
    doing = "Waiting for the sensors to agree"
    wait = Wait(WaitCode.AGREEMENT, doing, lambda: _at_point(context), lambda: sensors.progress)
    context.log("phase", f"{doing} before heating")
    while True:
        now = yield Hold("saturating", NO_HEAT, wait)
        sensors.update(now.time, now.values)
        if sensors.reached:
            return Ready(0.0)
        if left() <= 0:
            return GiveUp(f"The sensors did not come to agree in time: {sensors.progress}.")


def _at_point(context: Context) -> float:
    """The least time that the point itself takes."""
    return context.step.dwell or context.rig.steady.window
