"""Reduces runs again with a corrected rig file, each into RUN-corrected: rereduce.py RIG RUN..."""

import sys
from pathlib import Path

import rigctl


def main(rig_name: str, *folders: str) -> None:
    rig = rigctl.load_rig(rig_name)
    for folder in map(Path, folders):
        out = rigctl.reduce_run(folder, rig, folder.with_name(f"{folder.name}-corrected"))
        for old, new in zip(
            rigctl.open_run(folder).points, rigctl.open_run(out).points, strict=True
        ):
            change = new.result.state.h / old.result.state.h - 1
            print(f"{folder} point {new.number}: h changes by {change:+.2%}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
