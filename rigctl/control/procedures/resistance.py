"""Finds a wire's or a foil's resistance against temperature, in the pool, at small currents."""

from collections.abc import Sequence
from math import hypot, isnan, sqrt
from typing import NamedTuple

import numpy as np

from rigctl.control.heat.source import NO_HEAT, Heat
from rigctl.control.procedures.calibrating import Comparison, go_to, soak
from rigctl.control.procedures.director import Inconclusive, Script, Verdict, trace, watch
from rigctl.control.supervisor import Supervisor
from rigctl.physics.measured import Measured
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.numerics.scatter import student_95
from rigctl.records.samples import Sample
from rigctl.reduction.sensing import WARMING, sensing_power
from rigctl.sections.resistance import Resistance
from rigctl.spec.units.quantities import show

_LEVELS = 10
# The warming goes as the power to between 0.75 and 1.
_EXPONENTS = np.linspace(0.72, 1, 29)
# K. A stated resistance that is further out than this, and than its tolerance, was wrong.
_FAR_OUT = 5.0
_COARSE = 1.0


class _Reading(NamedTuple):
    """The resistance at no current, and the pool's temperature."""

    ohms: Measured
    pool: Measured


def calibrate_resistance(
    supervisor: Supervisor,
    stated: Resistance,
    reference: str | None,
    temperatures: tuple[float, ...],
    by_hand: bool,
    timeout: float,
) -> Script[Verdict[Resistance]]:
    """With no `reference`, the pool is taken to be at saturation."""
    readings = []
    for goal in temperatures or (None,):
        if reference:
            comparison = Comparison(reference, (), True, temperatures, by_hand=by_hand)
            go_to(supervisor, comparison, goal, (yield).values[reference])
            yield from soak(supervisor, comparison, goal, timeout)
        else:
            text = "The section has no liquid thermometer, so the pool must be at saturation now."
            supervisor.log("warning", text, "pool-not-measured")
        readings.append((yield from _measure(supervisor, stated, reference)))
    found = _line(readings, stated)
    per_kelvin = found.value.value * found.coefficient.value
    off = (stated.ohms(found.at) - found.value.value) / per_kelvin
    unsure = hypot(found.value.u95, stated.value.u95) / per_kelvin
    summary = (
        f"The resistance is {show(found.value.value, 'resistance', 5)} at "
        f"{show(found.at, 'temperature', 4)}, which gives the wall to "
        f"±{found.value.u95 / per_kelvin:.2f} K. With the earlier figure the wall read "
        f"{abs(off):.2f} K too {'high' if off < 0 else 'low'}."
    )
    if found.value.u95 > _COARSE * per_kelvin:
        summary += " To do better, use finer meters or a better thermometer."
    return Verdict(abs(off) < max(2 * unsure, _FAR_OUT), summary, found)


def _measure(supervisor: Supervisor, stated: Resistance, reference: str | None) -> Script[_Reading]:
    rig, pressure = supervisor.rig, (yield).derived["pressure"]
    assert rig.heater
    most = min(sensing_power(supervisor.sequence.reduction, pressure), rig.heater.max_power)
    ohms, warming, pool = yield from _sweep(supervisor, stated, reference or "t_sat", most)
    per_kelvin = stated.value.value * stated.coefficient.value
    if (warming - 2 * ohms.u95) / per_kelvin > 1.5 * WARMING:
        most *= (WARMING * per_kelvin / warming) ** (1 / _EXPONENTS.mean())
        ohms, _, pool = yield from _sweep(supervisor, stated, reference or "t_sat", most)
    if reference:
        unsure = rig.channels[reference].bias.at(pool)
    else:
        unsure = supervisor.sequence.reduction.fluid.u95_t_sat(pressure)
    said = f"{ohms.value:.5g} ± {ohms.u95:.2g} ohm at {show(pool, 'temperature', 5)}"
    supervisor.log("note", f"With no current, the resistance would be {said}")
    return _Reading(ohms, Measured(pool, unsure))


def _sweep(
    supervisor: Supervisor, stated: Resistance, thermometer: str, most: float
) -> Script[tuple[Measured, float, float]]:
    """The resistance at no current, what the greatest current adds to it, and the pool's mean."""
    rig, sequence = supervisor.rig, supervisor.sequence
    supervisor.log("phase", f"Reading the resistance at up to {show(most, 'power', 2)}")
    span, rows, seen = max(10.0, 15 * rig.period), [], []
    # Downwards, so that the supply learns its load where the readings are surest.
    for share in np.linspace(1, 0.15, _LEVELS).tolist():
        sequence.apply(Heat("power", share * most))
        yield from watch(span)
        seen += (samples := (yield from watch(span)))
        rows.append([_mean(samples, name) for name in ("voltage", "current", thermometer)])
    sequence.apply(NO_HEAT)
    volts, amps, pools = np.array(rows).T
    moved = np.ptp(volts) > 0 and np.ptp(amps) > 0 and np.ptp(volts * amps) > most / 4
    if not (moved and volts.min() > 0 and amps.min() > 0):
        raise Inconclusive("the current did not follow. Check the circuit and the two meters.")
    volts = volts * stated.ohms(pools.mean()) / stated.ohms(pools)
    found = _at_no_current(volts, amps)
    # A meter's share of reading cancels between now and a run, but its fixed part does not.
    by_volts, by_amps = (
        hypot(rig.channels[name].bias.absolute, _rounding(seen, name))
        for name in ("voltage", "current")
    )
    others = _at_no_current(volts + by_volts, amps), _at_no_current(volts, amps + by_amps)
    unsure = hypot(found.u95, *(other.value - found.value for other in others))
    return Measured(found.value, unsure), volts[0] / amps[0] - found.value, float(pools.mean())


def _mean(samples: Sequence[Sample], name: str) -> float:
    if not (values := trace(samples, name)[1]).size or isnan(values.mean()):
        raise Inconclusive(f"{name} gave no readings.")
    return float(values.mean())


def _rounding(samples: Sequence[Sample], name: str) -> float:
    """A coarse meter's rounding does not average out over so few levels."""
    return float(np.diff(np.unique(trace(samples, name)[1])).min()) / 4


def _at_no_current(volts: Floats, amps: Floats) -> Measured:
    """Where the resistance's curve against the power starts, by each exponent that fits it."""
    shares, freedom = volts * amps / (volts * amps).max(), len(amps) - 3
    fits = [np.polyfit(shares**n, volts / amps, 1, w=amps, cov=True) for n in _EXPONENTS]
    # The slope's variance is in proportion to the squared residuals, near enough.
    misfits = np.array([spread[0, 0] for _, spread in fits])
    allowed = misfits <= misfits.min() * (1 + student_95(freedom) ** 2 / freedom)
    starts = [line[1] for (line, _), sound in zip(fits, allowed, strict=True) if sound]
    scatter = student_95(freedom) * sqrt(fits[int(misfits.argmin())][1][1, 1])
    return Measured(float(max(starts) + min(starts)) / 2, hypot(scatter, np.ptp(starts) / 2))


def _line(readings: Sequence[_Reading], stated: Resistance) -> Resistance:
    """About the mean temperature, where the value's and the slope's errors are independent."""
    pools, ohms = np.array([(each.pool.value, each.ohms.value) for each in readings]).T
    at, value = float(pools.mean()), float(ohms.mean())
    own = max(each.ohms.u95 for each in readings)
    thermometer = max(each.pool.u95 for each in readings)
    # One temperature says nothing of the slope, so the stated one stays.
    per_kelvin = value / stated.ohms(at) * stated.value.value
    slope, slope_unsure = (
        per_kelvin * it for it in (stated.coefficient.value, stated.coefficient.u95)
    )
    if len(readings) > 1:
        apart = pools - at
        slope = float(apart @ ohms / (apart @ apart))
        own = max(own, float(np.abs(ohms - value - slope * apart).max()))
        slope_unsure = hypot(own, slope * thermometer) / sqrt(apart @ apart)
        if not slope > slope_unsure:
            raise Inconclusive(
                "the resistance did not clearly rise with the temperature. Choose temperatures "
                "further apart, or use better meters."
            )
    unsure = hypot(own, slope * thermometer)
    return Resistance(Measured(value, unsure), at, Measured(slope / value, slope_unsure / value))
