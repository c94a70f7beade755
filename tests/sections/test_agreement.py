from math import cos, radians

import numpy as np
import pytest

from rigctl.physics.fluids import load_fluid
from rigctl.physics.measured import Bias, SharedBias
from rigctl.reduction import Reduction
from tests.reduction.rigs import C, codes, plate, tube

ANGLES = {"top": 0, "side": 90, "bottom": 180}
POOL = 26.7 + C


@pytest.mark.parametrize("angles", [{}, ANGLES])
@pytest.mark.parametrize("name", ANGLES)
@pytest.mark.parametrize("reads", [POOL + 3.2, 2 * (22 + C) - (POOL + 6.4), POOL + 10])
def test_a_loose_reversed_or_offset_sensor_is_named(angles, name, reads):
    reduction, values = tube(angles=angles)
    values |= dict.fromkeys(ANGLES, POOL + 6.4) | {name: reads}
    said = dict(reduction.point(values).doubts)
    assert said["wall-sensors-disagree"].startswith(f"{name} reads")


@pytest.mark.parametrize("angles", [{}, ANGLES])
def test_real_variation_round_a_tube_is_no_fault(angles):
    reduction, values = tube(angles=angles)
    values |= {name: POOL + 6 * (1 + 0.25 * cos(radians(at))) for name, at in ANGLES.items()}
    result = reduction.point(values)
    assert not result.doubts
    assert ("fit residual" in result.budget) == (not angles)


LAYOUTS = [
    (0, 120, 240),
    (0, 90, 270),
    (60, 180, 300),
    (0, 85, 95, 270),
    (0, 90, 180, 270),
    (0, 60, 120, 180, 240, 300),
    (0, 80, 90, 100, 180, 270),
    tuple(range(0, 181, 20)),
]


def wall_at(layout, variation):
    angles = {f"t{at}": float(at) for at in layout}
    reduction, values = tube(wall=dict.fromkeys(angles, 1), angles=angles)
    values |= {name: POOL + 6 * (1 + variation * cos(radians(at))) for name, at in angles.items()}
    return reduction, values, angles


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kept", [0.3, 0.5, 0.7])
def test_no_layout_of_angles_hides_a_loose_sensor(layout, kept):
    reduction, values, angles = wall_at(layout, 0.0)
    true = reduction.point(values).state.h
    for name in angles:
        result = reduction.point(values | {name: POOL + 6 * kept})
        assert result.doubts or abs(result.state.h - true) < 2 * result.u95_h, name


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("variation", [-0.2, 0.25])
def test_no_layout_of_angles_takes_real_variation_for_a_fault(layout, variation):
    reduction, values, _ = wall_at(layout, variation)
    assert codes(reduction, values) == []


def test_one_of_many_sensors_is_seen_among_strong_harmonics():
    angles = {f"t{i}": 15.0 * i for i in range(24)}
    reduction, values = tube(wall=dict.fromkeys(angles, 1), angles=angles)
    for name, turn in zip(angles, np.radians(list(angles.values())), strict=True):
        values[name] = POOL + 6 * (1 + 0.3 * np.cos(turn) + 0.15 * np.cos(2 * turn))
    assert codes(reduction, values) == []
    assert reduction.point(values | {"t7": values["t7"] - 2}).doubts[0].text.startswith("t7")


def test_scatter_that_nothing_explains_widens_the_bound():
    reduction, values = plate()
    even = reduction.point(values)
    scattered = reduction.point(values | {"w0": values["w0"] + 1, "w1": values["w1"] - 1})
    assert not scattered.doubts and scattered.u95_superheat > 4 * even.u95_superheat


def test_sensors_on_two_boards_may_differ_by_the_boards_error():
    reduction, values = plate()
    values |= {"w0": values["w0"] + 1, "w1": values["w1"] + 1}
    assert "fit residual" in reduction.point(values).budget
    shared = {"one": SharedBias(("w0", "w1"), Bias(1)), "two": SharedBias(("w2", "w3"), Bias(1))}
    boards = Reduction(reduction.section, load_fluid("R134a"), reduction.biases, shared=shared)
    assert "fit residual" not in boards.point(values).budget
