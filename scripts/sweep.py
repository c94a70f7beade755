"""Runs a plan on the simulator and prints each point: sweep.py [RIG PLAN [OUT]]."""

import sys

import rigctl


def show(point: rigctl.Point, live: rigctl.Live) -> None:
    state = point.result.state
    print(f"{state.heat_flux:8.0f} W/m2  h = {state.h:6.0f} +/- {point.result.u95_h:.0f} W/m2K")


def main(
    rig_name: str = "chiou-tube", plan_name: str = "chiou-tube", out: str | None = None
) -> None:
    rig = rigctl.load_rig(rig_name)
    plan = rigctl.load_plan(plan_name, rig)
    # Without sim=True this drives the real instruments.
    run = rigctl.run(rig, plan, out, sim=True, yes=True, on_point=show)
    print(run.reason, "See", run.folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
