"""Finds and reads rig and plan files, by path or by the name of a bundled example."""

from collections.abc import Mapping
from importlib import resources
from math import inf
from os import PathLike, fspath
from pathlib import Path

from rigctl.physics.errors import InputError
from rigctl.physics.sections import WaterTube
from rigctl.spec.mistakes import MAX_FILE_BYTES, Mistakes
from rigctl.spec.plan import Plan
from rigctl.spec.read_plan import read_plan
from rigctl.spec.read_rig import ReadFile, read_rig
from rigctl.spec.read_section import hot_channels
from rigctl.spec.rig import Instrument, Rig
from rigctl.spec.text import decode, nearest
from rigctl_drivers import registry
from rigctl_drivers.api import SettingsError, Terminal

EXAMPLES = (
    "chiou-tube",
    "pasha-plate",
    "gorenflo-tube",
    "darabi-water",
    "passos-tube",
    "copper-block",
)

PathOrExample = str | PathLike[str]


def load_rig(source: PathOrExample, *, calibrating: bool = False) -> Rig:
    """While `calibrating`, the calibration file that the rig names need not exist yet."""

    def beside(name: str) -> str | None:
        path = Path(source).parent / name
        if path.exists():
            return _read(path)
        if calibrating:
            return None
        raise InputError(f"there is no {path}; `rigctl calibrate` writes it, or remove this key")

    return _rig(_text(source, "rig"), fspath(source), beside)


def parse_rig(text: str, origin: str, files: Mapping[str, str] | None = None) -> Rig:
    """`files` holds the text of each file that the rig names, as `Rig.files` does."""

    def given(name: str) -> str:
        if name not in (files or {}):
            raise InputError(f"{name} did not come with this rig; name the rig file itself")
        return (files or {})[name]

    return _rig(text, origin, given)


def load_plan(source: PathOrExample, rig: Rig) -> Plan:
    return read_plan(_text(source, "plan"), fspath(source), rig)


def parse_plan(text: str, origin: str, rig: Rig) -> Plan:
    return read_plan(text, origin, rig)


def bundled(what: str) -> dict[str, str]:
    """Each bundled "rig" or "plan" -> its text."""
    ending, files = f".{what}.toml", resources.files("rigctl_config").iterdir()
    return {
        file.name.removesuffix(ending): file.read_text(encoding="utf-8")
        for file in sorted(files, key=lambda file: file.name)
        if file.name.endswith(ending)
    }


def require_safe(rig: Rig) -> None:
    """Refuses a rig that could overheat or burst with nothing to trip it."""
    if not rig.instruments:
        return
    mistakes, hot = Mistakes(rig.origin), hot_channels(rig.section)
    capped = {name for name, limit in rig.limits.items() if limit.max is not None}
    temperatures = {name for name in capped if rig.channels[name].kind == "temperature"}
    if rig.heater and not isinstance(rig.section, WaterTube):
        # The pool, the room and a cold junction stay cool while a dry heater melts.
        temperatures -= {
            *rig.section.liquid,
            *(loop.measure for loop in rig.loops.values() if loop.measure not in hot),
            *(channel.cold_junction for channel in rig.channels.values()),
        }
    if (rig.heater or any(output.heats for output in rig.outputs.values())) and not temperatures:
        mistakes.add(
            "limits",
            "the heater has no temperature limit; under [limits], add one on the section, such as "
            f'{hot[0]} = {{ max = "80 degC" }}',
        )
    if rig.vessel == "closed" and "pressure" not in capped:
        mistakes.add(
            "limits.pressure",
            'a closed vessel needs a pressure limit; under [limits], add pressure = { max = "12 '
            "bar\" } with a value below the relief valve's",
        )
    needed = {*rig.limits, *hot, *(loop.measure for loop in rig.loops.values())}
    for name, channel in rig.channels.items():
        if name in needed and channel.source not in rig.sources:
            mistakes.add(f"channels.{name}.from", "missing; a run must be able to read it")
        highest = rig.limits[name].max if name in capped else None
        if highest is not None and highest > _reach(rig, name):
            mistakes.add(
                f"limits.{name}.max", "is beyond the channel's scale, so it never trips; lower it"
            )
    mistakes.raise_any()


def _reach(rig: Rig, name: str) -> float:
    """The most that a scaled transmitter can report."""
    channel = rig.channels[name]
    if not channel.scale or channel.fails_below is None or channel.sensor:
        return inf
    low, high = sorted(channel.scale[1])
    return high + 0.03 * (high - low) + (1.1e5 if channel.gauge else 0.0)


def _rig(text: str, origin: str, read_file: ReadFile) -> Rig:
    lines: dict[str, str] = {}

    def describe(instrument: Instrument) -> tuple[Mapping[str, Terminal], list[tuple[str, str]]]:
        try:
            driver = registry.create(instrument.driver, instrument.settings)
        except SettingsError as error:
            return {}, error.problems
        own = driver.line_settings
        if own and (first := lines.setdefault(driver.bus, own)) != own:
            fix = f"shares a line that runs at {first}, but asks for {own}; make them alike"
            return {}, [("address", fix)]
        return driver.terminals, []

    return read_rig(text, origin, describe, read_file)


def _text(source: PathOrExample, what: str) -> str:
    path, name = Path(source), fspath(source)
    try:
        if path.is_file():
            return _read(path)
        exists, is_folder = path.exists(), path.is_dir()
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror})") from None
    examples = bundled(what)
    if name in examples:
        return examples[name]
    if is_folder:
        raise InputError(f"{name} is a folder; name the {what} file, such as {path / what}.toml")
    if exists:
        return _read(path)
    close = nearest(name, examples)
    fix = f'did you mean "{close}"?' if close else f"the examples are {', '.join(examples)}"
    raise InputError(f"{name}: no such {what} file or example; {fix}")


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"larger than {MAX_FILE_BYTES / 1e6:g} MB, the most allowed")
        return decode(data)
    except (OSError, InputError) as error:
        reason = f"cannot be read ({error.strerror})" if isinstance(error, OSError) else error
        raise InputError(f"{path}: {reason}") from None
