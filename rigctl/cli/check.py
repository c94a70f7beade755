"""`rigctl check`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli import options
from rigctl.cli.summary import plain
from rigctl.physics.errors import InputError

if TYPE_CHECKING:
    from rigctl.runtime.bench import Bench
    from rigctl.spec.plan import Plan
    from rigctl.spec.rig import Rig


def check(
    rig: options.RigName,
    plan: options.PlanName = None,
    offline: Annotated[bool, typer.Option("--offline", help="Touch no instrument.")] = False,
    sim: options.Sim = False,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Append the bytes exchanged to FILE.")
    ] = None,
) -> None:
    """Validate a rig and a plan, then identify and read each instrument. Drives no output."""
    from rigctl.runtime.advice import advise
    from rigctl.runtime.loading import load_plan, load_rig, require_safe
    from rigctl.runtime.survey import layers

    if offline and (trace or sim):
        raise InputError(
            "--offline touches no instrument, so it goes with neither --trace nor --sim."
        )
    loaded = load_rig(rig)
    steps = load_plan(plan, loaded) if plan else None
    require_safe(loaded)
    advice = advise(loaded, steps)
    _say(f"{rig} is valid: {loaded.name}." + " It is SIMULATED." * (sim or loaded.simulated))
    if steps:
        _say(f"{plan} is valid: {len(steps.steps)} points.", *advice.table())
    _say(*(f"Warning: {warning}" for warning in advice.warnings))
    if not loaded.instruments:
        _say("It has no instruments, so it serves to reduce logs.")
        return
    bench = None if offline else _visit(loaded, steps, sim, trace)
    _say("What protects this rig:", *(f"  {layer}" for layer in layers(loaded, bench)))
    _say("Software cannot replace a relief valve and a hard-wired thermal cut-out.")


def _visit(rig: "Rig", plan: "Plan | None", sim: bool, trace: Path | None) -> "Bench":
    from rigctl.api.launch import bench_for
    from rigctl.runtime import locks
    from rigctl.runtime.survey import read_once
    from rigctl_sim.simulator import Simulator

    with ExitStack() as stack:
        try:
            log = trace and stack.enter_context(trace.open("a", encoding="utf-8", buffering=1))
        except OSError as error:
            raise InputError(f"Cannot write {trace}: {error.strerror}") from error
        record = (lambda line: log.write(f"{line}\n")) if log else None
        bench = bench_for(rig, Simulator(rig, plan=plan) if sim else None, record)
        if not sim:
            stack.enter_context(locks.holding(bench.buses))
        stack.callback(bench.close)
        failures = bench.connect(heater_off=False)
        _say("Instruments:")
        for station in bench.stations:
            name = station.post.name
            _say(f"  {name}: {'NOT REACHED' if name in failures else station.identity}")
            _say(*(f"    {note}" for note in station.driver.notes))
        if len(failures) < len(bench.stations):
            readings, warnings = read_once(rig, bench)
            width = max(map(len, readings))
            _say("Readings:", *(f"  {name:{width}}  {text}" for name, text in readings.items()))
            _say(*(f"Warning: {warning}" for warning in warnings))
        bench.require(failures)
    return bench


def _say(*lines: str) -> None:
    for line in lines:
        print(plain(line), flush=True)
