from math import isnan

import pytest
from pytest import approx

from rigctl.physics.measured import Measured
from rigctl.physics.sections import Roughness
from tests.sim.plant.rigs import hold_flux, hold_power, run, saturated, sense, set_output


def test_the_copper_tube_follows_coopers_published_value():
    assert hold_flux(saturated("chiou-tube"), 20e3) == approx(5541, rel=0.005)


@pytest.mark.parametrize(("ra", "flux"), [(0.5, 51e3), (22.5, 134e3)])
def test_the_plate_follows_the_fit_of_pashas_points(ra, flux):
    plant = saturated("pasha-plate")
    plant.recharge("R134a", Roughness(ra * 1e-6, ra * 1e-6))
    expected = 184.8 * ra**0.15 * flux**0.335
    assert hold_flux(plant, flux / 0.983, 400) == approx(expected, rel=0.01)


def test_without_bubbles_h_goes_as_the_fourth_root_of_the_flux():
    plant = saturated("chiou-tube", onset_superheat=50.0, wall_capacity=5.0)
    assert hold_flux(plant, 1600) / hold_flux(plant, 100) == approx(2, rel=0.01)


def test_the_onset_overshoots_as_passos_saw_and_then_shows_hysteresis():
    plant = saturated("passos-tube")
    rising = hold_flux(plant, 12e3, 400)
    plant.wiring("supply").actuate("voltage", 14.4)
    superheats = []
    for _ in range(300):
        run(plant, 1)
        superheats.append(plant.wall - plant.saturation)
    assert max(superheats) == approx(14.4, abs=0.2)
    assert superheats[-1] == approx(10.8, abs=0.2)
    assert hold_flux(plant, 12e3, 400) > 1.1 * rising
    hold_power(plant, 0, 600)
    assert hold_flux(plant, 12e3, 400) == approx(rising, rel=0.002)


def test_past_the_critical_heat_flux_the_wall_runs_away_and_rewets_only_when_cool():
    plant = saturated("chiou-tube", critical_heat_flux=90e3)
    nucleate = hold_flux(plant, 85e3)
    assert plant.wall - plant.saturation < 10
    hold_flux(plant, 95e3, 60)
    assert plant.wall - plant.saturation > 100
    assert hold_flux(plant, 40e3) < 400
    hold_power(plant, 0, 400)
    assert hold_flux(plant, 85e3) == approx(nucleate, rel=0.002)


def test_the_critical_heat_flux_is_zubers():
    assert saturated("copper-block").curve.row.critical_flux == approx(1.11e6, rel=0.01)


@pytest.mark.parametrize(("output", "value"), [("pump", 9 / 60e3), ("second_heater", 1200)])
def test_convection_from_below_matters_only_at_low_flux(output, value):
    still, stirred = (saturated("gorenflo-tube", wall_capacity=50.0) for _ in range(2))
    set_output(stirred, output, value)
    assert hold_flux(stirred, 100) / hold_flux(still, 100) == approx(6, abs=0.7)
    assert hold_flux(stirred, 30e3) / hold_flux(still, 30e3) == approx(1, abs=0.02)


def test_a_mixture_boils_worse_than_either_of_its_parts():
    def h(fluid, saturation):
        plant = saturated("gorenflo-tube", start=saturation)
        plant.recharge(fluid)
        return hold_flux(plant, 20e3, 400)

    # Each at a reduced pressure of about 0.2.
    pure = min(h("Propane", 294), h("n-Butane", 340))
    assert h("Propane[0.5]&n-Butane[0.5]", 314) < 0.8 * pure


def test_fins_give_one_surface_two_values_of_h():
    def h(basis):
        plant = saturated("chiou-tube", section={"area_ratio": Measured(3.51), "area_basis": basis})
        hold_power(plant, 300)
        return plant.true_h(190, 200)

    assert h("core") / h("whole") == approx(3.51)


def test_the_top_of_a_horizontal_bore_runs_cooler():
    section = {"orientation": "horizontal", "angles": {"wall_1": 0.0, "wall_2": 180.0}}
    plant = saturated("passos-tube", section=section)
    hold_power(plant, 80)
    assert sense(plant, "wall_1") < sense(plant, "wall_2") - 60e-6


def test_there_is_no_true_h_without_heat():
    plant = saturated("chiou-tube")
    assert isnan(plant.true_h(0, 0))
    run(plant, 10)
    assert isnan(plant.true_h(5, 10))
