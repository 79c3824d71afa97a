"""The PLC's standby pumps, on a plant simple enough to work out by hand."""

import numpy as np

from pumptwin.controller.plan import REST, RUN, Plan
from pumptwin.controller.plc import Mode, Plc, Setup
from pumptwin.controller.pressure_guard import GuardSetup
from pumptwin.controller.scan import NO_TANK, Drives, Memory, Wiring

NEAR, FAR = [0, 1], [2, 3]


class Town:
    """One district. Its margin is what the running pumps add, less what demand takes."""

    def __init__(self, lifts=(4, 4, 2, 2), hours=("1", "0", "0", "0"), rest=0, rotation=range(4)):
        bands = np.array([[RUN if on == "1" else REST for on in row] for row in hours])
        none, timers = np.empty(0), np.zeros(4, np.int64)
        wiring = Wiring(
            np.full(4, NO_TANK), timers, timers + rest, np.array(rotation), none, none, 0
        )
        setup = Setup([], [], 0, "lead", Drives.fixed(np.ones(4)), GuardSetup([[NEAR, FAR]], 10))
        plan = Plan(np.empty((0, 24)), bands, bands)
        self.plc = Plc(wiring, setup, plan, Memory.at_power_up(np.zeros(4, np.bool_)))
        self.lifts, self.minute, self.switches = np.array(lifts), 0, []

    def margin(self, demand):
        return self.lifts @ self.plc.memory.running - demand

    def run(self, minutes, demand):
        """Return the pumps that run at the end."""
        for _ in range(minutes):
            before = self.plc.memory.running.copy()
            self.plc.scan(self.minute, self.minute % 1440)
            changed = np.flatnonzero(before != self.plc.memory.running)
            self.switches += [(self.minute, unit) for unit in changed.tolist()]
            self.plc.read_pressures(np.array([self.margin(demand)], np.float64))
            self.minute += 1
        return np.flatnonzero(self.plc.memory.running).tolist()

    def trip(self, *units):
        self.plc.set_trips(np.isin(range(4), units))


def test_nothing_starts_while_the_pressure_holds():
    assert Town().run(100, demand=4) == [0]


def test_one_pump_starts_a_minute_the_nearest_first_until_the_pressure_is_back():
    town = Town()
    town.run(5, demand=3)
    assert town.run(60, demand=9) == [0, 1, 2]
    assert town.switches == [(0, 0), (6, 1), (7, 2)]


def test_a_standby_goes_only_when_the_pressure_has_held_without_it():
    town = Town()
    assert town.run(30, demand=5) == [0, 1]
    assert town.run(60, demand=3.8) == [0, 1]  # 0.2 m to spare is within the deadband
    assert town.run(9, demand=3) == [0, 1]
    assert town.run(3, demand=3) == [0]


def test_demand_that_wavers_about_the_limit_causes_one_start():
    town = Town()
    for demand in 4 + 0.4 * np.sin(np.arange(40)):
        town.run(15, demand)
    assert [unit for _, unit in town.switches] == [0, 1]


def test_a_release_that_came_too_soon_is_not_tried_again():
    town = Town(lifts=(4, 20, 2, 2))
    assert town.run(30, demand=20) == [0, 1]  # 16 m short: too deep to tell what the pump adds
    assert town.run(600, demand=15) == [0, 1]
    assert [unit for _, unit in town.switches] == [0, 1, 1, 1]


def test_a_standby_covers_a_trip_and_goes_when_it_ends():
    town = Town()
    town.run(5, demand=3)
    town.trip(0)
    assert town.run(60, demand=3) == [1]
    town.trip()
    assert town.run(15, demand=3) == [0]


def test_no_release_is_tried_while_a_pump_of_the_plan_is_out():
    town = Town(lifts=(20, 20, 2, 2))
    town.run(5, demand=19)
    town.trip(0)
    town.run(30, demand=19)
    assert town.run(600, demand=10) == [1]
    assert [unit for _, unit in town.switches] == [0, 0, 1]


def test_the_plan_stops_no_pump_while_the_pressure_is_short():
    town = Town(hours=("11", "10", "10", "10"), rest=30)
    town.run(700, demand=11)
    assert town.run(60, demand=13) == [0, 1, 2, 3]
    assert len(town.switches) == 4
    assert town.run(60, demand=1) == [0]


def test_a_shortfall_that_no_pump_helps_keeps_none_on():
    town = Town(lifts=(4, 0, 0, 0), hours=("11", "10", "00", "00"))
    assert town.run(900, demand=5) == [0]


def test_pumps_that_do_not_help_are_tried_once():
    town = Town(lifts=(4, 0, 0, 0))
    assert town.run(600, demand=5) == [0]
    assert sorted(unit for _, unit in town.switches) == [0, 1, 1, 2, 2, 3, 3]


def test_a_pump_in_manual_or_at_rest_is_passed_over():
    town = Town(hours=("11", "10", "00", "00"), rest=30)
    town.plc.set_mode(0, 2, Mode.MANUAL)
    assert town.run(725, demand=5) == [0, 3]


def test_a_standby_stays_on_if_the_plan_needs_it_before_it_could_rest():
    town = Town(hours=("11", "01", "00", "00"), rest=30)
    town.run(700, demand=5)
    assert town.run(60, demand=1) == [0, 1]
    assert town.switches == [(0, 0), (1, 1)]


def test_a_rotation_does_not_turn_one_call_into_two():
    town = Town(hours=("0", "0", "1", "0"), rotation=[0, 0, 2, 2])
    assert town.run(60, demand=5) == [0, 2]
