"""Raises an alarm when a loop is far from its set point, and is not closing in. It never trips."""

from dataclasses import dataclass

from rigctl.control.interlocks.interlock import Interlock, Moment
from rigctl.control.loops.feedback import Feedback
from rigctl.records.alarms import Alarm
from rigctl.spec.rig.model import Rig
from rigctl.spec.units.quantities import show

# Of the error at full effort: a loop that gains less than this is not closing in.
_PROGRESS = 0.02
# Of the band, or of a set point that is smaller than the band.
_FAR = 0.5


@dataclass(slots=True)
class _Struggle:
    """A loop at full effort: its least error so far, and when it last gained."""

    setpoint: float
    error: float
    time: float


class LoopCheck(Interlock):
    def __init__(self, rig: Rig) -> None:
        self._patience = rig.safety.response_time
        self._struggles: dict[str, _Struggle] = {}

    def check(self, now: Moment) -> None:
        alarms = []
        for name, loop in now.loops.items():
            error, band = loop.setpoint - loop.value, loop.spec.band
            at_full = (
                loop.effort > loop.highest - 0.01 if error > 0 else loop.effort < loop.lowest + 0.01
            )
            # A boiling pool cannot get above saturation, however hard its loop tries.
            spared = loop.spec.above_at(now.step.subcooling) if error > 0 and now.step else 0.0
            far = abs(error) - spared > _FAR * min(band, abs(loop.setpoint) or band)
            if not (far and at_full and loop.automatic):
                if self._struggles:
                    self._struggles.pop(name, None)
            elif self._is_losing(name, loop, abs(error), now.time):
                alarms.append(_alarm(name, loop))
        self.alarms = alarms

    def _is_losing(self, name: str, loop: Feedback, error: float, time: float) -> bool:
        best, band = self._struggles.get(name), loop.spec.band
        moved = best is None or abs(loop.setpoint - best.setpoint) > _PROGRESS * band
        if best is None or moved or error < (1 - _PROGRESS) * best.error:
            self._struggles[name] = _Struggle(loop.setpoint, error, time)
            return False
        # A slow loop, such as a tank's, has a long integral time.
        stuck_after = max(5 * self._patience, loop.spec.integral_time or 0.0)
        worse = error > best.error + _FAR * band
        return time - best.time >= (self._patience / 3 if worse else stuck_after)


def _alarm(name: str, loop: Feedback) -> Alarm:
    spec, low = loop.spec, loop.value < loop.setpoint
    text = (
        f"the loop {name} is far from its set point: {spec.measure} reads "
        f"{show(loop.value, spec.kind, 4)}, not {show(loop.setpoint, spec.kind, 4)}"
    )
    if output := spec.raises if low else spec.lowers:
        look_at = f"{output} is at full effort. Check that it works, and check the sensor"
    else:
        look_at = f"No output can {'raise' if low else 'lower'} it. Check the plan and the sensor"
    return Alarm("loop-off-setpoint", text, look_at, name)
