import pickle

import pytest

from rigctl.physics.fluids.fluid import load_fluid
from rigctl.physics.fluids.names import canonical_name
from rigctl.physics.measured import Bias, Measured, Roughness
from rigctl.runtime.loading import parse_rig
from rigctl.spec.rig.fluid import COMMON_FLUIDS
from rigctl.spec.rig.model import Limit, Source
from rigctl.spec.rig.reducing import fluid_for
from tests.spec.files import RIG, TABLE, refusal, rig

LOOP = {"from": ["4 mA", "20 mA"], "to": ["0 barg", "20 barg"]}
BATH = {"to": "io.bath", "range": ["10 degC", "60 degC"], "heats": True}
ROD = {"kind": "block", "diameter": "10 mm", "conductivity": "390 W/mK"}


def test_a_rig_is_in_si():
    loaded = rig()
    assert loaded.section.outer_diameter == Measured(0.0178, 1e-5)
    assert loaded.section.roughness == Roughness(4e-7, 4e-7)
    assert loaded.channels["pressure"].bias == Bias(0.0, 1e-4)
    assert loaded.channels["top"].cold_junction == "boards.cj0"
    assert loaded.sources["io.room"] == Source("io", "room", "temperature", 1.0, 273.15)
    assert loaded.limits["top"] == Limit(None, 353.15, 8.0)
    assert loaded.limits["level"] == Limit(min=1.0)
    assert loaded.loops["room"].band == 2.0
    assert (loaded.outputs["condenser"].safe, loaded.outputs["condenser"].idle) == (1.0, 0.0)
    assert pickle.loads(pickle.dumps(loaded)) == loaded


def test_an_output_that_raises_a_temperature_heats_unless_the_file_denies_it():
    assert [output.heats for output in rig().outputs.values()] == [False, True, False]
    assert not rig({"outputs.hot.heats": False}).outputs["hot"].heats


@pytest.mark.parametrize(("period", "stale", "watchdog"), [("0.2 s", 2, 5), ("10 s", 50, 30)])
def test_waits_follow_the_period(period, stale, watchdog):
    loaded = rig({"period": period})
    assert (loaded.stale_after, loaded.safety.watchdog) == (stale, watchdog)


def test_a_short_window_shortens_the_default_averaging():
    assert rig({"steady.window": "4 s"}).steady.averaging == 1.0


@pytest.mark.parametrize("typed", ["R-134a", "r134a", "R134A", "HFC-134a"])
def test_fluid_spellings(typed):
    assert rig({"fluid": typed}).fluid == "R134a"


def test_the_names_that_skip_coolprop_are_its_own():
    for name in COMMON_FLUIDS:
        assert canonical_name(name) == name
        assert not load_fluid(name).is_mixture


def test_a_fluid_from_a_table_keeps_its_properties_to_itself():
    properties = {"saturation": TABLE, "surface_tension": "13.6 mN/m"}
    loaded = rig({"fluid": "HFE-7100", "properties": properties})
    assert fluid_for(loaded).t_sat(101300) == pytest.approx(334.15)
    assert fluid_for(loaded).saturated(1e5).surface_tension == 0.0136
    assert fluid_for(loaded, "water").saturated(101325).surface_tension == pytest.approx(
        0.0589, 0.01
    )


@pytest.mark.parametrize(
    ("changes", "key", "fix"),
    [
        ({"format": 2}, "format", "upgrade"),
        ({"format": None}, "format", "format = 1"),
        ({"fluid": "R134x"}, "fluid", "R134a"),
        ({"fluid": "Propane[0.5]&n-Butane[0.6]"}, "fluid", "make 1"),
        ({"period": 1}, "period", '"1 s"'),
        ({"period": "0 s"}, "period", "must be from"),
        ({"perod": "1 s"}, "perod", '"period"'),
        ({"stale_after": "0.5 s"}, "stale_after", "longer than the period"),
        ({"barometer": "101 bar"}, "barometer", "101.3 kPa"),
        ({"instruments.io.driver": "modbos"}, "instruments.io.driver", "modbus"),
        ({"channels.top.from": "board.0"}, "channels.top.from", '"boards"'),
        ({"channels.room.from": "io.rom"}, "channels.room.from", '"room"'),
        ({"channels.room.from": None}, "channels.room.from", "missing"),
        ({"channels.top.sensor": "type-X"}, "channels.top.sensor", "type-"),
        ({"channels.top.sensor": "pt100"}, "channels.top", "gives a resistance"),
        ({"channels.room.sensor": "type-T"}, "channels.room", "remove `sensor`"),
        ({"channels.top.uncertainty": "1 %"}, "channels.top.uncertainty", "0.1 K"),
        ({"channels.top.from": "io.emf"}, "channels.top.cold_junction", "missing"),
        ({"channels.top.cold_junction": "top"}, "channels.top.cold_junction", "leads back"),
        ({"channels.top.cold_junction": "voltage"}, "channels.top.cold_junction", "temperature"),
        ({"channels.top.calibration": {"offset": 1}}, "channels.top.calibration.offset", '"1 K"'),
        ({"channels.top.calibration": {"polynomial": [1, 1]}}, "channels.top.calibration", "unit"),
        ({"channels.pressure.gauge": True}, "channels.pressure", "barometer"),
        ({"channels.pressure.scale": LOOP}, "channels.pressure", "scale.from"),
        ({"channels.time": "io.room"}, "channels.time", "rename"),
        ({"channels.TOP": "io.room"}, "channels.TOP", "rename"),
        ({"channels.a/b": "io.room"}, "channels.a/b", "slash"),
        ({"channels.current": None}, "channels.current", "resistance"),
        ({"outputs.hot.safe": "on"}, "outputs.hot.safe", 'safe = "off"'),
        ({"outputs.hot.idle": "on"}, "outputs.hot.idle", 'idle = "off"'),
        ({"outputs.hot.safe": None}, "outputs.hot.safe", "missing"),
        ({"outputs.hot.min_on": "20 s"}, "outputs.hot.cycle", "lengthen"),
        ({"outputs.bath": BATH | {"safe": "50 degC"}}, "outputs.bath.safe", "10 °C"),
        ({"outputs.condenser.safe": "150 %"}, "outputs.condenser.safe", "takes"),
        ({"outputs.fan.to": "io.level"}, "outputs.fan.to", "can be set"),
        ({"outputs.fan.to": "io.hot"}, "outputs.fan.to", "outputs.hot"),
        ({"outputs.fan.to": "supply.output"}, "outputs.fan.to", "[heater]"),
        ({"heater.max_power": "-5 W"}, "heater.max_power", "above zero"),
        ({"heater.max_power": "670 V"}, "heater.max_power", '"670 W"'),
        ({"heater.max_current": float("nan")}, "heater.max_current", "finite"),
        ({"heater.supply": "io"}, "heater.supply", "not a power supply"),
        ({"loops.room.lower": "condenser"}, "loops.room.lower", "loops.pressure"),
        ({"loops.room.lower": "hot"}, "loops.room.lower", "keep one"),
        ({"loops.room.setpoint": "20 degC"}, "loops.room.setpoint", "either"),
        ({"loops.pressure.above": "1 K"}, "loops.pressure.above", "follow"),
        ({"loops.room.above": "1 kPa"}, "loops.room.above", "K"),
        ({"loops.room.above": "60 degC"}, "loops.room.above", "10 K"),
        ({"loops.room.band": "2 kPa"}, "loops.room.band", '"2 K"'),
        ({"loops.pressure.setpoint": "7 bar"}, "loops.pressure.setpoint", "the plan"),
        ({"section.kind": "tub"}, "section.kind", '"tube"'),
        ({"section.heated_length": "0 mm"}, "section.heated_length", "above zero"),
        ({"section.heated_length": "95 mm ± 1 m"}, "section.heated_length", "tolerance"),
        ({"section.sensor_diameter": "20 mm"}, "section.sensor_diameter", "17.8 mm"),
        ({"section.conductivity": 390}, "section.conductivity", "W/(m K)"),
        ({"section.roughness": "0.4 m"}, "section.roughness", "um"),
        ({"section.roughness": {"ra": "1 um", "rpp": "1 um"}}, "section.roughness.rpp", '"rp"'),
        ({"section.wall": ["top", "botom"]}, "section.wall", '"bottom"'),
        ({"section.wall": ["top", "top"]}, "section.wall", "twice"),
        ({"section.wall": {"top": 0}}, "section.wall", "above zero"),
        ({"section.wall": ["pressure"]}, "section.wall", "a temperature"),
        ({"section.liquid": ["top"]}, "section.liquid", "one place"),
        ({"section.loss": "100 %"}, "section.loss", "under 100"),
        ({"section.loss": {"conductance": "1 W/K"}}, "section.loss", "across"),
        ({"section.angles": {"room": "0 deg"}}, "section.angles.room", "`wall`"),
        ({"section": ROD | {"depths": {"top": "5 mm"}}}, "section.depths", "two depths"),
        (
            {"barometer": " pressure", "channels.pressure.gauge": True},
            "channels.pressure",
            "absolute",
        ),
        ({"vessel": "open", "loops.pressure.measure": "pressure "}, "loops.pressure", "open"),
        ({"steady.window": "2 s"}, "steady.window", "3 s"),
        ({"limits.tpo": {"max": "80 degC"}}, "limits.tpo", '"top"'),
        ({"limits.top.min": "90 degC"}, "limits.top.min", "below the max"),
        ({"limits.top.max_rate": "8 K"}, "limits.top.max_rate", "K/s"),
        ({"limits.level": {"max": "on"}}, "limits.level", 'max = "off"'),
        ({"safety.notify": "mail me"}, "safety.notify", "no shell"),
        ({"log.encoding": "rot13"}, "log.encoding", "cp1252"),
        ({"sim.charg": "1 kg"}, "sim.charg", '"charge"'),
        ({"sim.instruments.suply": {}}, "sim.instruments.suply", '"supply"'),
        ({"properties.saturation": TABLE[:1]}, "properties.saturation", "two rows"),
        ({"calibration": "cal.toml"}, "calibration", "cal.toml"),
    ],
)
def test_one_mistake_gives_one_line_with_the_file_the_key_and_the_fix(changes, key, fix):
    (line,) = refusal(rig, changes)
    assert line.startswith(f"rig.toml: {key}: ")
    assert fix in line


def test_all_mistakes_are_reported_together():
    changes = {
        "period": 1,
        "fluid": "unobtainium",
        "instruments.supply.adress": "COM1",
        "channels.top.uncertanty": "0.1 K",
        "heater.max_power": "670 V",
        "loops.pressure.band": "80",
        "section.loss": "x",
        "section.sensor_diameter": "20 mm",
        "limits.top.max": 80,
    }
    assert {line.split(": ")[1] for line in refusal(rig, changes)} == changes.keys()


def test_mistakes_in_one_table_do_not_hide_each_other():
    changes = {
        "channels.top.from": "bords.0",
        "channels.top.sensor": "type-Q",
        "channels.top.uncertainty": 0.1,
        "channels.room.uncertainty": 0.1,
        "channels.room.redundant": "yes",
        "section.outer_diameter": 17.8,
        "section.wall": ["tpo"],
    }
    assert {line.split(": ")[1] for line in refusal(rig, changes)} == changes.keys()


def test_a_misspelt_key_is_not_also_called_missing():
    text = RIG.replace("heated_length", "heated_lenght").replace("fluid =", "fliud =")
    lines = refusal(parse_rig, text, "rig.toml")
    assert [line.split(": ")[1] for line in lines] == ["fliud", "section.heated_lenght"]


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("period = 1 s", "in quotes"),
        ('calibration = "C:\\lab\\cal.toml"', "single quotes"),
        ("simulated = True", "lower case"),
        ("format = 1", "twice"),
    ],
)
def test_broken_toml_names_its_line(line, fix):
    (said,) = refusal(parse_rig, RIG.replace("\n", f"\n{line}\n", 1), "rig.toml")
    assert said.startswith("rig.toml: line 2: ")
    assert fix in said


def test_quotes_set_by_a_word_processor_are_understood():
    assert parse_rig(RIG.replace('"670 W"', "\xa0“670 W”"), "rig.toml").heater.max_power == 670
