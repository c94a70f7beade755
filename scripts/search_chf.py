"""Raises the heat flux on a simulated rig until it dries out: search_chf.py [OUT]."""

import sys
from dataclasses import replace

import rigctl

FIRST, GROWTH = 60e3, 1.1


def next_point(point: rigctl.Point, live: rigctl.Live) -> None:
    heat_flux = point.result.state.heat_flux
    print(f"Still boiling at {heat_flux / 1e3:.1f} kW/m2")
    try:
        live.add(saturation="26.7 degC", heat_flux=f"{GROWTH * heat_flux:.0f} W/m2")
    except rigctl.InputError as refusal:
        print(f"The rig can go no higher: {refusal}")


def main(out: str | None = None) -> None:
    rig = rigctl.load_rig("chiou-tube")
    # This heater cannot dry out a sound tube, so the simulator is given a poor one.
    rig = replace(rig, sim={**rig.sim, "critical_heat_flux": 90e3})
    plan = rigctl.load_plan("chiou-tube", rig)
    plan = replace(plan, steps=(replace(plan.steps[0], target=FIRST),))
    try:
        rigctl.run(rig, plan, out, sim=True, on_point=next_point)
    except rigctl.Tripped as trip:
        if "dry-out" not in str(trip) or not trip.run.points:
            raise
        last = trip.run.points[-1].result.state.heat_flux / 1e3
        print(f"The critical heat flux lies between {last:.1f} and {GROWTH * last:.1f} kW/m2")


if __name__ == "__main__":
    main(*sys.argv[1:])
