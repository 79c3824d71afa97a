"""Plans take time: simulated minutes, and in a live run real seconds as well."""

import threading
from dataclasses import replace

import numpy as np

from live_support import OPERATOR, accept, live, read
from pumptwin.app.runs.record import create_store
from pumptwin.twin.live import Write
from pumptwin.twin.results.replay import check_replay
from pumptwin.twin.sim.planning import Proposal
from support import Simulated, town

SETPOINT = "Tanks.Tank.Setpoint"


class Slow:
    """Raises the setpoint by 1 m, once it is let go."""

    def __init__(self):
        self.asked, self.release = [], threading.Event()

    def plan(self, situation):
        self.asked.append(situation.plant.minute)
        self.release.wait(60)
        return Proposal(replace(situation.plan, setpoints=situation.plan.setpoints + 1), "feasible")


def wait_for(session, condition):
    met = threading.Event()
    unsubscribe = session.subscribe(lambda snapshot: condition(snapshot) and met.set())
    assert condition(session.snapshot) or met.wait(60)
    unsubscribe()


def test_a_plan_reaches_the_plc_after_the_delay(tmp_path):
    planner = Slow()
    planner.release.set()
    run = Simulated(town(tmp_path, optimizer={"delay": "25min"}), planner)
    assert run[SETPOINT][[0, 24, 25]].tolist() == [3.5, 3.5, 4.5]
    assert [(asked, proposal.delay) for asked, proposal in run.plans] == [(0, 25)]


def test_a_live_run_goes_on_meanwhile_and_a_resume_repeats_the_arrival(tmp_path):
    case, planner = town(tmp_path, optimizer={"delay": 5}), Slow()
    store = create_store(":memory:", case)
    with live(case, store, planner=planner, speed=3000, paused=False) as session:
        wait_for(session, lambda snapshot: snapshot.minute > 10)
        accept(session, Write("Pumps.P2.Mode", 1))
        assert (read(session, "Optimizer.State"), read(session, SETPOINT)) == ("Planning", 3.5)
        planner.release.set()
        wait_for(session, lambda snapshot: snapshot.read(SETPOINT, OPERATOR).value == 4.5)
        end = session.step(OPERATOR, 3).minute
    [(_, proposal)] = store.plans()
    assert proposal.delay > 10
    assert np.argmax(store.samples("optimized", 0, end)[SETPOINT] == 4.5) == proposal.delay
    check_replay(case, store, "optimized")
    with live(case, store, planner=planner) as session:
        assert (session.snapshot.minute, read(session, SETPOINT)) == (end, 4.5)
    assert planner.asked == [0]


def test_without_a_delay_the_minute_waits_but_commands_are_answered(tmp_path):
    case, planner = town(tmp_path), Slow()
    store = create_store(":memory:", case)
    with live(case, store, planner=planner, speed=3000, paused=False) as session:
        accept(session, Write("Pumps.P2.Mode", 1), Write("Pumps.P2.Command", True))
        assert (session.snapshot.minute, read(session, "Pumps.P2.Mode")) == (0, 1)
        planner.release.set()
        session.step(OPERATOR, 3)
    first = store.samples("optimized", 0, 1)
    assert (first[SETPOINT][0], first["Pumps.P2.Running"][0]) == (4.5, 1)
    check_replay(case, store, "optimized")
