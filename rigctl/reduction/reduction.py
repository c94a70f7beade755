"""A rig's readings to a state, a series or a point, whichever of them have failed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from math import fsum, hypot, isfinite, isnan, nan, prod, sqrt
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from rigctl.physics.doubts import Doubt
from rigctl.physics.errors import InputError
from rigctl.physics.fluids.fluid import Fluid
from rigctl.physics.measured import Bias, Measured, SharedBias
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.results import Local, Result, State
from rigctl.reduction.model import Model
from rigctl.reduction.notes import doubts, notes
from rigctl.reduction.pool import POOL_DISAGREEMENT, pool_doubt, pool_misfit
from rigctl.reduction.pulses import evened
from rigctl.reduction.uncertainty import errors_apart, propagate, widened
from rigctl.sections import Section
from rigctl.sections.base import Evidence

_UNKNOWN = State(*[nan] * len(State._fields))
# Meters log an overload as 9.9e37, which counts as a failed reading.
_OVERLOAD = 1e30
# Each set of failed sensors has its own model, and flickering sensors make many sets.
_MOST_MODELS = 256
# K. A sensor with no stated uncertainty is doubted only beyond what a plain thermocouple may do.
_UNSTATED = 0.5


class Reduction:
    """Reduces a rig's readings. The keys of `biases` are all of the rig's channels.

    `barometer`, a pressure or a channel, stands in where there is no `pressure` channel.
    A `redundant` wall or liquid sensor is left out while it fails.
    `pulsed`: a relay switches the heater on and off.
    """

    def __init__(
        self,
        section: Section,
        fluid: Fluid,
        biases: Mapping[str, Bias],
        *,
        shared: Mapping[str, SharedBias] | None = None,
        resistance: Measured | None = None,
        barometer: float | str | None = None,
        redundant: Collection[str] = frozenset(),
        closed: bool = True,
        pulsed: bool = False,
    ) -> None:
        if fluid.is_mixture and section.liquid:
            section = replace(section, reference="liquid")
        self.section, self.fluid, self.closed = section, fluid, closed
        self.pulsed = pulsed
        self.biases, self.shared = biases, shared or {}
        pressure = "pressure" if "pressure" in biases else barometer or nan
        self.model = Model(
            section, fluid, pressure, _meters(section, biases, resistance), resistance
        )
        _check(self.model, biases)
        self._readings = itemgetter(*self.model.channels)
        self.area = section.area
        self.wall_channels = section.wall_channels
        self._optional = tuple(
            name
            for name in dict.fromkeys((*section.averaged_channels, *section.liquid))
            if (name in redundant or (section.reference != "liquid" and name in section.liquid))
            and name not in section.without([name]).channels
        )
        self.needs = tuple(name for name in self.model.channels if name not in self._optional)
        """The channels without which there is no point."""
        self._models = {tuple[str, ...](): self.model}
        self._by_angle = [
            (name, angle, replace(self.model, section=alone))
            for name, angle, alone in section.by_angle()
        ]
        self.uses = tuple(dict.fromkeys([*self.model.channels, *(n for n, *_ in self._by_angle)]))
        """Every channel that is read, needed or not."""
        self.power_for, self.heat_flux_for = section.power_for, section.heat_flux_for

    def with_errors(self, further: Mapping[str, SharedBias]) -> "Reduction":
        """The same, with more sources in its budget."""
        other = copy(self)
        other.shared = {**self.shared, **further}
        return other

    def t_sat_at_depth(self, pressure: float, depth: float | None = None) -> float:
        """Under this pressure and the liquid's head; by default, at the boiling surface."""
        if depth is None:
            depth = self.section.immersion.value if self.section.immersion else 0.0
        return self.fluid.t_sat(pressure + depth * self.model.head(pressure) if depth else pressure)

    def _without(self, dropped: tuple[str, ...]) -> Model:
        if (model := self._models.get(dropped)) is None:
            model = self.model.without(dropped)
            if len(self._models) < _MOST_MODELS:
                self._models[dropped] = model
        return model

    def instant(self, values: Mapping[str, float]) -> State:
        """One sample's state, with NaN for whatever a failed reading leaves unknown."""
        try:
            # One test for all the readings: a NaN or an overload among them fails it.
            if hypot(*self._readings(values)) < _OVERLOAD:
                return self.model.state(values)
        except (KeyError, ArithmeticError):
            pass
        values, dropped = self._cleaned(values)
        try:
            return self._without(dropped).state(values)
        except ArithmeticError:
            return _UNKNOWN

    def _cleaned(self, values: Mapping[str, float]) -> tuple[dict[str, float], tuple[str, ...]]:
        """The readings with NaN for every failed one, and the sensors to leave out."""
        clean = {
            name: x if abs(x := values.get(name, nan)) < _OVERLOAD else nan for name in self.uses
        }
        return clean, tuple(name for name in self._optional if isnan(clean[name]))

    def local(self, values: Mapping[str, float]) -> tuple[Local, ...]:
        """The superheat and h at each wall sensor that has an angle, from the top round."""
        values, dropped = self._cleaned(values)
        gone = [name for name in dropped if name in self.section.liquid]
        found = []
        for name, angle, model in self._by_angle:
            if isfinite(values[name]):
                state = (model.without(gone) if gone else model).state(values)
                found.append(Local(name, angle, state.superheat, state.h))
        return tuple(found)

    def _columns(self, columns: Mapping[str, ArrayLike], count: int) -> dict[str, Floats]:
        absent = np.full(count, nan)
        arrays = {name: np.asarray(columns.get(name, absent), dtype=float) for name in self.uses}
        return {name: np.where(np.abs(x) < _OVERLOAD, x, nan) for name, x in arrays.items()}

    def series(self, columns: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        """`instant` for every row: each field of `State` -> its column."""
        count = np.size(next(iter(columns.values()), ()))
        arrays, table = self._columns(columns, count), np.empty((len(State._fields), count))
        for dropped, rows in self._by_failures(arrays):
            with np.errstate(all="ignore"):
                state = self._without(dropped).state({n: x[rows] for n, x in arrays.items()})
            for column, value in zip(table, state, strict=True):
                column[rows] = value
        return dict(zip(State._fields, table, strict=True))

    def _by_failures(
        self, arrays: Mapping[str, Floats]
    ) -> Iterator[tuple[tuple[str, ...], slice | np.ndarray]]:
        """All rows with nothing left out; then, again, the rows that share each set of failures."""
        yield (), slice(None)
        failing = [name for name in self._optional if np.isnan(arrays[name]).any()]
        if failing:
            failed = np.column_stack([np.isnan(arrays[name]) for name in failing])
            rows = np.flatnonzero(failed.any(axis=1))
            rows = rows[np.lexsort(failed[rows].T)]
            changes = np.flatnonzero((failed[rows[1:]] != failed[rows[:-1]]).any(axis=1)) + 1
            for group in np.split(rows, changes):
                yield (
                    tuple(n for n, bad in zip(failing, failed[group[0]], strict=True) if bad),
                    group,
                )

    def window(
        self, times: ArrayLike, columns: Mapping[str, ArrayLike], subcooling: float = 0.0
    ) -> Result:
        """The point that these samples make. The same samples always give the same bits.

        `subcooling` is what was planned: such a pool is below saturation with no air in it.
        """
        count = np.size(times)
        samples = self._columns(columns, count)
        if self.pulsed and self.model.meters:
            samples |= evened(self.model, samples)
        good = {name: x[np.isfinite(x)].tolist() for name, x in samples.items()}
        means = {name: fsum(x) / len(x) if x else nan for name, x in good.items()}
        dropped = self._dropped({name: len(x) for name, x in good.items()}, count)
        means |= dict.fromkeys(dropped, nan) | self._mean_power(samples, means)
        left_out = [f"{name} failed and is left out" for name in dropped]
        said = left_out.copy()
        result = self._reduce(self._without(dropped), means, samples, subcooling)
        if dead := [name for name in self.uses if not good[name]]:
            if isnan(result.state.superheat + result.state.heat_flux):
                said = [f"no h: there is no reading from {', '.join(dead)}"]
            elif unread := [name for name in dead if name not in dropped]:
                said.append(f"there is no reading from {', '.join(unread)}")
        if isnan(result.state.h) and not (said or result.notes):
            said.append("no h: the readings are outside what the section's equations can take")
        result = replace(result, notes=(*said, *result.notes))
        if isnan(result.state.h) and not result.doubts:
            why = next((it for it in result.notes if it not in left_out), result.notes[0])
            return replace(result, doubts=(Doubt("no-result", why),))
        return result

    def mean_meters(self, samples: Sequence[Mapping[str, float]]) -> dict[str, float]:
        """The meters' means, scaled to give the mean of the power."""
        columns = {name: np.array([it[name] for it in samples]) for name in self.model.meters}
        return self._mean_power(columns, {name: float(x.mean()) for name, x in columns.items()})

    def point(self, values: Mapping[str, float]) -> Result:
        """The point that these readings make if they are means, and so have no scatter."""
        values, dropped = self._cleaned(values)
        return self._reduce(self._without(dropped), values, {})

    def _dropped(self, counts: Mapping[str, int], samples: int) -> tuple[str, ...]:
        """The optional sensors that failed for most of a window, if others can stand in."""
        dropped = [name for name in self._optional if not counts[name]]
        fewest = self.section.fewest_sensors
        for group, least in ((self.section.averaged_channels, fewest), (self.section.liquid, 1)):
            poor = [name for name in group if 2 * counts[name] < samples]
            if len(group) - len(poor) >= least:
                dropped += poor
        return tuple(name for name in self._optional if name in dropped)

    def _mean_power(
        self, samples: Mapping[str, Floats], means: Mapping[str, float]
    ) -> dict[str, float]:
        """Voltage and current, scaled to give the mean of the power if the heater varied."""
        if self.model.meters in ((), ("power",)):
            return {}
        powers, of_means = self.model.power(samples), self.model.power(means)
        powers = powers[np.isfinite(powers)].tolist()
        if not (powers and of_means > 0 and (ratio := fsum(powers) / len(powers) / of_means) > 0):
            return {}
        return {name: means[name] * sqrt(ratio) for name in self.model.meters}

    def _reduce(
        self,
        model: Model,
        means: Mapping[str, float],
        samples: Mapping[str, Floats],
        subcooling: float = 0.0,
    ) -> Result:
        state = model.state(means)
        bounds = propagate(model, means, samples, self.biases, self.shared)
        saturated = self.closed and not subcooling
        if not (pool := pool_doubt(model, state, bounds, saturated)):
            misfit = pool_misfit(model, means, state, bounds, self.biases, saturated)
            bounds = widened(bounds, state, POOL_DISAGREEMENT, misfit)
        further = model.extras(means, state)
        stated = errors_apart(model, means, self.biases, self.shared)
        errors = {name: error or _UNSTATED for name, error in stated.items()}
        point = Evidence(means, state, bounds, further, errors)
        found = tuple(dict.fromkeys([*doubts(model, point), *filter(None, [pool])]))
        return Result(
            state=state,
            u95_superheat=bounds.superheat,
            u95_heat_flux=bounds.heat_flux,
            u95_h=bounds.h,
            budget=bounds.budget,
            extras=further,
            local=self.local(means),
            notes=(*(doubt.text for doubt in found), *notes(model, point)),
            doubts=found,
        )

    def pool_warning(self, values: Mapping[str, float]) -> str | None:
        """Says so if, in a closed vessel, the liquid and the saturation temperature disagree."""
        if not self.closed:
            return None
        values, dropped = self._cleaned(values)
        model = self._without(dropped)
        bounds = propagate(model, values, {}, self.biases, self.shared)
        doubt = pool_doubt(model, model.state(values), bounds, saturated=True)
        return doubt.text if doubt else None


def _meters(
    section: Section, channels: Collection[str], resistance: Measured | None
) -> tuple[str, ...]:
    if not section.electric:
        return ()
    choices: list[tuple[str, ...]] = [("voltage", "current"), ("power",)]
    if resistance:
        choices += [("voltage",), ("current",)]
    return next((names for names in choices if all(name in channels for name in names)), ())


def _check(model: Model, channels: Collection[str]) -> None:
    section = model.section
    if unknown := [name for name in model.channels if name not in channels]:
        raise InputError(f"the section uses {', '.join(unknown)}, which [channels] does not have")
    for key, fix in section.mistakes():
        raise InputError(f"section.{key}: {fix}")
    no_pressure = not isinstance(model.pressure, str) and isnan(model.pressure)
    if section.reference != "liquid" and no_pressure:
        raise InputError(
            "the saturation temperature needs a channel named pressure, or a barometer if open"
        )
    if not model.meters and section.needs_power:
        raise InputError(
            "the heater's power needs channels named voltage and current, "
            "or one of them and the heater's resistance"
        )
    if section.immersion and isnan(model.head(sqrt(prod(model.fluid.pressure_range)))):
        raise InputError(
            f"section.immersion: {model.fluid.name} has no liquid_density to give the head; "
            "add it under [properties]"
        )
