"""The usual step: hold the heat until the steady test passes, or the plan's timeout."""

from math import inf

from rigctl.control.heat.source import Heat
from rigctl.control.steady.trailing import TIME_SLACK
from rigctl.control.steps.overdrive import may_overdrive, overdrive, shed, top_up
from rigctl.control.steps.ramp import go_to_target
from rigctl.control.steps.script import Context, Hold, Script, Take
from rigctl.control.steps.waiting import Wait, WaitCode


def steady(context: Context) -> Script[Take]:
    yield from go_to_target(context)
    heat, window = Heat(context.step.drive, context.step.target), context.window
    test, settling = window.test, window.settling
    left, pressure = context.clock.countdown(context.plan.timeout), None

    def time_left() -> float:
        wait = test.time_to_steady(test.verdict(pressure, context.watts(heat) or None).criteria)
        return min(
            max(wait, settling.time_to_settle()), max(0.0, left()) if context.may_take() else inf
        )

    hold = Hold("settling", heat, Wait(WaitCode.STEADY, f"Settling at {heat}", time_left))
    began, look = context.clock.time, _first_look(context)
    if driven := may_overdrive(context):
        yield from overdrive(context, hold)
    look_again = max(began + look, context.clock.time + 2 / 3 * look)
    while True:
        now = yield hold
        pressure, power = now.held_pressure, context.watts(heat) or None
        is_steady = window.is_steady(now.time, context.reduction, pressure, power)
        if driven and not (is_steady or now.doubt):
            if now.onset > began:
                began = now.onset
                yield from shed(context, hold)
            elif now.time >= look_again:
                since = max(test.start, now.time - look / 2)
                yield from top_up(context, hold, settling.estimate(since, context.reduction))
                look_again = context.clock.time + look
        if not context.may_take():
            continue
        if is_steady and not now.doubt:
            return Take("steady")
        if left() <= TIME_SLACK:
            why = now.doubt.text if now.doubt else window.verdict(pressure, power).waiting_for
            return Take("unsteady", f"not steady at the timeout: {why}")


def _first_look(context: Context) -> float:
    """How long a response must be watched before it can say that more overdrive is needed."""
    interval, expected = context.rig.steady.window, context.window.settling.expected
    if expected and expected.seconds < interval / 15:
        return interval
    return max(interval / 12, expected.seconds / 4) if expected else interval / 4
