"""An instructor times and cancels events, and a seed varies an exercise's."""

import numpy as np
import pytest

from live_support import INSTRUCTOR, OPERATOR, accept, live
from pumptwin.app.runs.record import create_store
from pumptwin.twin.errors import InputError
from pumptwin.twin.live import Cancel, Inject, Reason, Retime
from pumptwin.twin.results.replay import check_replay
from support import town

TRIP = {"type": "pump_trip", "pump": "P1"}
BURST = {"at": "2022-11-07T02:00", "type": "burst", "node": "Low", "flow": 20}


def test_events_are_timed_and_cancelled_and_a_replay_agrees(tmp_path):
    case = town(tmp_path, events=[BURST | {"at": "2022-11-07T00:25"}])
    store = create_store(":memory:", case)
    with live(case, store) as session:
        accept(session, Inject(TRIP, after=10), Cancel(0), user=INSTRUCTOR)
        assert [entry.state(0) for entry in session.snapshot.events] == ["cancelled", "coming"]
        session.step(OPERATOR, 20)
        assert session.send(OPERATOR, Cancel(1))[0].reason == Reason.NOT_PERMITTED
        accept(session, Cancel(1), user=INSTRUCTOR)
        past, late = Inject(TRIP | {"at": "2022-11-07T00:19"}), Inject(TRIP, after=1420)
        refusals = session.send(INSTRUCTOR, Cancel(1), Cancel(2), past, late)
        causes = ("over already", "no event", "00:19 has passed", "after the run's end")
        assert all(cause in no.message for cause, no in zip(causes, refusals, strict=True))
        session.step(OPERATOR, 20)
        day = session.history(INSTRUCTOR, 0, 40)
    assert np.flatnonzero(day["Pumps.P1.Tripped"]).tolist() == list(range(10, 20))
    assert not day["Zone.Leakage"].any()
    check_replay(case, store, "baseline")


def test_an_event_is_moved_until_it_begins_and_keeps_its_length(tmp_path):
    case = town(tmp_path, events=[TRIP | {"at": "2022-11-07T00:05", "duration": 4}])
    store = create_store(":memory:", case)
    with live(case, store) as session:
        accept(session, Retime(0, at="2022-11-07T03:00"), user=INSTRUCTOR)
        session.step(OPERATOR, 10)
        assert session.send(OPERATOR, Retime(0))[0].reason == Reason.NOT_PERMITTED
        refusals = session.send(INSTRUCTOR, Retime(0, at="2022-11-07T00:09"), Retime(0, at="soon"))
        assert "has passed" in refusals[0].message and "not a time" in refusals[1].message
        accept(session, Retime(0, after=2), user=INSTRUCTOR)
        session.step(OPERATOR, 3)
        assert "begun already" in session.send(INSTRUCTOR, Retime(0, after=9))[0].message
        session.step(OPERATOR, 7)
        tripped = session.history(INSTRUCTOR, 0, 20)["Pumps.P1.Tripped"]
        assert "moved" not in str(session.journal(OPERATOR))
    assert np.flatnonzero(tripped).tolist() == [12, 13, 14, 15]
    check_replay(case, store, "baseline")


def exercise(tmp_path, seed=1, **keys):
    vary = {"time": "3h", "size": 0.25, "places": [["Low", "P1"], ["High", "P2"]]}
    act = {"type": "act", "do": "start_pump", "places": "P1"}
    block = {"briefing": "", "lesson": "", "vary": vary, "objectives": [act]} | keys
    events = [TRIP | {"at": "2022-11-07T00:00"}, BURST]
    return town(tmp_path, events=events, exercise=block, seed=seed)


def test_a_seed_varies_time_place_and_size_but_not_what_is_there_from_the_start(tmp_path):
    sites = [exercise(tmp_path, seed).site for seed in (1, *range(2, 12), 2)]
    assert sites[0].events == sites[0].settings.events
    assert sites[1].events == sites[-1].events
    assert all(site.events[0] == sites[0].events[0] for site in sites)
    minutes = {site.clock.minute_of(site.events[1].at) for site in sites}
    flows = {site.events[1].flow for site in sites}
    assert len(minutes) > 8 and min(minutes) > 0 and max(minutes) <= 300
    assert len(flows) > 8 and min(flows) >= 15 and max(flows) <= 25
    places = {(site.events[1].node, *site.exercise.objectives[0].places) for site in sites}
    assert places == {("Low", "P1"), ("High", "P2")}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"vary": {"places": ["Low", "P2"]}}, "places.1: the network has no junction 'P2'"),
        ({"objectives": {"type": "act"}}, "say what has to be done"),
        ({"objectives": {"type": "no_harm", "within": 5}}, "`within` does not go with"),
        ({"objectives": {"type": "detect", "event": 2}}, "`events` has 2 entries"),
        ({"model_answer": {"do": "isolate", "after": 5, "places": "Lo"}}, "mean 'Low'"),
    ],
)
def test_an_exercise_that_does_not_fit_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        exercise(tmp_path, **keys)
