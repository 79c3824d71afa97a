"""How an operator is judged. Most days here are cut short, as a verdict needs no whole day."""

import json

import pytest

from live_support import INSTRUCTOR, OPERATOR, accept, live
from pumptwin.app.runs.exports import export_run
from pumptwin.app.runs.record import create_store
from pumptwin.twin.live import (
    Acknowledge,
    Cancel,
    Declare,
    Inject,
    Isolate,
    Rewind,
    SendCrew,
    Write,
)
from pumptwin.twin.live.assessment.proof import prove
from support import town

TRIP = {"at": "2022-11-07T00:20", "type": "pump_trip", "pump": "P1"}
OBJECTIVES = [
    {"type": "detect", "within": 5},
    {"type": "diagnose", "within": 10},
    {"type": "act", "do": "send_crew", "places": "P1", "within": 10},
    {"type": "no_harm"},
    {"type": "answer_alarms", "within": 5, "essential": False},
]
ANSWER = [{"after": 3, "do": "declare"}, {"after": 4, "do": "send_crew"}]
SEEN, NAMED, SENT = Acknowledge("Pumps.P1.trip"), Declare("pump_trip"), SendCrew("P1")
GOOD = {22: [SEEN], 25: [NAMED], 28: [SENT]}
FILL = Write("Tanks.Tank.SetpointTable", [5.0] * 24)


def exercise(tmp_path, **keys):
    block = {"briefing": "", "lesson": "Mind P1.", "objectives": OBJECTIVES} | keys
    return town(tmp_path, events=[TRIP], exercise=block)


def play(session, moves, until):
    for minute, commands in sorted(moves.items()):
        session.step(OPERATOR, minute - session.snapshot.minute)
        accept(session, *commands, user=INSTRUCTOR)
    session.step(OPERATOR, until - session.snapshot.minute)


def met(tmp_path, moves, until=45, **keys):
    """A letter for each objective: met, missed, or not tested."""
    with live(exercise(tmp_path, **keys)) as session:
        play(session, moves, until)
        verdicts = session.debrief(INSTRUCTOR).trainee.verdicts
    return "".join({True: "y", False: "n", None: "-"}[verdict.met] for verdict in verdicts)


@pytest.mark.parametrize(
    ("moves", "verdicts"),
    [
        (GOOD, "yyyyy"),
        ({}, "nnnyn"),
        ({26: [SEEN], 31: [NAMED, SENT]}, "nnnyn"),
        (GOOD | {5: [FILL]}, "yyyny"),
        (GOOD | {19: [NAMED]}, "yyyny"),
        (GOOD | {30: [Isolate("Cross")]}, "yyyny"),
        (GOOD | {28: [SendCrew("Tank")]}, "yynyy"),
        (GOOD | {23: [Declare("burst")]}, "yyyyy"),
        (GOOD | {23: [Declare("burst"), Declare("fire_flow")]}, "ynyyy"),
        ({1: [Cancel(0)]}, "---y-"),
    ],
    ids=[
        *("good", "nothing", "late", "filled blindly", "declared blindly", "sound main shut"),
        *("wrong place", "one wrong guess", "two wrong guesses", "cancelled"),
    ],
)
def test_the_operator_is_judged(tmp_path, moves, verdicts):
    assert met(tmp_path, moves) == verdicts


def test_a_warning_in_the_briefing_allows_to_prepare(tmp_path):
    assert met(tmp_path, GOOD | {5: [FILL]}, warned=True) == "yyyyy"


def test_nothing_is_missed_before_its_time_is_up(tmp_path):
    assert met(tmp_path, {}, until=27) == "n--yn"


def test_an_injected_event_may_be_answered_and_does_not_replace_the_incident(tmp_path):
    other = {2: [Inject({"type": "demand_change", "factor": 1.1})], 5: [FILL]}
    assert met(tmp_path, GOOD | other) == "yyyyy"
    instead = {2: [Cancel(0), Inject({"type": "price_change", "factor": 3}, after=3)]}
    assert met(tmp_path, instead | {7: [Declare("price_change")]}) == "yy-y-"


def test_every_attempt_is_kept_and_the_report_is_the_trainees(tmp_path):
    case = exercise(tmp_path, model_answer=ANSWER)
    with create_store(tmp_path / "run.sqlite", case) as store:
        with live(case, store) as session:
            play(session, {}, 40)
            accept(session, Rewind(0), user=INSTRUCTOR)
            assert [attempt["minutes"] for attempt in session.attempts()] == [40]
            play(session, {24: [NAMED, SENT]}, 1440)
            assert [attempt["passed"] for attempt in session.attempts()] == [False, True]
        summary = export_run(store, tmp_path)
    debrief = json.loads((tmp_path / "debrief.json").read_text(encoding="utf-8"))
    assert (debrief["score"], debrief["passed"], debrief["attempt"]) == (80, True, 2)
    assert (debrief["model"]["score"], debrief["automatic"]["score"]) == (100, 10)
    assert debrief["attempts"][0]["objectives"][0]["met"] is False
    assert (debrief["objectives"][1]["after"], debrief["objectives"][1]["model"]["after"]) == (4, 3)
    for key in ("cost", "adjusted_cost"):
        assert debrief["trainee"][key] == pytest.approx(summary["baseline"][key])
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The trainee passed, with a score of 80 of 100" in report
    assert "Level, trainee" in report and ">Baseline<" not in report


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"objectives": [{"type": "no_harm"}]}, "Doing nothing passes"),
        ({"objectives": OBJECTIVES[:3]}, "Acting before the incident passes"),
        ({"model_answer": ANSWER[:1]}, "misses “Send a crew (P1) within 10 min”"),
        ({"model_answer": [*ANSWER, {"after": 5, "do": "isolate"}]}, "is refused: P1 cannot"),
        ({"model_answer": []}, "Add a model answer"),
    ],
)
def test_an_unfair_exercise_is_found_out(tmp_path, keys, fault):
    case = exercise(tmp_path, **{"model_answer": ANSWER} | keys)
    faults = prove(case, case.site.exercise).faults
    assert len(faults) == 1 and fault in faults[0]
