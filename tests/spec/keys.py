"""Every key that the files take, by the heading that documents it."""

from rigctl.spec import read_channels, read_control, read_section, read_settings
from rigctl.spec.calibration import CalibrationFile, CalibrationTable
from rigctl.spec.fields import RoughnessTable
from rigctl.spec.read_fluid import PropertiesTable, SaturationRow
from rigctl.spec.read_plan import DegasTable, PlanFile
from rigctl.spec.read_rig import RigFile
from rigctl.spec.sweeps import SweepTable


def _keys(*tables):
    return sorted({key for table in tables for key in table.file_keys()})


RIG_TABLES = {
    "top": _keys(RigFile),
    "channels": _keys(read_channels.ChannelTable),
    "shared_biases": _keys(read_settings.SharedBiasTable),
    "outputs": _keys(read_control.OutputTable),
    "heater": _keys(read_control.HeaterTable),
    "loops": _keys(read_control.LoopTable),
    "section": _keys(*(table for table, _ in read_section.SECTIONS.values())),
    "steady": _keys(read_settings.SteadyTable),
    "limits": _keys(read_control.LimitTable),
    "safety": _keys(read_settings.SafetyTable),
    "properties": _keys(PropertiesTable),
    "log": _keys(read_settings.LogTable),
    "sim": _keys(read_settings.SimTable),
}
PLAN_TABLES = {"top of a plan": _keys(PlanFile), "sweep": _keys(SweepTable)}
CALIBRATION_TABLES = {"calibration file": _keys(CalibrationFile, CalibrationTable)}
INLINE_KEYS = _keys(
    read_channels.ScaleTable,
    read_section.ConductivityTable,
    read_section.LossTable,
    RoughnessTable,
    DegasTable,
    SaturationRow,
)
