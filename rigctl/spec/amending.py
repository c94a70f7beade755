"""Writes a procedure's results into a rig or calibration file, keeping all else that it says."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from rigctl.spec.calibration import Calibration, calibrations_text, parse_calibrations
from rigctl.spec.mistakes import read_toml


def loop_lines(name: str, settings: Mapping[str, str]) -> str:
    return tomlkit.dumps({"loops": {name: settings}}).strip()


def with_loop(text: str, name: str, settings: Mapping[str, str], calibration: str | None) -> str:
    """`calibration` is the calibration file as the copy must name it."""
    tables, text = read_toml(text, "")
    tables["loops"][name].update(settings)
    if calibration:
        tables["calibration"] = calibration
    return _rewritten(text, tables)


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
    channels, history = tables.setdefault("channels", {}), ""
    for name, table in tomllib.loads(fresh)["channels"].items():
        if name in earlier:
            replaced = tomlkit.inline_table()
            replaced.update(channels[name])
            history += f"# Until {table['date']}: {name} = {replaced.as_string()}\n"
        channels[name] = table
    return _rewritten(text, tables).rstrip("\n") + "\n" + history


def _rewritten(text: str, tables: dict[str, Any]) -> str:
    """The text, changed to say what `tables` does."""
    with suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(text)
        _change(document, tomllib.loads(text), tables)
        if tomllib.loads(edited := tomlkit.dumps(document)) == tables:
            return edited
    # tomlkit cannot edit every layout, such as dotted keys, so the original becomes a comment.
    original = "".join(f"# {line}\n" for line in text.split("\n"))
    return f"{tomlkit.dumps(tables)}\n# This file as it was:\n{original}"


def _change(table: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            _change(table[key], old[key], value)
        elif value != old.get(key):
            table[key] = value
