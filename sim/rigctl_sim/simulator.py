"""A whole simulated bench: the plant, an emulator for each instrument, and the faults to come."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from random import Random

from rigctl.physics.measured import Roughness
from rigctl.spec.plan.model import Plan
from rigctl.spec.rig.model import Rig
from rigctl_sim.emulators import Emulator, Setup, create
from rigctl_sim.faults import PLANT_FAULTS, Fault, parse_fault
from rigctl_sim.instrument_faults import aim
from rigctl_sim.plant import Plant
from rigctl_sim.wire import Line, MemoryStream, port_of

# A supply follows its load, into current limit or out of it, at least this often.
_LONGEST_STEP = 1.0
_TO_CONNECT = 4096.0


class Simulator:
    """Time passes only in `advance`. Not safe for several threads at once."""

    def __init__(
        self, rig: Rig, seed: int = 0, faults: Sequence[str] = (), plan: Plan | None = None
    ) -> None:
        parsed = sorted((parse_fault(text, rig) for text in faults), key=lambda fault: fault.time)
        self.rig = rig
        self.time = 0.0
        self.journal_fails = False
        self.plant = Plant(rig, seed, plan)
        self.emulators: dict[str, Emulator] = {}
        self.lines: dict[str, Line] = {}
        """By instrument. Those with the same address share one."""
        by_port: dict[str, Line] = {}
        for name, instrument in rig.instruments.items():
            address = str(instrument.settings.get("address", name))
            emulator = self.emulators[name] = create(instrument.driver, self._setup(name, seed))
            # A stand-in speaks no real protocol, so it cannot share a line.
            port = port_of(address, emulator.usual_port) if emulator.shares_its_address else name
            self.lines[name] = by_port.setdefault(port, Line(address, lambda: self.time, seed))
            self.lines[name].add(emulator)
        self._due = deque((one.time, action) for one in parsed for action in self._actions(one))
        self._strike_due()

    @property
    def assumptions(self) -> list[str]:
        """What was sized or chosen for the user."""
        chosen = (emulator.assumption for emulator in self.emulators.values())
        return [*self.plant.assumptions, *filter(None, chosen)]

    def connect(self, instrument: str) -> MemoryStream:
        """Raises `OSError` while the link is down."""
        return MemoryStream(self.lines[instrument])

    @contextmanager
    def before_the_run(self) -> Iterator[None]:
        """Connecting takes time too. The links spend it before zero, while the plant waits."""
        start = self.time
        self.time -= _TO_CONNECT
        try:
            yield
        finally:
            self.time = start

    def true_h(self, start: float, end: float) -> float:
        return self.plant.true_h(start, end)

    def recharge(self, fluid: str, roughness: Roughness | None) -> None:
        self.plant.recharge(fluid, roughness)

    def instruct(
        self, power: float | None, pressure: float | None, subcooling: float | None
    ) -> None:
        self.plant.operator.instruct(self.time, power, pressure, subcooling)

    def advance(self, to_time: float) -> None:
        emulators = self.emulators.values()
        while self.time < to_time:
            # Stop at each fault and each watchdog, so that it acts at its own instant.
            stop = min(to_time, self.time + _LONGEST_STEP + 1e-6)
            if self._due:
                stop = min(stop, self._due[0][0])
            for emulator in emulators:
                if self.time < emulator.deadline < stop:
                    stop = emulator.deadline
            self.time = stop
            self.plant.advance(stop)
            self._strike_due()
            for emulator in emulators:
                emulator.tick()

    def inject(self, fault: str) -> None:
        """Makes "NAME" or "NAME:TARGET=SIZE" happen now."""
        for action in self._actions(parse_fault(f"{fault}@0", self.rig)):
            action()
        for emulator in self.emulators.values():
            emulator.tick()

    def _strike_due(self) -> None:
        while self._due and self._due[0][0] <= self.time:
            self._due.popleft()[1]()

    def _actions(self, fault: Fault) -> list[Callable[[], None]]:
        name, targets = fault.name, fault.targets or (None,)
        if name == "journal":
            return [self._fail_journal]
        if name in PLANT_FAULTS:
            return [partial(self.plant.inject, name, target, fault.size) for target in targets]
        return [aim(name, target, self.rig, self.emulators, self.lines) for target in targets]

    def _fail_journal(self) -> None:
        self.journal_fails = True

    def _setup(self, name: str, seed: int) -> Setup:
        rig = self.rig
        sources = {key: source for key, source in rig.sources.items() if source.instrument == name}
        driven = {output.to for output in rig.outputs.values()}
        gauge = {channel.source for channel in rig.channels.values() if channel.gauge}
        return Setup(
            name,
            self.plant.wiring(name),
            settings=rig.instruments[name].settings,
            options=rig.sim.get("instruments", {}).get(name, {}),
            wired={source.terminal: source for source in sources.values()},
            inputs=frozenset(one.terminal for key, one in sources.items() if key not in driven),
            gauge=frozenset(one.terminal for key, one in sources.items() if key in gauge),
            demand=_demand(rig, name),
            misalignment=Random(f"{seed} steps of {name}").uniform(-0.5, 0.5),
        )


def _demand(rig: Rig, supply: str) -> tuple[float, float]:
    if rig.heater and rig.heater.supply == supply:
        return rig.heater.max_voltage, rig.heater.max_current
    most = {output.to: max(output.range) for output in rig.outputs.values()}
    return most.get(f"{supply}.voltage_setpoint", 0.0), most.get(f"{supply}.current_limit", 0.0)
