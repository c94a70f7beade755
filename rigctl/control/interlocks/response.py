"""Sees a wall sensor that has come off, and so reads the pool, or that has frozen."""

from math import inf, isnan, log, nan
from statistics import median

from rigctl.control.interlocks.interlock import BAD_IN_A_ROW, STRONG_FLUX, Interlock, Moment
from rigctl.control.interlocks.smoothed import Smoothed
from rigctl.records.alarms import NO_RESPONSE, Alarm, Trip
from rigctl.spec.rig.model import Rig

# K: more than a step of the coarsest converter, and too little to count as a movement.
_COARSE, _STILL = 0.3, 0.02
# In standard deviations of a reading: more than the smoothed reading strays by noise alone.
_NOISE_BAND = 2.5
# K, were the excess in proportion to the power. If h goes as q″ to the 0.85, that is still a step.
_CLEAR_SHARE = 2.0
# Noise hides the start of a slow wall's answer, so a noisy sensor gets this many times as long.
_NOISY_PATIENCE = 10
# K/s, and K: a wall that moves less has all but stopped.
_CREEP, _QUIET = 0.2, 0.6
# K. What was learnt of the wall holds only while the pool stays this near.
_SAME_POOL = 2.0
# K. A heavy section lags a warming pool by more than a loose sensor does.
_FAR_BEHIND = 3.0
# K. A heavy section answers late. It may take as long as a dry one would need to rise by this:
# at its lightest, and at its stated mass.
_HARMLESS_RISE, _RISE_OF_MASS = 10.0, 1.5
_LOOK_AT = "Check that the sensor is in its place, and touches the wall"


class _Sensor(Smoothed):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.offset = 0.0
        """How far below an unheated pool it reads."""
        self.suspect: tuple[float, float] | None = None
        """When it fell under suspicion, and its excess then."""
        # Its last movement, and how things stood then.
        self.anchor = self.others = self.pool = self.power = self.asked = nan
        self.moved_at = -inf
        self.midway = False
        """The wall was still answering a step of the power."""
        self.left_behind = False
        self.changed_at = -inf
        """When a reading last differed at all from the one before."""


class ResponseCheck(Interlock):
    # Its count starts again whenever the sensor gains, so it raises its own alarm.
    alarm_after = inf

    def __init__(self, rig: Rig, walls: tuple[str, ...], max_power: float, alike: bool) -> None:
        """`alike`: the sensors all lie at one depth, so that they should roughly agree."""
        self._patience, self._rise = rig.safety.response_time, rig.safety.response_rise
        self._span = max(3 * rig.period, min(rig.steady.window / 2, 15.0))
        self._max_power, self._alike = max_power, alike
        stated = rig.section.thermal_mass
        self._harmless_heat = max(
            _HARMLESS_RISE * rig.section.least_thermal_mass,
            _RISE_OF_MASS * stated.value if stated else 0.0,
        )
        self._sensors = [_Sensor(name) for name in walls]
        self._pool = Smoothed()
        self._zeroed = self._quiet = False
        self._mark = (-inf, nan, nan)
        """The time, the wall's excess and the power, when the present span began."""
        self._shown = (inf, nan)
        """The least power at which the wall has shown a clear superheat, and the pool then."""
        self._levels: dict[int, tuple[float, float]] = {}
        """For each band of power: when the wall last stood still at it, and its excess then."""

    def forget(self) -> None:
        """The surface, the fluid or the flow past it has changed."""
        self._shown = (inf, nan)
        self._levels.clear()

    def check(self, now: Moment) -> Trip | None:
        time, values, power, pool = now.time, now.values, now.power, now.state.t_pool
        walls, repeated = {}, now.repeated
        for sensor in self._sensors:
            if not isnan(value := values[sensor.name]):
                if value != sensor.raw:
                    sensor.changed_at = time
                if sensor.name not in repeated or isnan(sensor.raw):
                    sensor.add(value)
                walls[sensor] = sensor.latest
        if not walls or isnan(pool):
            return None
        self._pool.add(pool)
        pool = self._pool.latest
        if power <= 0 and not self._zeroed:
            # An uncalibrated sensor may read well below the pool that it is at one with.
            self._zeroed = True
            for sensor, value in walls.items():
                sensor.offset = value - pool if value - pool < -_COARSE else 0.0
        least = self._least_excess(median(walls.values()) - pool, now)
        # Smoothed, like the sensor's own value. A quicker mean would seem to leave it behind.
        total, neighbours = sum(sensor.value for sensor in walls), len(walls) - 1 or nan
        suspects = {}
        for sensor, value in walls.items():
            others, band = (total - sensor.value) / neighbours, _STILL + _NOISE_BAND * sensor.noise
            patience, before = inf, sensor.anchor
            if abs(sensor.value - sensor.anchor) <= (1.5 * band if sensor.suspect else band):
                patience = self._frozen(sensor, others, now)
                if patience < inf and not sensor.suspect:
                    # It may lie at the edge of its band, where noise alone would clear it.
                    sensor.anchor = sensor.value
            else:
                # The first reading is no movement.
                sensor.midway = self._alike and power > 0 and not self._quiet and sensor.anchor > 0
                sensor.anchor, sensor.others = sensor.value, others
                sensor.pool, sensor.power, sensor.asked = pool, power, now.asked
                sensor.left_behind, sensor.moved_at = False, time
            excess = sensor.value - self._pool.value - sensor.offset
            # Noise must not clear a sensor that is under suspicion.
            low = value - pool - sensor.offset < least or (sensor.suspect and excess < least)
            if low or patience < inf:
                since = sensor.suspect or (time, excess)
                # A slow section, or one that was colder than the pool, is on its way.
                gains = excess > since[1] + band + _NOISE_BAND * self._pool.noise
                follows = excess < -_FAR_BEHIND and sensor.anchor == sensor.value > before
                if patience == inf and (gains or follows):
                    since = (time, excess)
                suspects[sensor] = since, self._patience_at(power) if low else patience
        return self._conclude(suspects, now) if suspects or self.doubt else None

    def _patience_at(self, power: float) -> float:
        """For a sensor that reads too little above the pool."""
        harmless = self._harmless_heat / power if 0 < power <= self._max_power < inf else 0.0
        return min(max(harmless, self._patience), _NOISY_PATIENCE * self._patience)

    def _conclude(
        self, suspects: dict[_Sensor, tuple[tuple[float, float], float]], now: Moment
    ) -> Trip | None:
        """For each suspect: its `suspect`, and how long it may stay one."""
        for sensor in self._sensors:
            sensor.suspect = suspects[sensor][0] if sensor in suspects else None
        if not suspects:
            self.doubt, self.alarms = None, ()
            return None
        sensor = min(suspects, key=lambda it: suspects[it][0][0] + suspects[it][1])
        (since, _), patience = suspects[sensor]
        text = f"{sensor.name} does not respond to the heater"
        self.doubt = Alarm(NO_RESPONSE, text, _LOOK_AT, sensor.name)
        # A slow instrument needs some readings before a movement can show.
        waited = now.time - since - BAD_IN_A_ROW * now.pace(sensor.name)
        self.alarms = [self.doubt] if waited >= patience / 3 else ()
        if waited < patience:
            return None
        excess = sensor.latest - now.state.t_pool
        text += f": it reads {excess:.2f} K above the pool at {now.power:.4g} W"
        return Trip(NO_RESPONSE, f"{text} [safety.response_rise]", _LOOK_AT, sensor.name)

    def _least_excess(self, typical: float, now: Moment) -> float:
        """What any sensor on the wall must read above the pool, where most read `typical`."""
        power, pool = now.power, self._pool.value
        then, before, held = self._mark
        if not abs(power - held) <= 0.05 * power or power <= 0:
            self._mark, self._quiet = (now.time, typical, power), False
        elif now.time - then >= self._span:
            self._quiet = abs(typical - before) < max(_CREEP * self._span, _QUIET)
            self._mark = (now.time, typical, power)
            if self._quiet and not self.doubt:
                self._levels[_band(power)] = (now.time, typical)
        if abs(pool - self._shown[1]) > _SAME_POOL:
            self.forget()
        # A slow wall may still be falling from a higher power, so only one that is not counts.
        rising = self._mark[0] == now.time and self._quiet and typical >= before
        if rising and typical > 4 * self._rise and power < self._shown[0] and self._max_power < inf:
            self._shown = (power, pool)
        if power > 0 and self._alike and typical > 2.0:
            return 0.25 * typical
        strong = power >= 0.2 * self._max_power
        strong &= not self._alike or now.state.heat_flux >= STRONG_FLUX
        return self._rise if strong or power >= 0.5 * self._shown[0] else -inf

    def _frozen(self, sensor: _Sensor, others: float, now: Moment) -> float:
        """How long a sensor that has not moved may stay so: for ever, if nothing should move it."""
        # The usual case, and the cheapest: nothing has happened that could move it.
        same_heat = now.asked == sensor.asked and not sensor.left_behind
        if same_heat and not abs(others - sensor.others) > _COARSE:
            return inf
        # Only a change that was both asked for and made counts. The power also changes at the
        # end of an overdrive, and in a step that holds the wall's temperature.
        change = min(abs(now.power - sensor.power), abs(now.asked - sensor.asked))
        if now.step and now.step.drive == "wall":
            change = 0.0
        greater = max(now.power, sensor.power)
        pool, noise = self._pool.latest, sensor.noise
        unchanged = now.time - sensor.changed_at - BAD_IN_A_ROW * now.pace(sensor.name)
        exact = unchanged >= min(self._span, self._patience / 2)
        if exact:
            noise = 0.0
        # In a block the deep sensors move far more than the shallow ones.
        clear = max(_COARSE, 3 * sensor.step, (12 if self._alike else 40) * noise)
        # It stays so until it moves, or its neighbours' noise would let a point through.
        if abs(others - sensor.others) > clear:
            pool_moved = self._alike and abs(pool - sensor.pool) > clear
            sensor.left_behind |= sensor.midway or pool_moved or change > 0.1 * greater
        if sensor.left_behind:
            return self._patience
        expected = (sensor.latest - pool) * change / greater if greater > 0 else 0.0
        clear_step = change > 0.25 * greater and expected > _CLEAR_SHARE + 20 * noise
        huge_step = change > 0.6 * greater and change > 0.2 * self._max_power and noise < 0.05
        if not (clear_step or huge_step) or (not exact and self._is_as_before(sensor, now)):
            return inf
        return self._patience * (1 if exact else _NOISY_PATIENCE)

    def _is_as_before(self, sensor: _Sensor, now: Moment) -> bool:
        """A cooling wall stands still if the heat returns to the power that gave it this excess."""
        if not now.power > 0 or now.power <= sensor.power:
            return False
        then, excess = self._levels.get(_band(now.power), (inf, nan))
        walls = [it.value for it in self._sensors if not isnan(it.value)]
        return then < sensor.moved_at and abs(median(walls) - self._pool.value - excess) < _QUIET


def _band(power: float) -> int:
    return round(log(power) / 0.05)
