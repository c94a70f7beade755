"""A programmable supply: sweeps by current, voltage taps, and drivers that cannot be one."""

import pytest

from rigctl.control.heat.source import Heat
from rigctl.control.heat.supply import HeaterDrive
from rigctl.control.readings import Readings
from rigctl.physics.results import State
from rigctl.runtime.loading import load_rig, parse_plan
from rigctl.runtime.preflight.safeguards import require_safe
from rigctl.spec.rig.model import Heater
from scripts import random_rigs
from scripts.safety import simulated
from tests.control.heat.rigs import SUPPLY, block, rehearse
from tests.spec.files import refusal


def test_a_current_is_held_as_the_resistance_drifts(tmp_path):
    trial = rehearse(tmp_path, SUPPLY | {"sim.heater_drift": "20 %"}, {"current": "1.1 A"})
    assert trial.run.points[0].status == "steady"
    assert trial.run.samples().values["current"][-20:-2].mean() == pytest.approx(1.1, rel=0.003)


def powers_on_a_wire(leads, tap_falls_off_at=None):
    """Of 0.5 Ω, asked for 4 W. Its voltage is read at taps, behind `leads` ohms."""
    drive, powers = HeaterDrive(Heater("supply", 40, 12, 7), cold_ohms=0.45), []
    for tick in range(80):
        drive.hold(Heat("power", 4.0), None)
        current = drive.voltage / (0.5 + leads)
        at_taps = 0.5 * current * (0.01 if tap_falls_off_at and tick > tap_falls_off_at else 1)
        raw = {"supply.voltage": drive.voltage, "supply.current": current}
        drive.read(
            tick,
            Readings(raw),
            {"voltage": at_taps},
            State(*[0.0] * 5, at_taps * current, 0.0, 0.0),
        )
        powers.append(0.5 * current**2)
    return powers


@pytest.mark.parametrize("leads", [0.0, 0.01, 0.1, 1.0])
def test_the_leads_of_a_wire_are_made_up_for(leads):
    powers = powers_on_a_wire(leads)
    assert powers[-1] == pytest.approx(4, rel=0.005)
    assert max(powers) < 4.3


def test_a_tap_that_falls_off_does_not_raise_the_power():
    assert max(powers_on_a_wire(0.3, tap_falls_off_at=40)[40:]) < 4.05


def test_a_text_instrument_is_refused_as_the_supply_with_the_reason():
    terminals = {
        "voltage_setpoint": {"command": "VOLT {value}", "unit": "V"},
        "current_limit": {"command": "CURR {value}", "unit": "A"},
        "output": {"command": "OUTP {value}", "unit": "switch"},
        "voltage": {"query": "MEAS:VOLT?", "unit": "V"},
        "current": {"query": "MEAS:CURR?", "unit": "A"},
    }
    text = {"driver": "text", "address": "tcp://127.0.0.1:5025", "terminals": terminals}
    (line,) = refusal(require_safe, block(SUPPLY | {"instruments.supply": text}))
    assert "heater.supply" in line
    assert "cannot turn a supply off" in line
    require_safe(block(SUPPLY))


@pytest.mark.slow
@pytest.mark.parametrize("sweep", ['voltage = ["1.6 V", "2.2 V"]', 'current = ["6 A", "8 A"]'])
def test_a_wires_crisis_is_bracketed_by_what_a_wetted_wire_would_take(sweep, tmp_path):
    rig = load_rig("platinum-wire")
    plan = parse_plan(f'format = 1\n[[sweep]]\nuntil = "chf"\n{sweep}', "plan.toml", rig)
    trial = simulated.rehearse(rig, plan, tmp_path)
    (crisis,), ((_, true_flux),) = trial.run.crises, trial.simulator.plant.crises
    held, failed = (step.target for step in plan.steps)
    assert crisis.high / crisis.low == pytest.approx((failed / held) ** 2, rel=0.01)
    assert crisis.low < true_flux < crisis.high


def test_a_quick_ramp_from_no_heat_is_followed_though_the_meters_are_slow():
    rig = load_rig("platinum-wire")
    sweep = 'voltage = "1.6 V"\nramp = "0.16 V/s"\ndwell = "2 s"'
    plan, short = parse_plan(f"format = 1\n[[sweep]]\n{sweep}", "plan.toml", rig), []

    def watch(plant, supervisor):
        if supervisor.source.power > 0.5:
            short.append(1 - plant.heater_power / supervisor.source.power)

    assert random_rigs.rehearse(rig, plan, is_over=watch).outcome.ending == "completed"
    assert 0 < max(short) < 0.5


def test_a_drop_that_was_only_a_late_reading_is_unlearnt():
    drive = HeaterDrive(Heater("supply", 40, 12, 7), cold_ohms=0.5)
    for tick in range(120):
        drive.hold(Heat("power", 4.0), None)
        volts = drive.voltage
        raw = {"supply.voltage": volts * (1.2 if tick == 6 else 1), "supply.current": volts / 0.5}
        state = State(*[0.0] * 5, volts**2 / 0.5, 0.0, 0.0)
        drive.read(tick, Readings(raw), {"voltage": volts}, state)
    assert drive.voltage**2 / 0.5 == pytest.approx(4, rel=0.005)
