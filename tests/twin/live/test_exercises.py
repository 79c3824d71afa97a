import pytest

from live_support import INSTRUCTOR, OPERATOR, accept, live, read
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.live import Acknowledge, Inject, RefusedError, Write
from pumptwin.twin.scenario import built_ins, load_scenario
from support import town


def setpoint(level):
    return [Write("Tanks.Hill.SetpointTable", [level] * 24)]


def by_hand(*pumps):
    items = {"Mode": 1, "Command": True}
    return [Write(f"Pumps.{pump}.{item}", value) for pump in pumps for item, value in items.items()]


def auto(*pumps):
    return [Write(f"Pumps.{pump}.Mode", 0) for pump in pumps]


# What a good operator does, by the hour. Each acts only on what the screen or the briefing shows.
RESPONSES = {
    "exercise-trip": {3.75: setpoint(5.2), 13.5: setpoint(3.3)},
    "exercise-burst": {2: setpoint(5.4), 11.5: setpoint(3.7)},
    "exercise-fire": {17.25: by_hand("E1", "E2", "E3"), 20: auto("E1", "E2", "E3")},
    "exercise-stuck-level": {5.75: by_hand("W1", "E1"), 18.5: auto("W1", "E1")},
    "exercise-power-cut": {8: setpoint(5.8), 20.5: setpoint(4.2)},
    "exercise-price-spike": {16.25: setpoint(3.3), 20.25: setpoint(4.6)},
}


def test_every_exercise_has_a_response():
    exercises = {name for name in built_ins() if load_scenario(name).settings.exercise}
    assert exercises == set(RESPONSES)


@pytest.mark.parametrize("name", RESPONSES)
def test_a_good_response_beats_doing_nothing(name):
    with live(Case(load_scenario(name))) as session:
        while not read(session, "Sim.Finished"):
            unanswered = (alarm for alarm in session.snapshot.alarms if not alarm.acknowledged)
            accept(session, *(Acknowledge(alarm.condition.id) for alarm in unanswered))
            accept(session, *RESPONSES[name].get(session.snapshot.minute / 60, []))
            session.step(OPERATOR, 5)
        debrief = session.debrief(OPERATOR)
    # Doing nothing is the automatic day, less the points for unanswered alarms.
    assert debrief.trainee.score > debrief.automatic.score + 10
    assert debrief.trainee.score > 80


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
    waits = {alarm.subject: minutes for alarm, minutes in debrief.responses}
    assert (waits["Pumps.P1.trip"], waits["Pumps.P2.trip"]) == (12, None)
    trainee, automatic = debrief.trainee, debrief.automatic
    assert trainee.minutes_out_of_limits == (levels < 1.48).sum() > 0
    assert trainee.levels["Tank"].tolist() == automatic.levels["Tank"].tolist() == levels.tolist()
    assert (trainee.cost, trainee.starts) == (automatic.cost, automatic.starts)
    assert automatic.score - trainee.score == pytest.approx(0.7 + 2.5 * (len(waits) - 1))
    assert {"event_begins", "alarm_raised", "alarm_acknowledged"} <= {
        e.kind for e in debrief.timeline
    }
