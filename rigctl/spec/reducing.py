"""From a rig to its fluid and its reduction."""

from rigctl.physics.errors import InputError
from rigctl.physics.fluids import Fluid, load_fluid
from rigctl.physics.measured import Bias, SharedBias
from rigctl.physics.reduction import Reduction
from rigctl.spec.rig import Rig

ATMOSPHERE = 101325.0


def fluid_for(rig: Rig, name: str | None = None) -> Fluid:
    """The rig's fluid or another. `[properties]` describes only the rig's own."""
    if not name or name.casefold() == rig.fluid.casefold():
        return load_fluid(rig.fluid, rig.properties)
    other = load_fluid(name)
    return fluid_for(rig) if other.name == rig.fluid else other


def reduction_for(rig: Rig, fluid: str | None = None) -> Reduction:
    try:
        return Reduction(
            rig.section,
            fluid_for(rig, fluid),
            {name: channel.bias for name, channel in rig.channels.items()},
            _borrowed_biases(rig) | dict(rig.shared_biases),
            rig.heater.resistance if rig.heater else None,
            rig.barometer,
            frozenset(name for name, channel in rig.channels.items() if channel.redundant),
            closed=rig.vessel == "closed",
        )
    except InputError as error:
        raise InputError(f"{rig.origin}: {error}") from None


def _borrowed_biases(rig: Rig) -> dict[str, SharedBias]:
    """A barometer's or a cold junction's error moves every channel that it is added to."""
    moved: dict[str, list[str]] = {}
    for name, channel in rig.channels.items():
        lender = rig.barometer if channel.gauge else channel.cold_junction
        if lender in rig.channels and channel.kind != "temperature difference":
            moved.setdefault(str(lender), []).append(name)
    sizes = {name: rig.channels[name].bias.at(ATMOSPHERE) for name in moved}
    return {
        f"{name} as a reference": SharedBias(tuple(channels), Bias(sizes[name]))
        for name, channels in moved.items()
        if sizes[name]
    }
