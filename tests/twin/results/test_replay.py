import shutil
from dataclasses import replace

import pytest

from live_support import INSTRUCTOR, OPERATOR, accept, live, read
from pumptwin.app.runs.record import create_store
from pumptwin.twin.live import Inject, Rewind, Write
from pumptwin.twin.results.replay import continue_arm, replay
from pumptwin.twin.results.store import Recorder, RunStore
from pumptwin.twin.sim.listener import Listener
from pumptwin.twin.sim.planning import Proposal
from pumptwin.twin.tags.dictionary import TagDictionary
from support import town

MANUAL = Write("Pumps.P2.Mode", 1), Write("Pumps.P2.Command", True)
BURST = Inject({"type": "burst", "node": "Low", "flow": 20, "duration": "2h"})


class Wandering:
    def __init__(self):
        self.asked = []

    def plan(self, situation):
        self.asked.append(situation.plant.minute)
        setpoints = situation.plan.setpoints * 0 + situation.plant.levels[0] + 1 / 3
        return Proposal(replace(situation.plan, setpoints=setpoints), "feasible")


def record(store, arm="optimized"):
    plans = [(minute, proposal.plan.to_json()) for minute, proposal in store.plans(arm)]
    return store.samples(arm, 0, 9999).rows.tobytes(), store.events(arm), plans


@pytest.fixture
def case(tmp_path):
    return town(tmp_path, mismatch={"level_noise": 0.02}, optimizer={"replan_every": "4h"})


def test_recorded_commands_replay_without_the_planner(case):
    store, again = create_store(":memory:", case), create_store(":memory:", case)
    with live(case, store, planner=Wandering()) as session:
        session.step(OPERATOR, 240)
        accept(session, *MANUAL, BURST, user=INSTRUCTOR)
        session.step(OPERATOR, 1200)
    recorder = Recorder(again, "optimized", TagDictionary(case))
    replay(case, store, "optimized", 1440, listeners=[recorder]).close()
    assert record(again) == record(store)


def test_a_rewind_leaves_no_trace_but_the_undone_commands(case):
    store, straight = create_store(":memory:", case), create_store(":memory:", case)
    with live(case, store, planner=Wandering()) as session:
        then = session.step(OPERATOR, 240).values(INSTRUCTOR)
        accept(session, *MANUAL, BURST, user=INSTRUCTOR)
        session.step(OPERATOR, 1200)
        accept(session, Rewind(240), user=INSTRUCTOR)
        assert session.snapshot.values(INSTRUCTOR) == then
        assert len(session.history(OPERATOR, 0, 1440).rows) == 240
        session.step(OPERATOR, 1200)
    continue_arm(case, straight, "optimized", Wandering())
    assert record(store) == record(straight)
    assert store.query("SELECT minute, undone FROM commands") == [(240, 1), (1440, 1)]


def test_an_acknowledged_command_survives_a_kill(case, tmp_path):
    with create_store(tmp_path / "run.sqlite", case) as store:
        with live(case, store, planner=Wandering()) as session:
            session.step(OPERATOR, 480)
            accept(session, *MANUAL)
            session.step(OPERATOR, 100)
            shutil.copy(tmp_path / "run.sqlite", tmp_path / "killed.sqlite")
            session.step(OPERATOR, 1440)
        whole = record(store)
    planner = Wandering()
    with RunStore.open(tmp_path / "killed.sqlite") as store:
        with live(case, store, planner=planner) as session:
            assert (session.snapshot.minute, read(session, "Pumps.P2.Mode")) == (480, 1)
        continue_arm(case, store, "optimized", planner)
        assert record(store) == whole
    assert planner.asked == [720, 960, 1200]


@pytest.mark.parametrize("minute", [0, 777, 1439])
def test_a_run_interrupted_within_a_minute_goes_on_to_the_same_record(case, minute):
    class Interrupt(Listener):
        def on_minute(self, frame):
            if frame.minute == minute:
                raise KeyboardInterrupt

    store, straight = create_store(":memory:", case), create_store(":memory:", case)
    with pytest.raises(KeyboardInterrupt):
        continue_arm(case, store, "optimized", Wandering(), [Interrupt()])
    for each in (store, straight):
        continue_arm(case, each, "optimized", Wandering())
    assert record(store) == record(straight)
    assert store.checkpoint("optimized") == straight.checkpoint("optimized")
