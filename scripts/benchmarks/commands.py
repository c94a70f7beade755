"""The commands that must answer at once, each from a new process. `stop` waits until it is safe."""

import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from safety.guarded import quick_rig
from safety.processes import RIGCTL, running


def measure(quick: bool = False) -> list[tuple[str, str, str]]:
    seconds: dict[str, list[float]] = {"--help": [], "status": [], "stop": []}
    for _ in range(1 if quick else 5):
        with tempfile.TemporaryDirectory() as folder, running(quick_rig(), Path(folder)) as bench:
            bench.wait_for_heat()
            for command, taken in seconds.items():
                arguments = [command] if command == "--help" else [command, str(bench.run)]
                started = time.perf_counter()
                subprocess.run([*RIGCTL, *arguments], check=True, capture_output=True)
                taken.append(time.perf_counter() - started)
    figure = ", ".join(f"{median(taken):.2f} s" for taken in seconds.values())
    return [("`rigctl --help`, `status`, `stop`", figure, "under 0.3 s each")]
