"""Writes a procedure's results into a rig or calibration file, keeping all else that it says."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from rigctl.spec.calibration import Calibration, calibrations_text, parse_calibrations
from rigctl.spec.mistakes import read_toml


def loop_lines(name: str, settings: Mapping[str, str]) -> str:
    return tomlkit.dumps({"loops": {name: settings}}).strip()


def with_loop(text: str, name: str, settings: Mapping[str, str], calibration: str | None) -> str:
    """`calibration` is the calibration file as the copy must name it."""
    document: Any = tomlkit.parse(read_toml(text, "")[1])
    document["loops"][name].update(settings)
    if calibration:
        document["calibration"] = calibration
    return tomlkit.dumps(document)


def calibrated_inline(text: str) -> set[str]:
    """The channels whose calibration stands in the rig file itself."""
    channels = read_toml(text, "")[0]["channels"]
    return {name for name, table in channels.items() if "calibration" in table}


def with_calibrations(
    text: str, origin: str, found: Mapping[str, Calibration], kinds: Mapping[str, str]
) -> str:
    """Each entry that is replaced stays as a comment, at the end."""
    fresh = calibrations_text(found, kinds)
    if not text.strip():
        return fresh
    earlier, (tables, text) = parse_calibrations(text, origin, kinds), read_toml(text, origin)
    document: Any = tomlkit.parse(text)
    channels, history = document.setdefault("channels", tomlkit.table(True)), []
    for name, table in read_toml(fresh, origin)[0]["channels"].items():
        if name not in earlier:
            channels[name] = table
            continue
        replaced = tomlkit.inline_table()
        replaced.update(tables["channels"][name])
        history.append(f"# Until {table['date']}: {name} = {replaced.as_string()}\n")
        for key in replaced.keys() - table.keys():
            del channels[name][key]
        channels[name].update(table)
    return tomlkit.dumps(document).rstrip("\n") + "\n" + "".join(history)
