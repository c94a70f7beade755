"""Finds drivers by name, in the entry-point group "rigctl.drivers"."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from rigctl_drivers.api import Driver, SettingsError
from rigctl_drivers.settings import suggest


@cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="rigctl.drivers")}


def names() -> list[str]:
    return sorted(_installed())


def create(driver_name: str, settings: Mapping[str, Any]) -> Driver:
    """A driver with its settings checked, not yet connected. Raises `SettingsError`."""
    entry = _installed().get(driver_name)
    if entry is None:
        fix = f"there is no driver {driver_name!r}; {suggest(driver_name, names())}"
        raise SettingsError([("driver", fix)])
    try:
        factory = entry.load()
    except (ImportError, AttributeError) as error:
        fix = f"{driver_name!r} cannot be loaded ({error}); install its package again"
        raise SettingsError([("driver", fix)]) from error
    driver: Driver = factory(settings)
    return driver
