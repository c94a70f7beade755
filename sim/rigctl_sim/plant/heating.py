"""The heated wall: by an electric heater, or by water flowing inside it."""

from functools import cache
from math import exp, floor, inf, log, pi

from rigctl.physics.fluids import load_fluid
from rigctl.physics.sections import Block, WaterTube
from rigctl.spec.rig import Rig
from rigctl_sim.plant.boiling import BoilingCurve
from rigctl_sim.plant.geometry import METAL_HEAT_CAPACITY, Geometry
from rigctl_sim.plant.sizing import Sizes

_HEATER_RISE = 150.0
"""How far a heater's wire runs above the wall at its full rating."""
_BLOCK_LOSS = 0.04
_SEGMENTS = 8


class ElectricWall:
    """Two heat capacities in a row, the heater's and the wall's, stepped implicitly."""

    def __init__(
        self, rig: Rig, sizes: Sizes, geometry: Geometry, rating: float, start: float
    ) -> None:
        section, heater = rig.section, rig.heater
        assert not isinstance(section, WaterTube)
        self._area = geometry.wetted_area
        self._capacity = sizes.get("wall_capacity", geometry.volume * METAL_HEAT_CAPACITY)
        if isinstance(section, Block):
            self._conductance = geometry.conductivity.value * self._area / geometry.length
            lag = sizes.get("heater_lag", 3 + 2 * self._capacity / self._conductance)
            self._share_lost, self._leak = _BLOCK_LOSS, 0.0
        else:
            self._conductance = rating / _HEATER_RISE
            lag = sizes.get("heater_lag", 3.0)
            self._share_lost = sizes.true("loss", section.loss.share)
            self._leak = sizes.true("loss conductance", section.loss.conductance)
        self._heater_capacity = lag * self._conductance
        if heater and heater.resistance and "heater_resistance" not in rig.sim:
            self._cold_resistance = sizes.true("resistance", heater.resistance)
        else:
            usual = 0.98 * heater.max_voltage / heater.max_current if heater else 50.0
            self._cold_resistance = sizes.get("heater_resistance", usual)
        # Where the power is taken as V²/R, the stated uncertainty of R must hold its drift too.
        metered = "power" in rig.channels or {"voltage", "current"} <= rig.channels.keys()
        drift = sizes.get("heater_drift", 0.03 if metered else 0.0)
        self._drift_per_kelvin = drift * self._conductance / rating
        self._cold = self.heater = self.wall = start
        self.voltage = self.conducted = self.heat = 0.0
        """`conducted` passes the sensors; `heat` leaves the surface."""
        self.broken = False
        self.connected = not (heater and heater.contactor)

    def resistance(self) -> float:
        if self.broken or not self.connected:
            return inf
        drift = self._drift_per_kelvin * (self.heater - self._cold)
        return self._cold_resistance * max(1 + drift, 0.1)

    def power(self) -> float:
        return self.voltage**2 / self.resistance()

    def step(self, seconds: float, curve: BoilingCurve, liquid: float) -> None:
        stored, inertia = self._heater_capacity / seconds, self._capacity / seconds
        passed = self._conductance / (stored + self._conductance)
        # With the heater's own balance solved, it gives the wall `offered - taken·T`.
        offered = passed * (stored * self.heater + self.power() * (1 - self._share_lost))
        taken = passed * stored
        source = offered + inertia * self.wall + self._leak * liquid
        leak = taken + inertia + self._leak
        self.wall, flux = curve.balance(self.wall, source / self._area, leak / self._area)
        given = offered - taken * self.wall
        self.heater = self.wall + given / self._conductance
        self.conducted = given - self._leak * (self.wall - liquid)
        self.heat = flux * self._area
        curve.change_regime(self.wall, flux, seconds)

    def superheat(self, reference: float) -> float:
        return self.wall - reference


class WaterWall:
    """The water is marched through segments, each with its own wall temperature and flux."""

    def __init__(self, section: WaterTube, sizes: Sizes, geometry: Geometry, start: float) -> None:
        self._geometry = geometry
        stated = sizes.true("water_multiplier", section.water_multiplier)
        self._multiplier = sizes.option("water_multiplier", stated)
        self._capacity = sizes.get("wall_capacity", geometry.volume * METAL_HEAT_CAPACITY)
        self._walls = [start] * _SEGMENTS
        self._resistance = 0.0
        self.wall = self.inlet = self.outlet = start
        self.usual_flow = sizes.get("water_flow", 1000 * 1.5 * pi / 4 * geometry.bore**2)
        self.flow = self.usual_flow
        self.heat = self._given = 0.0

    def power(self) -> float:
        return self._given

    def volume_flow(self) -> float:
        return self.flow / water(self.inlet)[0]

    def step(self, seconds: float, curve: BoilingCurve, liquid: float) -> None:
        geometry, flow = self._geometry, max(self.flow, 1e-6)
        _, heat_capacity, conductivity, viscosity = water((self.inlet + self.outlet) / 2)
        reynolds = 4 * flow / (pi * geometry.bore * viscosity)
        nusselt = _gnielinski(reynolds, viscosity * heat_capacity / conductivity)
        self._resistance = 1 / (self._multiplier * nusselt * conductivity * pi * geometry.length)
        self._resistance += geometry.rise(self.wall, geometry.shapes[""])
        rate = flow * heat_capacity
        conductance = rate * (1 - exp(-1 / (self._resistance * _SEGMENTS * rate)))
        area, inertia = geometry.wetted_area / _SEGMENTS, self._capacity / (_SEGMENTS * seconds)
        temperature, total, leak = self.inlet, 0.0, (conductance + inertia) / area
        for index, wall in enumerate(self._walls):
            source = (conductance * temperature + inertia * wall) / area
            self._walls[index], flux = curve.balance(wall, source, leak)
            temperature -= conductance * (temperature - self._walls[index]) / rate
            total += flux
        self.outlet, self.heat = temperature, total * area
        self._given = rate * (self.inlet - self.outlet)
        self.wall = sum(self._walls) / _SEGMENTS
        curve.change_regime(self.wall, total / _SEGMENTS, seconds)

    def superheat(self, reference: float) -> float:
        """What the log-mean difference leaves once the water side and the wall have had theirs."""
        first, last = self.inlet - reference, self.outlet - reference
        if not first > last > 0:
            return self.wall - reference
        return (first - last) / log(first / last) - self.heat * self._resistance


def _gnielinski(reynolds: float, prandtl: float) -> float:
    if reynolds < 1000:
        return 3.66
    eighth = (0.79 * log(reynolds) - 1.64) ** -2 / 8
    damping = 1 + 12.7 * eighth**0.5 * (prandtl ** (2 / 3) - 1)
    return max(float(eighth * (reynolds - 1000) * prandtl / damping), 3.66)


def water(temperature: float) -> list[float]:
    """Density, heat capacity, conductivity and viscosity."""
    temperature = min(max(temperature, 274.0), 450.0)
    below, share = floor(temperature), temperature % 1
    rows = zip(_water_at(below), _water_at(below + 1), strict=True)
    return [low + share * (high - low) for low, high in rows]


@cache
def _water_at(kelvin: int) -> tuple[float, ...]:
    fluid = load_fluid("Water")
    return fluid.saturated(fluid.p_sat(kelvin)).need(
        "liquid_density", "liquid_heat_capacity", "liquid_conductivity", "liquid_viscosity"
    )
