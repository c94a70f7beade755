"""Steady conduction from the sensors to the boiling surface, with k linear in temperature."""

from collections.abc import Callable, Mapping
from math import fsum, log, nan, pi

from rigctl.physics.elementwise import Value, Values, sqrt
from rigctl.physics.sections import Block, Conductivity, Plate, Section, Tube, TubeInside, WaterTube


def boiling_area(section: Section) -> float:
    """The area on which the heat flux and h are given."""
    match section:
        case Plate() | Block():
            return pi * section.diameter.value**2 / 4
        case TubeInside():
            return pi * section.inner_diameter.value * section.heated_length.value
    core = pi * section.outer_diameter.value * section.heated_length.value
    if isinstance(section, Tube) and section.area_basis == "whole":
        return core * section.area_ratio.value
    return core


def wall_shape(section: Tube | TubeInside | Plate | WaterTube) -> float:
    """The wall's thermal resistance times its conductivity, in 1/m."""
    if isinstance(section, Plate):
        return section.sensor_depth.value / boiling_area(section)
    inner = section.sensor_diameter if isinstance(section, Tube) else section.inner_diameter
    return log(section.outer_diameter.value / inner.value) / (2 * pi * section.heated_length.value)


def conductivity_at(k: Conductivity, temperature: Value) -> Value:
    return k.value + k.slope * (temperature - k.at)


def drop(k: Conductivity | None, hot: Value, integral: Value) -> Value:
    """The fall in temperature from `hot` over which ∫k·dT equals `integral` (heat × shape)."""
    if k is None:
        return 0.0
    if not k.slope:
        return integral / k.value
    k_hot = conductivity_at(k, hot)
    return 2 * integral / (k_hot + sqrt(k_hot * k_hot - 2 * k.slope * integral))


def potential(k: Conductivity, temperature: Value) -> Value:
    """Kirchhoff's ∫k·dT from `k.at`, which is linear in depth whatever k(T) does."""
    excess = temperature - k.at
    return excess * (k.value + 0.5 * k.slope * excess)


def line_weights(depths: Mapping[str, float]) -> list[tuple[str, float, float]]:
    """Each sensor's weight in the least-squares line's value at depth 0, and in its slope."""
    count = len(depths)
    if len(set(depths.values())) < 2:
        return []
    middle = fsum(depths.values()) / count
    spread = fsum((depth - middle) ** 2 for depth in depths.values())
    return [
        (name, 1 / count - middle * (depth - middle) / spread, (depth - middle) / spread)
        for name, depth in depths.items()
    ]


def block_depths(block: Block) -> dict[str, float]:
    return {name: depth.value for name, depth in block.depths.items()}


def block_fit(block: Block) -> Callable[[Values], tuple[Value, Value]]:
    """Readings -> the surface's temperature and the heat flux towards it."""
    k, weights = block.conductivity, line_weights(block_depths(block))
    start = 0.0 if weights else nan

    def fit(values: Values) -> tuple[Value, Value]:
        at_surface = flux = start
        for name, in_surface, in_slope in weights:
            theta = potential(k, values[name])
            at_surface = at_surface + in_surface * theta
            flux = flux + in_slope * theta
        return k.at - drop(k, k.at, -at_surface), flux

    return fit


def block_residuals(block: Block, values: Mapping[str, float]) -> dict[str, float]:
    """Each sensor's reading less the fitted profile, in K."""
    k, (surface, flux) = block.conductivity, block_fit(block)(values)
    return {
        name: values[name] - surface + drop(k, surface, -flux * depth)
        for name, depth in block_depths(block).items()
    }
