"""A look at a connected rig that drives no output: its readings, and what protects it."""

from collections.abc import Iterator

from rigctl.control.channels import Converter
from rigctl.control.interlocks import why_failed
from rigctl.control.limits import Limits
from rigctl.runtime.bench import Bench
from rigctl.spec.quantities import show
from rigctl.spec.reducing import reduction_for
from rigctl.spec.rig import Rig


def read_once(rig: Rig, bench: Bench) -> tuple[dict[str, str], list[str]]:
    """Each channel's reading in words, and the warnings that the readings give cause for."""
    bench.ask()
    readings = bench.collect(0.0)
    values = Converter(rig).convert(readings.raw)
    shown, failed = {}, []
    for name, value in values.items():
        shown[name] = show(value, rig.channels[name].kind, 5)
        if value != value:
            shown[name] = f"FAILED: {why_failed(rig, name, readings)}"
            failed.append(name)
    warnings = [f"No reading from {', '.join(failed)}."] if failed else []
    if cause := Limits(rig).passed(values):
        warnings.append(f"A run would trip at once: {cause}.")
    if pool := reduction_for(rig).pool_warning(values):
        warnings.append(pool)
    warnings += [
        f"{name} takes {seconds:.2f} s to read, too long for a period of {rig.period:g} s: "
        "its readings will have gaps. Lengthen `period`."
        for name, seconds in bench.reading_times.items()
        if seconds > 0.9 * rig.period
    ]
    return shown, warnings


def layers(rig: Rig, bench: Bench | None) -> Iterator[str]:
    """A supply's watchdog is known only once it has been identified."""
    yield f"The interlocks, with limits on {', '.join(rig.limits) or 'no channel'}."
    yield "The guardian process, if the controller is killed or freezes."
    contactor = rig.heater and rig.heater.contactor
    if bench is None:
        if contactor:
            yield f"{contactor}: a contactor on its enable pin."
        yield "An instrument's own watchdog, if it has one: check without --offline to find out."
        return
    guarded = False
    for station in bench.stations:
        if watchdog := station.driver.watchdog:
            guarded |= bool(station.post.supply or station.post.contactor)
            yield f"{station.post.name}: {watchdog}, after {station.post.watchdog:g} s of silence."
    if rig.heater and not guarded:
        yield (
            "NOTHING if this computer or the supply's link fails: the supply has no watchdog, "
            "and [heater] names no contactor."
        )
