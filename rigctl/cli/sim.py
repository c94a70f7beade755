"""`rigctl sim serve`: emulated instruments for another process to run against."""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(help="Work with the simulator.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def serve(
    rig: Annotated[str, typer.Argument(help="A rig file, or the name of an example.")],
    out: Annotated[
        Path, typer.Option(help="Where to write a copy of the rig that points at the emulators.")
    ],
    seed: Annotated[int, typer.Option(min=0, help="Seeds the sensors' noise and bias.")] = 0,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[:TARGET]@TIME", help="Plant a fault. May be repeated."),
    ] = None,
) -> None:
    """Serve a rig's emulated instruments in real time, until Ctrl-C."""
    from rigctl.runtime.loading import load_rig
    from rigctl_sim.serve import Server

    server = Server(load_rig(rig, calibrating=True), seed, fault or ())
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    stops: list[int] = []
    previous = {
        number: signal.signal(number, lambda caught, _: stops.append(caught))
        for number in (getattr(signal, name) for name in names if hasattr(signal, name))
        # Under nohup, a closed terminal must not end it.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        with server:
            server.write_rig(out)
            # Whoever started it may wait for the file alone, and never read the pipe.
            with suppress(BrokenPipeError):
                for assumption in server.simulator.assumptions:
                    print(f"Assumed {assumption}")
                for name, address in server.addresses.items():
                    print(f"{name}: {address}")
                print(f"Serving. Use {out} as the rig file. Ctrl-C stops.", flush=True)
            while server.serving and not stops:
                time.sleep(0.05)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
