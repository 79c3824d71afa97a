"""When a plan is asked for before its time."""

import pytest

from pumptwin.app.runs.batch import planner_for
from pumptwin.twin.scenario.events.market import LoadShed
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal
from support import Simulated, town, write_series

CALL = {"type": "load_shed", "at": "2022-11-07T10:00", "duration": "2h"}
TRIP = {"type": "pump_trip", "pump": "P1", "at": "2022-11-07T05:00", "duration": "1h"}


class Asked:
    """Keeps the fixed settings, and notes each minute at which it is asked."""

    def __init__(self, case, course=()):
        self.minutes = []
        self._proposal = Proposal(case.site.plc.baseline, "feasible", course=list(course))

    def plan(self, situation):
        self.minutes.append(situation.plant.minute)
        return self._proposal


def asked(case, **more):
    planner = Asked(case, **more)
    with Loop(case, planner) as loop:
        loop.advance(900)
    return planner.minutes


@pytest.mark.parametrize(
    ("events", "optimizer", "minutes"),
    [
        (CALL | {"notice": "3h"}, {}, [0, 420]),
        (CALL, {}, [0, 600]),
        (CALL | {"notice": "2d"}, {}, [0]),
        (CALL | {"notice": "570min"}, {"delay": 60}, [0, 61]),
        (CALL | {"notice": "4h"}, {"replan_every": "6h"}, [0, 360, 720]),
        ([CALL, {"type": "comms_loss", "at": "2022-11-07T05:00", "duration": "6h"}], {}, [0, 660]),
        (TRIP, {}, [0]),
        (TRIP, {"replan_on_trip": True}, [0, 300, 360]),
    ],
)
def test_a_notice_or_a_trip_brings_a_plan(tmp_path, events, optimizer, minutes):
    assert asked(town(tmp_path, events=events, optimizer=optimizer)) == minutes


def test_so_does_a_call_that_an_instructor_makes_or_withdraws(tmp_path):
    case = town(tmp_path)
    with Loop(case, planner := Asked(case)) as loop:
        loop.advance(10)
        loop.prepare()
        loop.inject(LoadShed(type="load_shed", duration=60, notice=30), after=50)
        loop.advance(30)
        loop.prepare()
        loop.cancel(0)
        loop.advance(100)
    assert planner.minutes == [0, 30, 41]


def test_tomorrows_prices_bring_a_plan_as_they_are_published(tmp_path):
    prices = write_series(tmp_path / "p.csv", "EUR/kWh", [0.1] * 48) | {"published_at": "12:45"}
    assert asked(town(tmp_path, prices=prices, optimizer={"replan_on_prices": True})) == [0, 765]


def test_a_level_that_stays_off_course_brings_a_plan_an_hour(tmp_path):
    case = town(tmp_path, optimizer={"replan_off_course": 0.5})
    assert asked(case, course=[[0, 0.6], [1440, 0.6]]) == list(range(0, 900, 60))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["curve", "trunk-main"])
def test_only_a_day_that_goes_wrong_leaves_the_planners_course(tmp_path, method):
    def run(events):
        optimizer = {"method": method, "population": 12, "generations": 5, "replan_every": "24h"}
        case = town(tmp_path, events=events, optimizer=optimizer | {"replan_off_course": 0.3})
        with planner_for(case) as planner:
            return Simulated(case, planner)

    assert len(run([]).plans) == 1
    fire = {"type": "fire_flow", "node": "Low", "flow": 40, "at": "2022-11-07T08:00"}
    result = run(fire | {"duration": "1h"})
    # 40 L/s lower the tank by 0.3 m in 39 minutes.
    assert result.plans[1][0] == pytest.approx(480 + 39, abs=8)
    assert "below its predicted course" in next(
        event.message for event in result.events if event.kind == "replanning"
    )


@pytest.mark.slow
def test_with_notice_the_tank_is_filled_to_ride_a_call_out(tmp_path):
    def run(notice):
        call = CALL | {"at": "2022-11-07T12:00", "duration": "10h", "notice": notice}
        prices = {"table": [{"from": "00:00", "to": "12:00", "price": 0.3}, {"price": 0.1}]}
        case = town(tmp_path, events=call, prices=prices)
        with planner_for(case) as planner:
            return Simulated(case, planner)

    warned, surprised = run("9h"), run(0)
    assert not any(warned.account["violations"].values())
    assert surprised.account["violations"]["load_shed"] > 0
    [notice] = [event for event in warned.events if event.kind == "shed_notice"]
    assert notice.minute == 180 and "under 0 kW from Mon 12:00 to Mon 22:00" in notice.message
