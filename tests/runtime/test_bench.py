import threading

import pytest

from rigctl.runtime.bench import Bench
from rigctl.runtime.bus import Bus
from rigctl.runtime.workers import Worker
from scripts.safety.guarded import guarded_rig


@pytest.mark.parametrize(("urgent", "work"), [(False, ["read", "set"]), (True, ["set", "read"])])
def test_slow_settings_leave_the_readings_a_turn_but_a_cut_goes_first(monkeypatch, urgent, work):
    done, busy, go_on, idle = [], threading.Event(), threading.Event(), threading.Event()
    monkeypatch.setattr(Bus, "read", lambda bus: done.append("read"))
    worker = Worker(Bus([], None), idle.set)
    worker.order(lambda bus: (busy.set(), go_on.wait()))
    busy.wait()
    idle.clear()
    worker.read()
    worker.order(Bus.cut, urgent=urgent)
    worker.order(lambda bus: done.append("set"))
    go_on.set()
    idle.wait()
    worker.close(bool)
    assert done == work


def supply_reading(currents):
    """A bench whose supply obeys, and then reads these currents."""
    bench = Bench(guarded_rig(), lambda station: Pauses(), virtual=True)
    bus = next(bus for bus in bench.buses.values() if bus.stations[0].post.supply)
    station = bus.stations[0]
    station.connected = True
    station.driver.make_safe = lambda: None
    station.driver.read = lambda: {"current": next(currents)}
    return bench, bus


class Pauses:
    def pause(self, seconds):
        pass


def test_a_current_that_dies_away_is_no_alarm():
    bench, bus = supply_reading(iter([2.0, 0.7, 0.0]))
    bus.secure({})
    assert (bench.heater_unknown, bus.unsafe) == (False, {})


def test_a_supply_that_still_delivers_stays_unknown_between_tries():
    bench, bus = supply_reading(iter([2.0] * 9))
    bus.secure({})
    bus.cut()
    assert bench.trouble == "THE HEATER'S STATE IS UNKNOWN (supply: it still delivers 2 A)."
