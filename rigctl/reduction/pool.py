"""Whether the pool's thermometers and its pressure agree, and what it means if they do not."""

from collections.abc import Mapping
from math import isfinite, sqrt

import numpy as np

from rigctl.physics.constants import ZERO_CELSIUS
from rigctl.physics.doubts import Doubt
from rigctl.physics.fluids.fluid import Fluid
from rigctl.physics.measured import Bias
from rigctl.physics.numerics.scatter import NORMAL_95, beyond_chance
from rigctl.physics.results import Bounds, State
from rigctl.reduction.model import Model

POOL_DISAGREEMENT = "pool disagreement"
POOL_MARGIN = 0.2
"""K. A sound pool departs a little from T_sat, by its sensors' depth and its slight superheat."""
# Of the 95 % bound, which one sound rig in twenty passes.
_POOL_FACTOR = 1.3
_DEEPEST_POOL = 1.0
_UNWATCHED = 2.0
"""K. With the liquid as the reference, the barometer and the depth may be only roughly known."""


def above_saturation(fluid: Fluid, state: State, temperature: float) -> float:
    """Zero between the saturation temperatures at the pool's level and at the surface's depth."""
    if temperature > state.t_sat:
        return temperature - state.t_sat
    below = temperature - fluid.t_sat(state.pressure)
    return 0.0 if below > 0 else below


def _departure(model: Model, state: State, saturated: bool) -> float:
    """No liquid is much above saturation, nor below it if it is meant to be `saturated`."""
    above = above_saturation(model.fluid, state, state.t_liquid)
    least = _UNWATCHED if model.section.reference == "liquid" else 0.0
    counts = saturated or above > least
    return above if counts and isfinite(above) else 0.0


def pool_misfit(
    model: Model,
    means: Mapping[str, float],
    state: State,
    bounds: Bounds,
    biases: Mapping[str, Bias],
    saturated: bool,
) -> float:
    """A 95 % bound, in K, on a further error of the pool's temperature that its sensors reveal."""
    liquids = model.section.liquid
    if model.section.reference == "liquid" and not saturated and len(liquids) == 1:
        return 0.0
    if model.section.reference == "liquid" and len(liquids) > 1:
        readings = np.array([means[name] for name in liquids])
        stated = sqrt(sum(biases[name].at(means[name]) ** 2 for name in liquids) / len(liquids))
        if not stated > 0:
            return 0.0
        each = beyond_chance(float(readings.var()) * len(liquids), len(liquids) - 1, stated)
        return NORMAL_95 * each / sqrt(len(liquids))
    beyond = _departure(model, state, saturated) ** 2 - bounds.subcooling**2
    # With no stated uncertainty there is nothing to go beyond.
    return sqrt(beyond) if beyond > 0 and any(biases[n].at(means[n]) for n in liquids) else 0.0


def pool_doubt(model: Model, state: State, bounds: Bounds, saturated: bool) -> Doubt | None:
    above = _departure(model, state, saturated)
    if not abs(above) > _POOL_FACTOR * bounds.subcooling + POOL_MARGIN:
        return None
    if above < 0:
        code, side = "air-in-vessel", "below"
        cause = "air in the vessel, a wrong fluid or a pool that is not yet warm"
    else:
        code, side = "liquid-above-saturation", "above"
        cause = "a wrong fluid, or a pressure that reads low or is not absolute"
        head = model.fluid.p_sat(state.t_liquid) - state.pressure
        if (
            not model.section.immersion
            and (depth := head / model.head(state.pressure)) < _DEEPEST_POOL
        ):
            cause = f"the head of about {depth * 1e3:.0f} mm of liquid (add `immersion`), {cause}"
    liquid = state.t_liquid - ZERO_CELSIUS
    return Doubt(
        code,
        f"the liquid ({liquid:.2f} °C) is {abs(above):.2f} ± {bounds.subcooling:.2f} K {side} the "
        f"saturation temperature ({liquid - above:.2f} °C): suspect {cause}",
    )
