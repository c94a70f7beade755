"""The samples of the point in hand."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from rigctl.control.points import make_point
from rigctl.control.steady import SteadyTest
from rigctl.control.trailing import TIME_SLACK
from rigctl.physics.reduction import Reduction
from rigctl.physics.results import State
from rigctl.spec.records import Point
from rigctl.spec.rig import Rig


class Window:
    def __init__(self, rig: Rig) -> None:
        self.test = SteadyTest(rig.steady, rig.period)
        self._samples: deque[tuple[float, Mapping[str, float]]] = deque()

    def __len__(self) -> int:
        return len(self._samples)

    def restart(self, time: float) -> None:
        self.test.restart(time)
        self._samples.clear()

    def add(self, time: float, values: Mapping[str, float], state: State, missing: float) -> None:
        self.test.add(time, state, missing)
        self._samples.append((time, values))
        start = self.test.start
        while self._samples[0][0] < start:
            self._samples.popleft()

    def point(self, reduction: Reduction, since: float = 0.0, **labels: Any) -> Point:
        samples = [sample for sample in self._samples if sample[0] >= since - TIME_SLACK]
        times = np.array([time for time, _ in samples])
        columns = {
            name: np.array([values[name] for _, values in samples]) for name in samples[0][1]
        }
        return make_point(reduction, times, columns, **labels)
