"""A point's further results, which depend on its section and fluid. Each key ends in its unit."""

from collections.abc import Mapping
from math import fsum, isfinite, nan, sqrt

from rigctl.physics.conduction import block_depths, block_residuals, boiling_area, line_weights
from rigctl.physics.elementwise import positive
from rigctl.physics.model import Model
from rigctl.physics.results import State
from rigctl.physics.sections import Block, Tube, WaterTube
from rigctl.physics.water import water_side


def extras(model: Model, means: Mapping[str, float], state: State) -> dict[str, float]:
    section, fluid = model.section, model.fluid
    found = {"reduced_pressure": state.pressure / fluid.critical_pressure}
    found["subcooling_K"] = state.t_sat - state.t_liquid
    if fluid.is_mixture:
        found["glide_K"] = fluid.glide(state.pressure)
    if isinstance(section, Block):
        found |= _block(section, means, state)
    elif isinstance(section, WaterTube):
        found |= _water(section, means, state)
    elif section.loss.share.value or section.loss.across:
        found["loss_W"] = state.power - state.heat_flux * boiling_area(section)
    if isinstance(section, Tube) and section.area_ratio.value != 1:
        found |= _fins(section, state)
    return {name: value for name, value in found.items() if isfinite(value)}


def _fins(tube: Tube, state: State) -> dict[str, float]:
    ratio = tube.area_ratio.value
    core, whole = (1.0, 1 / ratio) if tube.area_basis == "core" else (ratio, 1.0)
    return {
        "heat_flux_core_W_m2": state.heat_flux * core,
        "h_core_W_m2K": state.h * core,
        "heat_flux_whole_W_m2": state.heat_flux * whole,
        "h_whole_W_m2K": state.h * whole,
    }


def _block(block: Block, means: Mapping[str, float], state: State) -> dict[str, float]:
    if not isfinite(state.heat_flux):
        return {}
    weights, freedom = line_weights(block_depths(block)), len(block.depths) - 2
    squares = fsum(residual**2 for residual in block_residuals(block, means).values())
    heat = state.heat_flux * boiling_area(block)
    return {
        "slope_K_m": fsum(in_slope * means[name] for name, _, in_slope in weights),
        "fit_residual_K": sqrt(squares / freedom) if freedom else nan,
        # With the heater off, the ratio would be that of two noises.
        "heat_balance_percent": 100 * heat / state.power if state.power > abs(heat) / 10 else nan,
    }


def _water(tube: WaterTube, means: Mapping[str, float], state: State) -> dict[str, float]:
    pool = state.t_liquid if tube.reference == "liquid" else state.t_sat
    water, flux = water_side(tube)(means, pool), positive(state.heat_flux)
    multiplier = tube.water_multiplier.value
    return {
        "mass_flow_kg_s": water.mass_flow,
        "water_reynolds": water.reynolds,
        "water_h_W_m2K": water.gnielinski * multiplier,
        "log_mean_difference_K": water.log_mean,
        "overall_u_W_m2K": flux / positive(water.log_mean),
        # Both on the outer area, for the Wilson plot.
        "gnielinski_resistance_m2K_W": water.film_drop * multiplier / flux,
        "wall_resistance_m2K_W": water.wall_drop / flux,
    }
