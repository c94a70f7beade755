"""Drives a lagging heater past a step's target for a moment, so that the wall gets there sooner.

The heater is given the extra heat that it must store, and no more. The lag is never known exactly,
so the shortest likely one is used: the heat at the wall then stays short of the target.
"""

from collections.abc import Mapping
from math import exp, expm1, inf, log1p
from typing import TypeVar

import numpy as np

from rigctl.control.steady.transient import Transient
from rigctl.control.steps.script import Context, Hold, Script
from rigctl.physics.correlations.catalogue import critical_heat_flux
from rigctl.physics.fits.heater_lag import LagFit
from rigctl.physics.numerics.interpolation import Floats

_RISK = 0.025
"""The share of the likely lags that may be shorter than the one used."""
_DEVIATIONS = 2.0
_FEWEST_PERIODS = 3
_SHORTEST = 0.04
"""Of the lag. A shorter, harder pulse would save little more."""
_LEAST_POWER = 0.02
"""Of the target: a heater that is off cannot be watched."""
_SLOW_SENSOR = 4.0
"""Seconds, for sensors with no stated lag."""
_OVER_THE_SENSORS = 3.0
"""A lag that is fewer times the sensors' may be their own, and overdrive would pass the target."""
_FALL, _SHED_TO = 1.0, 0.85
_BEFORE_ONSET = 0.3
"""Of Zuber's value. More heat at a late onset can take the wall straight to film boiling."""
_CONDENSER_LAG = 10.0
"""Seconds that a condenser and its valve usually take to answer."""

Watts = TypeVar("Watts", float, Floats)


def overdrive(context: Context, hold: Hold) -> Script[None]:
    """At the start of a step, from the lag that earlier steps have shown."""
    settling = context.window.settling
    if settling.expected and settling.first_heat is not None:
        lag, spread = settling.expected
        shortest = lag * exp(-_DEVIATIONS * spread)
        missing = _missing(context, hold, settling.first_heat)
        if extra := _extra_power(context, hold, shortest, missing):
            yield from _deliver(context, hold, extra, shortest * log1p(missing / abs(extra)))


def top_up(context: Context, hold: Hold, transient: Transient) -> Script[None]:
    """Later in the step, if its own response shows that the wall would still take long."""
    fit = transient.fit
    if fit is None or not transient.follows_power or not _is_far(context, hold, fit):
        return
    missing = _missing(context, hold, fit.arrived).clip(0)
    # The fit is rough far from the final state.
    missing *= 1 - (2 * missing / context.watts(hold.heat)).clip(0, 0.25)
    extra = _extra_power(context, hold, fit.quantile(fit.lags, 0.5), fit.quantile(missing, 0.5))
    if extra:
        seconds = fit.lags * np.log1p(missing / abs(extra))
        surely = fit.quantile(seconds, _RISK)
        if surely > 0.3 * fit.quantile(seconds, 0.5):
            yield from _deliver(context, hold, extra, surely)


def shed(context: Context, hold: Hold) -> Script[None]:
    """At the onset of boiling, a block holds far too much heat. It loses that sooner unheated.

    Its sensors lie between the heater and the surface. So their heat flux is then well below
    that of the surface, and may fall a little under the target.
    """
    if context.reduction.section.needs_power or not _is_rising(context, hold):
        return
    target, left = context.watts(hold.heat), context.clock.countdown(context.rig.steady.window)
    now = yield hold
    while now.state.heat_flux > context.reduction.heat_flux_for(_SHED_TO * target) and left() > 0:
        now = yield hold._replace(overdrive=(_LEAST_POWER - 1) * target)
        context.window.restart(now.time)


def _is_far(context: Context, hold: Hold, fit: LagFit) -> bool:
    """Whether a steady interval that started now would fail."""
    criteria = context.rig.steady
    passing = -np.expm1(-criteria.window / fit.lags)
    mean = passing * fit.lags / criteria.window
    share = fit.rms(mean * (1 - fit.arrived / context.watts(hold.heat)))
    drift = fit.rms(fit.rise_to_come * passing) / criteria.window
    return (
        share > context.window.settling.allowed
        or fit.rms(fit.rise_to_come * (1 - mean)) > criteria.wall
        or drift > (criteria.drift or inf)
    )


def felt_by_pool(extra: float, lag: float) -> float:
    """The part of an overdrive that the condenser must answer. A slow heater keeps the rest."""
    return extra / max(1.0, lag / _CONDENSER_LAG)


def may_overdrive(context: Context) -> bool:
    return (
        context.rig.steady.overdrive
        and context.source.most_power > 0
        and context.window.settling.start is not None
        and not context.step.ramp
        # A wire has no heater to fill, and near the crisis any excess would bring it on.
        and not (context.rig.section.self_heated or context.step.until)
        and context.step.target > 0
    )


def _is_rising(context: Context, hold: Hold) -> bool:
    start = context.window.settling.start
    return start is None or context.watts(hold.heat) > start.power


def _missing(context: Context, hold: Hold, arrived: Watts) -> Watts:
    """How far the heat at the wall is short of the target, in the step's direction."""
    return (context.watts(hold.heat) - arrived) * (1 if _is_rising(context, hold) else -1)


def _extra_power(context: Context, hold: Hold, lag: float, missing: float) -> float:
    """Negative on the way down, and zero where the lag or the room is too small."""
    stated = (context.rig.channels[name].lag for name in context.reduction.wall_channels)
    of_sensors = (_SLOW_SENSOR if each is None else each for each in stated)
    if lag < _OVER_THE_SENSORS * max(of_sensors, default=_SLOW_SENSOR):
        return 0.0
    target, rising = context.watts(hold.heat), _is_rising(context, hold)
    room = _most_power(context) - target if rising else (1 - _LEAST_POWER) * target
    least = max(_FEWEST_PERIODS * context.rig.period, _SHORTEST * lag)
    extra = min(room, missing / expm1(min(least / lag, 20.0)))
    return 0.0 if extra < 0.02 * target else extra if rising else -extra


def _most_power(context: Context) -> float:
    most, reduction = context.source.most_power, context.reduction
    if state := context.window.without_bubbles:
        critical = critical_heat_flux(reduction.fluid, state.pressure) or 0.0
        return min(most, reduction.power_for(_BEFORE_ONSET * critical))
    return most


def _deliver(context: Context, hold: Hold, extra: float, seconds: float) -> Script[None]:
    period = context.rig.period
    if seconds < 1.5 * period:
        return
    ceilings, since, hottest = None, context.clock.time, -inf
    while seconds > 0:
        now = yield hold._replace(overdrive=extra * min(1.0, seconds / period))
        seconds, since = seconds - (now.time - since), now.time
        context.window.restart(now.time)
        ceilings = ceilings or _ceilings(context, now.values, now.state.t_pool, hold)
        coolest = min((now.values[name] for name in ceilings), default=0.0)
        hottest = max(hottest, coolest)
        # A wall that falls has begun to boil, and gives up heat instead of storing it.
        began_to_boil = coolest < hottest - _FALL
        if extra > 0 and (began_to_boil or any(now.values[n] > ceilings[n] for n in ceilings)):
            return


def _ceilings(
    context: Context, values: Mapping[str, float], pool: float, hold: Hold
) -> dict[str, float]:
    """The most that each sensor can read at the target. One near the heater could overshoot it."""
    start = context.window.settling.start
    assert start
    growth = context.watts(hold.heat) / start.power
    walls = context.reduction.wall_channels
    return {name: pool + (values[name] - pool) * growth + 0.3 for name in walls}
