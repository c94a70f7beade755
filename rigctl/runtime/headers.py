"""A new run's header, and what a resumed run takes up from its record."""

import platform
from collections.abc import Mapping
from datetime import datetime
from importlib.metadata import version

from rigctl.control.queue import Entry
from rigctl.runtime.bench import Bench
from rigctl.spec.plan import Plan
from rigctl.spec.quantities import si_unit
from rigctl.spec.records import Header
from rigctl.spec.rig import Rig
from rigctl.spec.sweeps import parse_sweep
from rigctl.store.run import Run

_LIBRARIES = ("rigctl", "CoolProp", "numpy", "ht", "thermocouple-its90", "simple-pid")
_STATE_UNITS = {
    "pressure": "Pa",
    "t_sat": "K",
    "t_wall": "K",
    "t_liquid": "K",
    "superheat": "K",
    "power": "W",
    "heat_flux": "W/m2",
    "h": "W/(m2 K)",
    "power_setpoint": "W",
    "pressure_setpoint": "Pa",
}


def header_for(rig: Rig, plan: Plan, bench: Bench, simulation: Mapping[str, str]) -> Header:
    raw = {}
    for post in bench.posts:
        for entry in post.inputs:
            kind = rig.sources[entry.key].kind if entry.key in rig.sources else entry.terminal
            raw[entry.key] = si_unit("switch" if kind == "protection" else kind)
    derived = dict(_STATE_UNITS)
    for name, loop in rig.loops.items():
        derived |= {f"{name}_setpoint": si_unit(loop.kind), f"{name}_effort": si_unit("fraction")}
    outputs = {name: si_unit(output.kind) for name, output in rig.outputs.items()}
    return Header(
        started=datetime.now().astimezone().isoformat(timespec="seconds"),
        rig_name=rig.name,
        rig_text=rig.text,
        rig_files=rig.files,
        plan_name=plan.name,
        plan_text=plan.text,
        operator=plan.operator,
        specimen=plan.specimen,
        simulated=rig.simulated or bool(simulation),
        simulation=simulation,
        identities={station.post.name: station.identity or "" for station in bench.stations},
        versions={"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        units={
            "samples": {name: si_unit(channel.kind) for name, channel in rig.channels.items()},
            "raw": raw,
            "outputs": outputs | {"heater_voltage": "V"},
            "derived": derived,
        },
    )


def entries_left(run: Run, rig: Rig, plan: Plan) -> list[Entry]:
    """The run's steps, with the operator's changes; those that have their point are done."""
    entries = [Entry(number, step) for number, step in enumerate(plan.steps, 1)]
    if (edited := run.get("queue")) is not None:
        entries = [
            Entry(
                step["id"],
                parse_sweep(step["sweep"], rig, sweep)[0],
                "skipped" if step["state"] == "skipped" else "waiting",
            )
            for step, sweep in edited
        ]
    done = {point.step for point in run.points}
    for entry in entries:
        if entry.id in done:
            entry.state = "done"
    return entries


def time_resumed(run: Run, period: float) -> float:
    """The gap is taken from the wall clock, but time never runs back."""
    gap = 0.0
    if not run.header.simulation:
        gap = (
            datetime.now().astimezone() - datetime.fromisoformat(run.header.started)
        ).total_seconds()
    return max(gap, run.duration + period)
