import pytest

from live_support import INSTRUCTOR, OPERATOR, accept, live
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.live import Acknowledge, Inject, RefusedError
from pumptwin.twin.live.assessment.proof import prove
from pumptwin.twin.scenario import built_ins, load_scenario
from support import town

EXERCISES = [name for name in built_ins() if name.startswith("exercise-")]


def test_every_exercise_is_played():
    assert set(EXERCISES) == {name for name in built_ins() if load_scenario(name).settings.exercise}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXERCISES)
def test_only_a_response_to_the_incident_passes(name):
    case = Case(load_scenario(name, ["seed=2"]))
    proof = prove(case, case.site.exercise)
    passed = [day.passed for day in (proof.nothing, proof.blind, proof.good)]
    assert passed == [False, case.site.exercise.warned, True]
    assert proof.faults == []


def test_the_debrief_of_an_injected_trip(tmp_path):
    with live(town(tmp_path)) as session:
        session.step(OPERATOR, 60)
        accept(session, Inject({"type": "power_outage", "duration": "12h"}), user=INSTRUCTOR)
        session.step(OPERATOR, 12)
        accept(session, Acknowledge("Pumps.P1.trip"))
        with pytest.raises(RefusedError, match="instructor"):
            session.debrief(OPERATOR)
        session.step(OPERATOR, 1440)
        debrief = session.debrief(OPERATOR)
        levels = session.history(INSTRUCTOR, 0, 1440)["Tanks.Tank.Level"]
    waits = {alarm.subject: minutes for alarm, minutes, _ in debrief.trainee.outcome.responses}
    assert (waits["Pumps.P1.trip"], waits["Pumps.P2.trip"]) == (12, None)
    trainee, automatic = debrief.trainee.outcome, debrief.automatic.outcome
    assert trainee.minutes_out_of_limits == (levels < 1.48).sum() > 0
    assert trainee.levels["Tank"].tolist() == automatic.levels["Tank"].tolist() == levels.tolist()
    assert (trainee.cost, trainee.starts) == (automatic.cost, automatic.starts)
    assert not debrief.trainee.passed
    assert {"event_begins", "alarm_raised", "alarm_acknowledged"} <= {
        e.kind for e in debrief.timeline
    }
