"""The part of a step's transient that is still to come, for live runs and logs alike.

A wall can lie within its band while a heavy heater still keeps back a tenth of its power. The
superheat grows only as the cube root of the heat flux, so the wall hardly shows it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import exp, hypot, isfinite, nan
from typing import NamedTuple

import numpy as np

from rigctl.control.steady.criteria import unsettled
from rigctl.physics.doubts import Doubt
from rigctl.physics.fits.heater_lag import Bins, Lag, LagFit, fit_lag
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.numerics.scatter import (
    change_and_chance,
    mean_of_known,
    scatter_of_mean,
    sure_change,
)
from rigctl.physics.results import Result
from rigctl.records.points import PointStatus
from rigctl.reduction import Reduction

NOT_STEADY, NOT_SETTLED = "not-steady", "not-settled"
STILL_TO_COME = "still_to_come_percent"
_SMALL = 1 / 3
"""Of a point's 95 % bound: the most that may be left of the transient."""
_LEAST_ALLOWED, _MOST_ALLOWED = 0.005, 0.05
_OF_A_MEASURED_FLUX = 0.3
"""A measured flux follows the transient, and misses only what is stored near the surface."""
_BINS = 60
"""Before the steady interval, and half as many in it."""
_BOILING_STEEPNESS = 3.3
"""The usual power of the superheat in the heat flux."""
_LEAST_STEP, _PULSE = 0.02, 0.2
_LEAST_NOISE = 0.002
"""K: no mean over a steady interval is believed to be surer than this."""


class Response(NamedTuple):
    """Columns of samples, from a little before a step to the end of the steady interval."""

    times: Floats
    power: Floats
    excess: Floats
    """The section's sensors, less the pool. Unlike the superheat, it does not jump with power."""
    superheat: Floats
    heat_flux: Floats | None
    """Where it is measured in the section, and so must be steady itself."""


@dataclass(frozen=True)
class Transient:
    share: float = 0.0
    """How far the wall's mean heat flux lies from its final one, as a root mean square share."""
    fit: LagFit | None = None
    follows_power: bool = False
    """Whether the fit explains the response by the heater's power."""
    power: float = nan
    superheat: float = nan


def response_of(
    reduction: Reduction, times: Floats, columns: Mapping[str, Floats], states: Mapping[str, Floats]
) -> Response:
    """`columns` has the wall's channels, and `states` the fields of `State`."""
    walls = [columns[name] for name in reduction.wall_channels if name in columns]
    excess = states["superheat"]
    counted = [(int(np.isfinite(column).sum()), column) for column in walls]
    if most := max((count for count, _ in counted), default=0):
        working = [column for count, column in counted if 2 * count > most]
        excess = np.mean(working, axis=0) - (states["t_wall"] - states["superheat"])
    heat_flux = None if reduction.section.needs_power else states["heat_flux"]
    return Response(times, states["power"], excess, states["superheat"], heat_flux)


def allowed_share(reduction: Reduction, columns: Mapping[str, Floats]) -> float:
    """The most of a transient that is small beside the uncertainty of these samples' point."""
    # Without the scatter, which the transient itself would widen.
    result = reduction.point({name: mean_of_known(column) for name, column in columns.items()})
    relative = result.u95_h / result.state.h
    return (
        min(_MOST_ALLOWED, max(_LEAST_ALLOWED, _SMALL * relative))
        if relative >= 0
        else _MOST_ALLOWED
    )


def not_settled(share: float, allowed: float, status: PointStatus) -> Iterator[Doubt]:
    if status in ("unsteady", "forced"):
        yield Doubt(NOT_STEADY, "the point did not pass the steady test")
    elif share > allowed:
        yield Doubt(NOT_SETTLED, unsettled(share, allowed))


def with_transient(result: Result, share: float, flux_from_power: bool) -> Result:
    """The result, with what is left of the transient in its budget."""
    bound = 1.96 * share * (1.0 if flux_from_power else _OF_A_MEASURED_FLUX)
    part = bound * result.state.h
    budget = {**result.budget, "transient": part} if part > 0 else result.budget
    return replace(
        result,
        u95_h=hypot(result.u95_h, part),
        u95_heat_flux=hypot(result.u95_heat_flux, bound * result.state.heat_flux),
        budget=dict(sorted(budget.items(), key=lambda item: -item[1])),
        extras={**result.extras, STILL_TO_COME: 100 * share},
    )


def estimate(
    response: Response,
    since: float,
    first_heat: float | None = None,
    expected: Lag | None = None,
) -> Transient:
    """The steady interval starts at `since`. `first_heat` is the wall's at the start, if known."""
    times, known = response.times, np.isfinite(response.excess)
    inside = (times >= since) & known
    if np.count_nonzero(inside) < 5:
        return Transient()
    excess = float(response.excess[inside].mean())
    superheat = max(mean_of_known(response.superheat[inside]), 0.0)
    if not (excess > 0 and isfinite(superheat)):
        return Transient()
    # What a change of the heat flux by its own size would do to the excess.
    sensitivity = excess - min(superheat, excess) * (1 - 1 / _BOILING_STEEPNESS)
    bins, last = _binned(response, since, _noise_density(times[inside], response.excess[inside]))
    power = float(np.average(bins.power[-last:], weights=bins.widths[-last:]))
    start = bins.power[0] if first_heat is None else first_heat
    stepped = power > 0 and max(np.ptp(bins.power), abs(start - power)) > _LEAST_STEP * power
    tail = _tail(bins, last, power - start if stepped else 0.0)
    share, left = 0.0, bins.excess
    fit = fit_lag(bins, start, last, expected) if stepped and not tail else None
    if follows_power := bool(fit and (fit.explains or expected)):
        assert fit
        # From a known start, the power says how much is to come. Otherwise only the wall can.
        by_wall = fit.rms(fit.rise_to_come) / (sensitivity if first_heat is None else excess)
        share = max(fit.rms(1 - fit.mean_arrived / power), by_wall)
    elif fit := _fit_tail(Bins(*(column[tail:] for column in bins)), last):
        share = fit.rms(fit.rise_to_come) / sensitivity
    if fit:
        left = fit.residuals
    drift = sure_change(np.cumsum(bins.widths[-last:]), left[-last:]) / sensitivity
    # What no lag explains is taken to go on for half as long again.
    share = hypot(share, drift / 2)
    if tail and response.heat_flux is None:
        may_move = sum(change_and_chance(times[inside], response.excess[inside]))
        share = max(share, may_move * _after_onset(bins, tail, last) / sensitivity)
    if response.heat_flux is not None:
        flux = response.heat_flux[inside]
        share = max(
            share, sure_change(times[inside], flux) / max(2 * abs(mean_of_known(flux)), 1e-9)
        )
    return Transient(min(share, 1.0), fit, follows_power, power, superheat)


def _noise_density(times: Floats, excess: Floats) -> float:
    """The variance of a mean, times the seconds that it spans."""
    span = float(times[-1] - times[0])
    if not span > 0:
        return _LEAST_NOISE**2
    rest = excess - np.polynomial.Polynomial.fit(times, excess, 2)(times)
    return max(scatter_of_mean(rest) / 2, _LEAST_NOISE) ** 2 * span


def _binned(response: Response, since: float, noise_density: float) -> tuple[Bins, int]:
    """The bins, and how many of them lie in the steady interval."""
    times = response.times
    first = int(np.searchsorted(times, since))
    edges = np.concatenate(
        [
            np.linspace(times[0], times[first], _BINS, endpoint=False),
            np.linspace(times[first], times[-1], _BINS // 2, endpoint=False),
        ]
    )
    starts = np.unique(np.searchsorted(times, edges))
    # A sample stands for the time since the one before it.
    steps = np.diff(times, prepend=2 * times[0] - times[1]).clip(1e-6)
    widths = np.add.reduceat(steps, starts)

    def means(column: Floats) -> Floats:
        good = np.isfinite(column)
        filled = np.interp(times, times[good], column[good]) if good.any() else 0 * times
        return np.asarray(np.add.reduceat(filled * steps, starts) / widths)

    bins = Bins(
        widths, means(response.power), means(response.excess), np.sqrt(noise_density / widths)
    )
    return bins, int(np.count_nonzero(starts >= first))


def _tail(bins: Bins, last: int, step: float) -> int:
    """The first bin after the wall last turned back, as it does at the onset of boiling."""
    before = len(bins.excess) - last
    if not step:
        return 0
    onward = np.sign(step) * bins.excess
    setback = np.maximum.accumulate(onward) - onward
    enough = 8 * bins.noise + 0.15 * np.ptp(onward)
    if not (setback > enough).any():
        return 0
    peak = int(onward[: setback.argmax()].argmax())
    lowest = peak + int(onward[peak:].argmin())
    climbs_again = onward[-last:].mean() - onward[lowest] > 5 * bins.noise[lowest]
    # What comes after is fitted as a free decay, so the power must have stopped changing.
    changes = np.flatnonzero(np.abs(bins.power - bins.power[-1]) > _PULSE * abs(bins.power[-1]))
    free = int(changes.max(initial=0)) + 1
    return min(before, max(free, lowest if climbs_again else peak)) or 1


def _after_onset(bins: Bins, tail: int, last: int) -> float:
    """What may be still to come, over the change in the steady interval.

    The wall's quick fall hides the heater's slow one from a fit. The heater's lag is taken to be
    half of the time that the wall needed to reach the onset. Noise alone must not hold a point up
    for ever, so the estimate fades with the time since.
    """
    to_onset, since, interval = (float(it.sum()) for it in np.split(bins.widths, [tail, -last]))
    return to_onset / 2 / interval * exp(-since / to_onset)


def _fit_tail(bins: Bins, last: int) -> LagFit | None:
    """A decay of any size and either sign, if there is more to fit than noise."""
    distance = np.abs(bins.excess - bins.excess[-max(1, last // 4) :].mean())
    if not (distance > 8 * bins.noise).any():
        return None
    fit = fit_lag(bins._replace(power=np.ones_like(bins.power)), 0.9, last)
    return fit if fit.explains else None
