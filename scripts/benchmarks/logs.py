"""Reduces a week of 32 channels at 1 Hz, and a tenth of it, with the whole `rigctl reduce` command.

The log is a CSV file with ISO times and a heater step every 40 minutes. Every fourth step never
settles, which is the slow case: the search for a steady window then covers all of it.
"""

import csv
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

WEEK = 7 * 86400
STEP = 2400
WALLS = [f"wall{number}" for number in range(26)]
POOL = ["pool0", "pool1", "pool2"]
RIG = f"""\
format = 1
name = "A week"
fluid = "R134a"

[channels]
{"".join(f'{name} = {{ uncertainty = "0.1 K" }}{chr(10)}' for name in WALLS + POOL)}
pressure = {{ uncertainty = "0.1 %" }}
voltage = {{ uncertainty = "0.1 %" }}
current = {{ uncertainty = "0.1 %" }}

[section]
kind = "tube"
outer_diameter = "20 mm"
heated_length = "100 mm"
sensor_diameter = "18 mm"
conductivity = "390 W/(m K)"
wall = {WALLS}
liquid = {POOL}
"""


def measure(quick: bool = False) -> list[tuple[str, str, str]]:
    rows = 10 * STEP if quick else WEEK
    short, _, _ = _trial(rows // 10)
    long, memory, size = _trial(rows)
    what = f"Reducing a log of 32 channels × {rows:,} rows ({size / 1e6:.0f} MB)"
    return [
        (what, f"{long:.1f} s, {memory / 1e6:.0f} MB", "under 30 s and 1 GB"),
        ("Ten times the rows", f"{long / short:.1f} times the time", "at most 12 times"),
    ]


def write_log(path: Path, rows: int) -> None:
    random = np.random.default_rng(0)
    units = ["pressure (kPa)", "voltage (V)", "current (A)", *(f"{n} (C)" for n in WALLS + POOL)]
    line = "%s" + ",%.4f" * len(units) + "\n"
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(["time", *units]) + "\n")
        for step, first in enumerate(range(0, rows, STEP)):
            since = np.arange(min(STEP, rows - first))
            volts = 40.0 + 10 * (step % 12)
            wall = 28 + volts / 20 - np.exp(-since / 60) + (step % 4 == 3) * since / 500
            table = random.normal(0, 0.02, (len(since), len(units)))
            table[:, :3] = table[:, :3] * [5, 1, 0.01] + [700, volts, volts / 60]
            table[:, 3:] += np.column_stack([wall] * len(WALLS) + [0 * wall + 26.7] * len(POOL))
            stamps = (np.datetime64("2024-03-04T00:00:00") + first + since).astype(str)
            file.writelines(line % (t, *row) for t, row in zip(stamps, table.tolist(), strict=True))


def _trial(rows: int) -> tuple[float, int, int]:
    """(seconds, the most memory in use, the log's size)."""
    with tempfile.TemporaryDirectory() as name:
        log, rig, out = (Path(name, each) for each in ("log.csv", "rig.toml", "out"))
        write_log(log, rows)
        rig.write_text(RIG, encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "rigctl",
            "reduce",
            str(log),
            f"--rig={rig}",
            f"--out={out}",
        ]
        start, memory = time.perf_counter(), 0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
            process = psutil.Process(child.pid)
            while child.poll() is None:
                with suppress(psutil.Error):
                    memory = max(memory, process.memory_info().rss)
                time.sleep(0.01)
        seconds = time.perf_counter() - start
        with (out / "points.csv").open(encoding="utf-8") as file:
            found = len(list(csv.DictReader(file)))
        if found != -(-rows // STEP):
            raise RuntimeError(f"{found} points from {rows / STEP:g} steps")
        return seconds, memory, log.stat().st_size
