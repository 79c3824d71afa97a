from math import nan

import numpy as np
import pytest

from pumptwin.controller.alarms import AlarmList
from pumptwin.controller.annunciator import Annunciator, LevelAlarms
from pumptwin.controller.plan import Plan
from pumptwin.controller.plc import Mode, Plc, Setup
from pumptwin.controller.scan import Drives, Memory, Wiring
from pumptwin.controller.signals import Quality, Transmitter


class Bench:
    """Three pumps that start at 2.8, 2.5 and 2.2 m, on a tank with limits of 1 and 5 m."""

    def __init__(self, rotation=(0, 1, 2), fallback="lead", min_run=0):
        none = np.zeros(3, int)
        limits = np.array([1.0]), np.array([5.0])
        wiring = Wiring(none, none + min_run, none, np.array(rotation), *limits, 0)
        start = np.array([[0.2], [0.5], [0.8]])
        setup = Setup(
            [Transmitter(0, 6, 3, 60)], [[0, 1, 2]], 15, fallback, Drives.fixed(np.ones(3))
        )
        plan = Plan(np.full((1, 24), 3.0), start, start - 0.4)
        self.plc, self.minute = Plc(wiring, setup, plan, Memory.at_power_up(none > 0)), 0

    def scan(self, level, times=1):
        for _ in range(times):
            self.plc.read(np.array([level]), np.zeros(1))
            self.plc.scan(self.minute, self.minute)
            self.minute += 1
        return self.plc.memory.running.astype(int).tolist()

    def command(self, unit, run, mode=Mode.MANUAL):
        self.plc.set_mode(self.minute, unit, mode)
        self.plc.set_command(self.minute, unit, run)


@pytest.mark.parametrize("mode", [Mode.MANUAL, Mode.REMOTE])
def test_interlocks_and_timers_hold_in_every_mode(mode):
    bench = Bench(min_run=3)
    bench.command(2, True, mode)
    assert bench.scan(4) == [0, 0, 1]
    bench.command(2, False, mode)
    assert (bench.scan(4, 2), bench.scan(4)) == ([0, 0, 1], [0, 0, 0])
    assert bench.scan(1) == [1, 1, 1]
    bench.command(2, True, mode)
    assert bench.scan(5) == [0, 0, 0]
    bench.plc.set_trips(np.array([False, False, True]))
    assert bench.scan(4) == [0, 0, 0]


def test_remote_falls_back_to_auto_and_manual_does_not():
    bench = Bench()
    bench.command(0, True, Mode.REMOTE)
    bench.command(1, True)
    assert (bench.scan(4, 15), bench.scan(4)) == ([1, 1, 0], [0, 1, 0])
    assert bench.plc.modes.tolist() == [Mode.AUTO, Mode.MANUAL, Mode.AUTO]


def test_a_change_of_mode_is_bumpless_and_leaves_the_rotation():
    bench = Bench(rotation=(0, 0, 0))
    assert bench.scan(2.7) == [1, 0, 0]
    bench.plc.set_mode(bench.minute, 0, Mode.MANUAL)
    assert bench.scan(4) == [1, 0, 0]
    bench.plc.set_mode(bench.minute, 0, Mode.AUTO)
    bench.command(1, False)
    assert (bench.scan(4), bench.scan(2.7)) == ([0, 0, 0], [0, 0, 1])


def test_pumps_move_up_after_a_trip_even_inside_the_deadband():
    bench = Bench()
    assert (bench.scan(2.4), bench.scan(2.7)) == ([1, 1, 0], [1, 1, 0])
    bench.plc.set_trips(np.array([True, False, False]))
    assert (bench.scan(2.7), bench.scan(3.0)) == ([0, 1, 1], [0, 1, 0])
    bench.plc.set_trips(np.zeros(3, bool))
    assert bench.scan(3.0) == [1, 0, 0]


@pytest.mark.parametrize(
    ("fallback", "running"), [("lead", [1, 0, 0]), ("hold", [1, 1, 0]), ("stop", [0, 0, 0])]
)
@pytest.mark.parametrize("reading", [nan, -3.0])
def test_a_lost_level_is_held_for_five_minutes_and_then_the_fallback_acts(
    fallback, running, reading
):
    bench = Bench(fallback=fallback)
    assert bench.scan(2.4) == bench.scan(reading, 5) == [1, 1, 0]
    assert bench.scan(reading) == running
    assert bench.scan(4) == [0, 0, 0]


def test_a_reading_that_leaps_back_and_forth_is_uncertain():
    bench = Bench()
    for level in (3, 4, 3):
        bench.scan(level)
    assert bench.plc.signals[0].quality is Quality.UNCERTAIN


def test_an_alarm_has_a_deadband_and_stays_until_it_is_acknowledged():
    bench, changes = Bench(), []
    annunciator = Annunciator({"Tanks.T": LevelAlarms(0.5, 1, 5, 5.5)}, [], 0)
    alarms = AlarmList(lambda change, condition: changes.append((change, condition.kind)))
    for level in (1.01, 0.99, 1.02, 0.99, 0.4, 0.6, 1.1, 5.6):
        bench.scan(level)
        alarms.update(bench.minute, annunciator.check(bench.plc, set(), set(), 9, alarms.active))
    assert [f"{change} {kind}" for change, kind in changes] == [
        "raised level_low",
        "raised level_low_low",
        "cleared level_low_low",
        "cleared level_low",
        "raised level_high",
        "raised level_high_high",
    ]
    alarms.acknowledge("Tanks.T.level_low")
    alarms.acknowledge("Tanks.T.level_high")
    listed = [alarm.condition.kind for alarm in alarms.listed.values()]
    assert listed == ["level_low_low", "level_high", "level_high_high"]
