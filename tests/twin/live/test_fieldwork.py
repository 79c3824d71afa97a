"""Crews, resets and generators. The times are the settings' own, added up by hand."""

import numpy as np
import pytest

from live_support import INSTRUCTOR, OPERATOR, VIEWER, accept, live
from pumptwin.app.runs.record import create_store
from pumptwin.twin.live import Declare, Isolate, Reopen, ResetTrip, SendCrew, StartGenerator
from pumptwin.twin.results.replay import check_replay
from support import town

CREWS = {"call_out": 4, "travel": 7, "search": 2, "isolate": 3, "repair": 11}
AT_ONCE = {"at": "2022-11-07T00:00"}


def reports(session):
    lines = session.journal(OPERATOR)
    return [(line.minute, line.message) for line in lines if line.kind == "field_report"]


def test_a_burst_is_found_isolated_and_repaired_and_a_replay_agrees(tmp_path):
    burst = AT_ONCE | {"type": "burst", "node": "Low", "flow": 20}
    case = town(tmp_path, events=[burst], field={"crews": CREWS})
    store = create_store(":memory:", case)
    with live(case, store) as session:
        accept(session, Declare("burst"), SendCrew("High"))
        session.step(OPERATOR, 15)
        accept(session, Isolate("Low"))
        session.step(OPERATOR, 25)
        assert reports(session) == [
            (4, "The crew on duty is ready to leave."),
            (13, "The crew reports: burst at Low. It has to be isolated for repair."),
            (18, "Low is isolated."),
            (29, "The repair at Low is done."),
            (32, "Low is back in service."),
        ]
        day = session.history(INSTRUCTOR, 0, 40)
    assert np.flatnonzero(day["Zone.Leakage"] > 0.1).tolist() == list(range(18))
    assert np.flatnonzero(day["Zone.Unserved"] > 0.1).tolist() == list(range(18, 32))
    orders = [command for request in store.requests("baseline") for command in request.commands]
    assert orders == [Declare("burst"), SendCrew("High"), Isolate("Low")]
    check_replay(case, store, "baseline")


def test_a_caller_tells_roughly_where_a_burst_is_unless_it_is_over(tmp_path):
    burst = {"at": "2022-11-07T00:03", "type": "burst", "node": "High", "flow": 20}
    events = [burst, burst | {"node": "Low", "duration": 4}]
    with live(town(tmp_path, events=events, field={"call_after": 5})) as session:
        session.step(OPERATOR, 20)
        assert reports(session) == [(8, "A caller sees water in the street near Header.")]


def test_one_crew_does_one_job_at_a_time(tmp_path):
    with live(town(tmp_path, field={"crews": CREWS})) as session:
        accept(session, SendCrew("Tank"), Isolate("Cross"))
        session.step(OPERATOR, 12)
        assert [state for _, state in session.snapshot.field.jobs] == [
            "searching",
            "waits for a crew",
        ]
        session.step(OPERATOR, 25)
        assert reports(session)[1:] == [
            (23, "The crew finds nothing wrong at or near Tank."),
            (33, "Cross is isolated."),
        ]


@pytest.mark.parametrize(("cure", "ends"), [("reset", 2), ("crew", 22), ("none", 30)])
def test_a_trip_ends_by_its_cure(tmp_path, cure, ends):
    trip = AT_ONCE | {"type": "pump_trip", "pump": "P1", "cure": cure}
    with live(town(tmp_path, events=[trip], field={"crews": CREWS})) as session:
        accept(session, ResetTrip("P1"), SendCrew("P1"))
        session.step(OPERATOR, 30)
        assert session.history(OPERATOR, 0, 30)["Pumps.P1.Tripped"].sum() == ends
        assert ("holds" in reports(session)[0][1]) == (cure == "reset")


def test_a_generator_feeds_its_pumps_while_it_has_fuel(tmp_path):
    field = {"generators": {"Diesel": {"pumps": "P1", "start": 3, "fuel": 8}}}
    with live(town(tmp_path, events=[AT_ONCE | {"type": "power_outage"}], field=field)) as session:
        accept(session, StartGenerator("Diesel"))
        session.step(OPERATOR, 15)
        day = session.history(OPERATOR, 0, 15)
        assert "out of fuel" in session.send(OPERATOR, StartGenerator("Diesel"))[0].message
    assert np.flatnonzero(day["Pumps.P1.Running"]).tolist() == list(range(3, 11))
    assert day["Pumps.P2.Tripped"].all()


def test_an_order_that_makes_no_sense_is_refused(tmp_path):
    with live(town(tmp_path)) as session:
        for user, order, words in (
            (VIEWER, SendCrew("Low"), "role operator"),
            (OPERATOR, SendCrew("Lowe"), "Did you mean 'Low'"),
            (OPERATOR, Declare("flood"), "no kind of incident"),
            (OPERATOR, Isolate("Tank"), "Isolate a pipe that leads to it"),
            (OPERATOR, Isolate("Header"), "a pump or a check valve"),
            (OPERATOR, Reopen("Low"), "not isolated"),
            (OPERATOR, ResetTrip("P1"), "not tripped"),
            (OPERATOR, StartGenerator("Diesel"), "no generator"),
        ):
            assert words in session.send(user, order)[0].message
        assert session.journal(OPERATOR) == []
