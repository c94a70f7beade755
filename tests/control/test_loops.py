from itertools import groupby, pairwise
from math import nan
from random import Random
from statistics import pstdev

import pytest

from rigctl.control.heat.supply import HeaterDrive
from rigctl.control.loops.feedback import Feedback
from rigctl.control.loops.outputs import actuator_for
from rigctl.control.loops.regulator import Regulator
from rigctl.spec.rig.model import Heater, Loop, Output
from scripts.random_rigs import rehearse
from scripts.safety.guarded import guarded_rig
from tests.control.heat.rigs import SUPPLY, block, plan_for


def started(**keys):
    loop = Feedback(Loop("pressure", "pressure", 100.0, "hot", "cold", **keys))
    loop.update(1, 0, 0, 0)
    return loop


def test_the_band_is_the_error_that_asks_for_full_effort():
    assert started().update(1, 0, 50, 0) == -0.5
    assert started().update(1, 0, -100, 0) == 1


def test_the_integral_repeats_the_proportional_part_in_its_time():
    loop = started(integral_time=60)
    efforts = [loop.update(1, 0, 10, 0) for _ in range(60)]
    assert efforts[-1] == pytest.approx(-0.2)


@pytest.mark.parametrize("period", [0.1, 1.0])
def test_the_derivative_follows_a_ramp_and_its_noise_does_not_grow_at_a_short_period(period):
    loop, noise = started(derivative_time=16), Random(0)
    efforts = [loop.update(period, 0, noise.gauss(0, 1), 0) for _ in range(2000)]
    # Unsmoothed, a noise of 1 % of the band would give 23 % at 1 s, and full effort at 0.1 s.
    assert pstdev(efforts) < 0.1
    for tick in range(round(20 / period) + 1):
        effort = loop.update(period, 0, tick * period, 0)
    assert effort == pytest.approx(-(20 + 16) / 100, abs=0.002)


def test_an_hour_at_full_effort_winds_nothing_up():
    loop = started(integral_time=60)
    for _ in range(3600):
        loop.update(1, 0, 500, 0)
    assert abs(loop.update(1, 0, 0, 0)) < 0.1


def test_taking_over_far_from_the_set_point_winds_nothing_up():
    loop = Feedback(Loop("room", "temperature", 3.0, "hot", "cold", integral_time=180))
    efforts = [loop.update(1, 334, 299, 0) for _ in range(600)]
    assert (efforts[0], efforts[-1]) == (0, 1)
    assert abs(loop.update(1, 334, 334, 0)) < 0.1


def test_a_rooms_loop_keeps_its_integral_over_a_rest():
    loop = Feedback(Loop("room", "temperature", 3.0, "hot", "cold", integral_time=180))
    loop.take_over(0.3)
    loop.update(1, 334, 334, 0)
    loop.rest(0.0)
    assert loop.update(1, 334, 334, 0) == pytest.approx(0.3)


def test_feed_forward_answers_the_heater_before_the_pressure_moves():
    assert started(feed_forward=1000, integral_time=60).update(1, 0, 0, 400) == -0.4


@pytest.mark.parametrize("error", [0, 30, -30, 400])
def test_changes_of_mode_and_gain_do_not_bump(error):
    loop = started(integral_time=60, feed_forward=1000)
    loop.automatic = False
    loop.take_over(-0.35)
    assert loop.update(1, 0, error, 200) == -0.35
    loop.automatic = True
    assert loop.update(1, 0, error, 200) == pytest.approx(-0.35)
    before = loop.update(1, 0, error, 200)
    loop.retune(band=20.0)
    assert loop.update(1, 0, error, 200) == pytest.approx(before)


def test_a_failed_reading_holds_the_effort():
    loop = started(integral_time=60)
    before = loop.update(1, 0, 20, 0)
    assert loop.update(1, 0, nan, 0) == before


def test_a_loop_takes_its_output_over_from_where_it_stands():
    rig = guarded_rig()
    regulator = Regulator(rig, {"condenser": 0.42})
    regulator.update(0, 1, {"pressure": 650e3, "room": 300}, {"pressure": 700e3}, {}, 0)
    assert regulator.values["condenser"] == pytest.approx(0.42)


@pytest.mark.parametrize("effort", [0.01, 0.13, 0.5, 0.77, 0.98])
def test_a_pulsed_output_keeps_its_mean_and_its_minimum_times(effort):
    valve = actuator_for(Output("io.0", "switch", (0, 1), 0, 0, cycle=10, min_on=3, min_off=2))
    states = []
    for t in range(5000):
        valve.drive(t, 1, effort)
        states.append(valve.value)
    assert sum(states) / len(states) == pytest.approx(effort, abs=0.003)
    spells = [(on, len(list(spell))) for on, spell in groupby(states)][1:-1]
    assert all(length >= (3 if on else 2) for on, length in spells)
    assert sum(on for on, _ in spells) <= 500


def test_hot_and_cold_are_never_open_together():
    rig = guarded_rig(('cycle = "10 s"', 'cycle = "10 s", min_on = "6 s"'))
    regulator, states = Regulator(rig, {}), []
    for t in range(400):
        room = 300 + (5 if t // 4 % 2 else -5)
        regulator.update(t, 1, {"pressure": 7e5, "room": room}, {"room": 300}, {}, 0)
        states.append((regulator.values["hot_water"], regulator.values["cold_water"]))
    assert {(1, 0), (0, 1)} <= set(states)
    assert not any(max(a[0], b[0]) and max(a[1], b[1]) for a, b in pairwise(states))


@pytest.mark.parametrize("ohms", [20.0, 62.0])
def test_power_is_held_as_the_resistance_drifts_and_the_supply_reads_off(ohms):
    drive, powers = HeaterDrive(Heater("supply", 670, 220, 6)), []
    for t in range(600):
        volts = drive.hold_power(300) - 0.8
        powers.append(volts**2 / (ohms * (1 + 0.1 * t / 600)))
        drive.observe(volts, powers[-1])
    assert max(powers) < 306
    assert all(abs(power - 300) < 0.6 for power in powers[30:])


def test_a_slow_supply_causes_no_overshoot():
    drive, volts, powers = HeaterDrive(Heater("supply", 670, 220, 3.5)), 0.0, []
    for t in range(120):
        volts += 0.3 * (drive.hold_power(50 if t < 40 else 600) - volts)
        powers.append(volts**2 / 62)
        drive.observe(volts, powers[-1])
    assert max(powers) < 615
    assert powers[-1] == pytest.approx(600, rel=1e-3)


@pytest.mark.parametrize(("subcooling", "expected"), [("0 K", 2.0), ("5 K", -5.0)])
def test_a_loop_can_aim_above_saturation_unless_the_pool_is_subcooled(subcooling, expected):
    rig = block(SUPPLY | {"loops.water.above": "2 K"})
    plan = plan_for(rig, {"power": "50 W", "subcooling": subcooling})
    aims = []
    rehearse(
        rig, plan, until=5, watch=lambda s, _: aims.append(s.regulator.loops["water"].setpoint)
    )
    assert aims[3] == pytest.approx(373.124 + expected, abs=0.01)
