import threading
from dataclasses import replace
from math import nan

import numpy as np
import pytest

from live_support import INSTRUCTOR, OPERATOR, VIEWER, accept, live, read
from pumptwin.app.runs.record import create_store
from pumptwin.controller.signals import Quality
from pumptwin.twin.errors import SimulationError
from pumptwin.twin.live import Acknowledge, Decide, Inject, Reason, RefusedError, Rewind, Write
from pumptwin.twin.sim.planning import Proposal, Standing
from pumptwin.twin.tags.dictionary import MAX_SPEED
from support import TOWN, Simulated, town

TABLE = "Tanks.Tank.SetpointTable"


def higher(case):
    plan = case.site.plc.baseline
    return Proposal(replace(plan, setpoints=plan.setpoints + 1), "feasible", cost=12.5)


def test_an_untouched_run_equals_the_batch_run(tmp_path):
    events = [{"at": "2022-11-07T05:00", "type": "burst", "node": "Low", "flow": 9, "duration": 90}]
    case, done = town(tmp_path, events=events, mismatch={"level_noise": 0.01}), threading.Event()
    store, planner = create_store(":memory:", case), Standing(higher(case))
    with live(case, store, planner=planner) as session:
        session.subscribe(lambda snapshot: snapshot.minute == 1440 and done.set())
        accept(session, Write("Sim.Speed", MAX_SPEED), Write("Sim.Paused", False))
        assert done.wait(60)
    batch = Simulated(case, planner)
    assert store.samples("optimized", 0, 1440).rows.tobytes() == batch.samples.rows.tobytes()
    assert store.events("optimized") == batch.events


def test_an_outside_controller_in_lock_step_reproduces_the_day(tmp_path):
    tanks = {"Tank": {"limits": [1.5, 5.5], "setpoint": [3.0, 3.2, 4.4, 4.0, 3.1, 2.8] * 4}}
    case = town(tmp_path, tanks=tanks, plc={"min_run_minutes": 20, "min_rest_minutes": 10})
    with live(case) as session:
        accept(session, Write("Pumps.P1.Mode", 2), Write("Pumps.P2.Mode", 2))
        for _ in range(1440):
            error = read(session, "Tanks.Tank.Setpoint") - read(session, "Tanks.Tank.MeasuredLevel")
            writes = []
            for pump in ("Pumps.P1", "Pumps.P2"):
                running = read(session, f"{pump}.Running")
                band = read(session, f"{pump}.Stop" if running else f"{pump}.Start")
                writes.append(Write(f"{pump}.Command", error >= band if running else error > band))
            accept(session, *writes)
            session.step(OPERATOR)
        remote, internal = session.history(INSTRUCTOR, 0, 1440), Simulated(case)
    assert (remote["Pumps.P1.Mode"] == 2).all()
    assert internal.account["starts"]["P2"] > 1
    for tag in ("Tanks.Tank.Level", "Pumps.P1.Running", "Pumps.P2.Running", "Energy.Cost"):
        assert remote[tag].tolist() == internal[tag].tolist()


def test_refusals_change_nothing(tmp_path):
    case = town(tmp_path)
    store = create_store(":memory:", case)
    refused = [
        (Write("Pumps.P9.Mode", 1), Reason.UNKNOWN),
        (Write("Tanks.Tank.Level", 1.0), Reason.READ_ONLY),
        (Write("Pumps.P1.Mode", 1.0), Reason.WRONG_TYPE),
        (Write("Pumps.P1.Mode", True), Reason.WRONG_TYPE),
        (Write("Pumps.P1.Mode", 3), Reason.OUT_OF_RANGE),
        (Write("Pumps.P1.Command", 1), Reason.WRONG_TYPE),
        (Write("Pumps.P1.Command", True), Reason.WRONG_STATE),
        (Write("Pumps.P1.Start", nan), Reason.OUT_OF_RANGE),
        (Write("Pumps.P1.Start", "1"), Reason.WRONG_TYPE),
        (Write("Pumps.P1.Stop", 0.4), Reason.STOP_ABOVE_START),
        (Write(TABLE, [3.0] * 23), Reason.OUT_OF_RANGE),
        (Write(TABLE, [3.0] * 23 + [300]), Reason.OUT_OF_RANGE),
        (Write(TABLE, 3.0), Reason.WRONG_TYPE),
        (Write("Sim.Speed", 0), Reason.OUT_OF_RANGE),
        (Acknowledge("Pumps.P1.trip"), Reason.WRONG_STATE),
        (Acknowledge("nothing"), Reason.UNKNOWN),
        (Decide(True), Reason.WRONG_STATE),
        (Rewind(1), Reason.OUT_OF_RANGE),
        (Inject({"type": "flood"}), Reason.INVALID_EVENT),
        (Inject({"type": "pump_trip", "pump": "P9"}), Reason.INVALID_EVENT),
        (Inject({"type": "pump_trip", "pmup": "P1"}), Reason.INVALID_EVENT),
        (Inject({"type": "comms_loss", "at": "2020-01-01T00:00"}), Reason.INVALID_EVENT),
    ]
    with live(case, store) as session:
        before = session.step(OPERATOR, 0).values(INSTRUCTOR)
        for command, reason in refused:
            assert session.send(INSTRUCTOR, command)[0].reason == reason, command
        for user, command in (
            (VIEWER, Write("Pumps.P1.Mode", 1)),
            (VIEWER, Write("Sim.Paused", False)),
            (OPERATOR, Inject({"type": "comms_loss"})),
            (OPERATOR, Rewind(0)),
        ):
            assert session.send(user, command)[0].reason == Reason.NOT_PERMITTED
        with pytest.raises(RefusedError):
            session.step(VIEWER)
        assert session.snapshot.values(INSTRUCTOR) == before
    assert store.requests("baseline") == []


def test_a_request_is_judged_as_a_whole_and_answered_by_item(tmp_path):
    with live(
        town(tmp_path, units="us", datum="elevation", tanks={"Tank": {"setpoint": 175}})
    ) as s:
        writes = {"Pumps.P1.Stop": 1, "Pumps.P1.Start": 2, "Pumps.P2.Stop": 5, TABLE: [177] * 48}
        answers = s.send(OPERATOR, *(Write(*item) for item in writes.items()))
        assert [a and a.reason for a in answers] == [None, None, Reason.STOP_ABOVE_START, None]
        assert [read(s, tag) for tag in list(writes)[:3]] == pytest.approx([1, 2, 0.2])
        assert read(s, TABLE) == pytest.approx([177] * 48)
        assert {event.user for event in s.journal(VIEWER)} == {OPERATOR.name}


def test_speed_follows_the_affinity_laws(tmp_path):
    with live(town(tmp_path)) as session:
        items = {"Speed": 0.9, "Command": True, "Mode": 1}
        accept(session, *(Write(f"Pumps.P1.{item}", value) for item, value in items.items()))
        session.step(OPERATOR)
        flow = read(session, "Stations.Header.Flow")
        sides = [read(session, f"Stations.Header.{s}Pressure") for s in ("Suction", "Discharge")]
    assert flow > 5
    assert sides[1] - sides[0] == pytest.approx(46 / 3 * (4 * 0.9**2 - (flow / 32) ** 2), rel=1e-3)


def test_readers_go_on_while_a_plan_is_made_and_it_waits_for_approval(tmp_path):
    case, asked, release = town(tmp_path), threading.Event(), threading.Event()

    class Slow:
        def plan(self, situation):
            asked.set()
            release.wait(60)
            return higher(case)

    with live(case, planner=Slow(), needs_approval=True) as session:
        assert asked.wait(60)
        assert read(session, "Optimizer.State") == "Planning"
        assert len(session.history(VIEWER, 0, 10).rows) == 0
        release.set()
        session.step(OPERATOR, 5)
        assert read(session, "Optimizer.State") == "AwaitingApproval"
        assert read(session, "Optimizer.PredictedCost") == 12.5
        assert session.preview(VIEWER, waiting=True).cost > session.preview(VIEWER).cost
        assert read(session, "Tanks.Tank.Setpoint") == 3.5
        accept(session, Decide(True))
        assert read(session, "Tanks.Tank.Setpoint") == 4.5
        session.step(OPERATOR, 5)
        accept(session, Rewind(5), user=INSTRUCTOR)
        accept(session, Decide(False))
        assert (read(session, "Tanks.Tank.Setpoint"), session.snapshot.waiting) == (3.5, None)


def test_a_preview_is_what_then_happens(tmp_path):
    with live(town(tmp_path)) as session:
        session.step(OPERATOR, 700)
        edit = Write(TABLE, [4.5] * 24)
        preview = session.preview(VIEWER, edit)
        assert read(session, "Tanks.Tank.Setpoint") == 3.5
        accept(session, edit)
        session.step(OPERATOR, 740)
        real = session.history(INSTRUCTOR, 700, 1440)
    assert preview.samples["Tanks.Tank.Level"] == pytest.approx(real["Tanks.Tank.Level"], abs=0.01)
    assert preview.cost == pytest.approx(real["Energy.Cost"].sum(), rel=0.005)


def test_a_trainee_sees_only_the_instruments(tmp_path):
    events = [
        {"at": "2022-11-07T00:10", "type": "sensor_fault", "tank": "Tank", "value": 5},
        {"at": "2022-11-07T03:00", "type": "power_outage"},
        {"at": "2022-11-07T04:00", "type": "price_change", "factor": 9},
    ]
    with live(town(tmp_path, events=events)) as session:
        snapshot = session.step(OPERATOR, 90)
        assert snapshot.read("Tanks.Tank.Level", OPERATOR) == (5, Quality.BAD)
        assert snapshot.read("Tanks.Tank.Level", INSTRUCTOR).value < 4
        assert "Tanks.Tank.Volume" not in snapshot.values(OPERATOR)
        history = session.history(OPERATOR, 10, 200)
        assert history["Tanks.Tank.Level"].tolist() == [5] * 80
        assert np.isnan(history["Tanks.Tank.Volume"]).all()
        kinds = {event.kind for event in session.journal(OPERATOR)}
        assert kinds == {"alarm_raised", "started", "stopped"}
        assert "event_begins" in [event.kind for event in session.journal(INSTRUCTOR)]
        predicted = session.preview(OPERATOR).samples
        assert predicted["Tanks.Tank.Level"][0] == pytest.approx(5)
        assert not predicted["Pumps.P1.Tripped"].any()
        assert predicted["Energy.Price"].max() == 0.3


def test_without_contact_nothing_is_seen_or_written(tmp_path):
    with live(town(tmp_path)) as session:
        accept(session, Write("Pumps.P1.Mode", 2))
        accept(session, Inject({"type": "comms_loss", "duration": 30}), user=INSTRUCTOR)
        snapshot = session.step(OPERATOR, 20)
        assert snapshot.read("Tanks.Tank.Level", OPERATOR) == (None, Quality.BAD)
        assert [alarm.condition.kind for alarm in snapshot.alarms] == ["comms_loss"]
        assert session.send(OPERATOR, Write("Pumps.P1.Mode", 1))[0].reason == Reason.NO_CONTACT
        assert "Pumps.P1.watchdog" not in [event.subject for event in session.journal(VIEWER)]
        session.step(OPERATOR, 20)
        assert "Pumps.P1.watchdog" in [event.subject for event in session.journal(VIEWER)]
        assert read(session, "Pumps.P1.Mode") == 0
        assert np.isnan(session.history(VIEWER, 0, 40)["Pumps.P1.Flow"]).sum() == 30


def test_a_write_that_cannot_be_stored_is_not_carried_out(tmp_path):
    case = town(tmp_path)
    store = create_store(tmp_path / "run.sqlite", case)
    with store, live(case, store) as session:
        session.step(OPERATOR, 100)
        store.query("PRAGMA max_page_count = 1")
        with pytest.raises(SimulationError, match="full"):
            session.send(OPERATOR, Write("Pumps.P1.Mode", 1))
        assert session.step(OPERATOR).read("Pumps.P1.Mode", VIEWER).value == 0
        store.query("PRAGMA max_page_count = 100000")


def test_every_analog_tag_has_a_range_that_holds_an_ordinary_day(tmp_path):
    with live(town(tmp_path)) as session:
        session.step(OPERATOR, 1440)
        day = session.history(INSTRUCTOR, 0, 1440)
    for tag in session.tags.values():
        if tag.type == "Double" and tag.name in day:
            low, high = tag.range
            assert low - 1e-3 <= day[tag.name].min() <= day[tag.name].max() <= high, tag.name


def test_a_map_has_places_and_pressures(tmp_path):
    case = town(tmp_path, TOWN + "[COORDINATES]\n High 3 4\n")
    network = case.site.network
    with live(case) as session:
        high = network.node_index["High"]
        assert session.snapshot.pressures[high] == read(session, "Zone.MinPressure")
    assert network.coordinates[high].tolist() == [3, 4]
    assert np.isnan(network.coordinates).sum() == 10
