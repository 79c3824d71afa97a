"""What an operator sees by the scenario's instruments, and the alarms that come from them."""

import numpy as np
import pytest

from live_support import INSTRUCTOR, OPERATOR, accept, live, read
from pumptwin.controller.alarms import KINDS
from pumptwin.controller.guidance import GUIDANCE
from pumptwin.twin.errors import InputError
from pumptwin.twin.live import Acknowledge, Inject, Reason, RefusedError, Shelve, Write
from support import TANK_AREA, town

INSTRUMENTS = {"flows": ["P1", "Tank"], "pressures": "High"}
BURST = {"type": "burst", "node": "Low", "flow": 60}
TRIP = {"type": "pump_trip", "pump": "P2"}


def alarms(session):
    return {alarm.condition.id: alarm for alarm in session.snapshot.alarms}


def test_a_trainee_gets_the_listed_instruments_with_their_noise(tmp_path):
    noise = {"flow": 0.5, "pressure": 0.2}
    with live(town(tmp_path, instruments=INSTRUMENTS | {"noise": noise})) as session:
        session.step(OPERATOR, 200)
        shown = session.snapshot.values(OPERATOR)
        seen, true = (session.history(user, 0, 200) for user in (OPERATOR, INSTRUCTOR))
    hidden = {"Zone.Demand", "Zone.Leakage", "Pumps.P2.Flow", "Stations.Header.DischargePressure"}
    assert hidden <= session.tags.keys() and not hidden & shown.keys()
    assert np.isnan(seen["Zone.Demand"]).all()
    errors = seen["Tanks.Tank.Inflow"] - true["Tanks.Tank.Inflow"]
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.5), abs=0.1)
    errors = seen["Gauges.High.Pressure"] - true["Zone.MinPressure"]
    assert errors.std() == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize(
    ("instruments", "words"),
    [({"pressures": "Hihg"}, "Did you mean 'High'"), ({"chlorine": "Tank"}, "not simulated")],
)
def test_an_instrument_that_cannot_be_there_is_refused(tmp_path, instruments, words):
    with pytest.raises(InputError, match=words):
        town(tmp_path, instruments=instruments)


def test_a_prediction_goes_on_with_an_unexplained_outflow(tmp_path):
    with live(town(tmp_path, instruments=INSTRUMENTS)) as session:
        # The pattern has just stepped from 1.5 to 0.8, which is no burst.
        session.step(OPERATOR, 21 * 60)
        assert session.preview(OPERATOR).unexplained == 0
        accept(session, Inject(BURST), user=INSTRUCTOR)
        session.step(OPERATOR, 10)
        leak, day = read(session, "Zone.Leakage", INSTRUCTOR), session.preview(OPERATOR)
        session.step(OPERATOR, 170)
        level = read(session, "Tanks.Tank.Level")
    assert 1000 * day.unexplained == pytest.approx(leak, rel=0.02)
    ignored = 170 * 60 * day.unexplained / TANK_AREA
    assert abs(day.samples["Tanks.Tank.Level"][-1] - level) < 0.05 * ignored


def test_early_warnings_come_before_the_limit_and_not_on_an_ordinary_night(tmp_path):
    with live(town(tmp_path, instruments=INSTRUMENTS)) as session:
        session.step(OPERATOR, 60)
        assert alarms(session) == {}
        accept(session, Inject(BURST | {"flow": 200}), user=INSTRUCTOR)
        session.step(OPERATOR, 100)
        raised = {name: alarm.raised_at - 60 for name, alarm in alarms(session).items()}
    assert raised["Zone.high_flow"] == 5
    assert raised["Tanks.Tank.fast_fall"] < 15
    assert 15 < raised["Tanks.Tank.level_near_low"] < raised["Tanks.Tank.level_low"]


@pytest.mark.parametrize(("setpoint", "is_warned_of"), [(4.9, True), (5.1, False)])
def test_a_level_that_the_pumps_fill_to_every_day_is_no_alarm(tmp_path, setpoint, is_warned_of):
    tanks = {"Tank": {"limits": [1.5, 5.5], "setpoint": setpoint}}  # P1 stops 0.3 m above it
    with live(town(tmp_path, tanks=tanks, instruments=INSTRUMENTS)) as session:
        kinds = {condition.kind for condition in session.conditions}
    assert ("level_near_high" in kinds) == is_warned_of


def test_every_kind_of_alarm_has_its_cause_consequence_and_action():
    assert GUIDANCE.keys() == KINDS.keys()
    assert all(text.endswith(".") for guidance in GUIDANCE.values() for text in guidance)


def test_a_shelved_alarm_comes_back_by_itself(tmp_path):
    with live(town(tmp_path)) as session:
        accept(session, Inject(TRIP), user=INSTRUCTOR)
        session.step(OPERATOR, 1)
        assert session.send(OPERATOR, Shelve("Pumps.P2.trip", 481))[0].reason == Reason.OUT_OF_RANGE
        accept(session, Shelve("Pumps.P2.trip", 15))
        session.step(OPERATOR, 15)
        assert alarms(session)["Pumps.P2.trip"].shelved_until == 16
        session.step(OPERATOR, 1)
        alarm = alarms(session)["Pumps.P2.trip"]
    assert (alarm.raised_at, alarm.acknowledged, alarm.shelved_until) == (16, False, None)


def test_without_contact_alarms_stay_as_they_were_last_seen(tmp_path):
    with live(town(tmp_path)) as session:
        accept(session, Inject(TRIP | {"duration": 5}), user=INSTRUCTOR)
        session.step(OPERATOR, 2)
        outage = Inject({"type": "power_outage", "pumps": "P1"}, after=1)
        accept(session, Inject({"type": "comms_loss", "duration": 10}), outage, user=INSTRUCTOR)
        session.step(OPERATOR, 8)
        stale = {name: (alarm.active, alarm.stale) for name, alarm in alarms(session).items()}
        assert stale == {"Pumps.P2.trip": (True, True), "Plc.comms_loss": (True, False)}
        assert session.send(OPERATOR, Acknowledge("Pumps.P2.trip"))[0].reason == Reason.NO_CONTACT
        session.step(OPERATOR, 4)
        active = {name for name, alarm in alarms(session).items() if alarm.active}
        assert active == {"Pumps.P1.trip", "Zone.power_failure"}


def test_a_pump_without_bands_is_started_and_the_journal_has_every_start(tmp_path):
    pumps = {"P1": {"tank": "Tank", "start": 0.3, "stop": -0.3}}
    with live(town(tmp_path, pumps=pumps, tanks={"Tank": {"setpoint": 3.25}})) as session:
        session.step(OPERATOR, 40)
        accept(session, Write("Pumps.P2.Mode", 1), Write("Pumps.P2.Command", True))
        session.step(OPERATOR, 1)
        assert read(session, "Pumps.P2.Flow") > 10
        starts = [line.message for line in session.journal(OPERATOR) if line.kind == "started"]
    assert starts == ["Pump P1 starts in Auto.", "Pump P2 starts in Manual."]


@pytest.mark.parametrize(("rule", "words"), [("locked", "sets the pace"), ("frozen", "paused")])
def test_an_instructor_can_keep_the_clock(tmp_path, rule, words):
    with live(town(tmp_path)) as session:
        session.rule_pace(rule)
        refusals = session.send(OPERATOR, Write("Sim.Paused", False), Write("Pumps.P1.Mode", 1))
        assert words in refusals[0].message and refusals[1] is None
        with pytest.raises(RefusedError, match=words):
            session.step(OPERATOR)
        accept(session, Write("Sim.Speed", 0.01), Write("Sim.Paused", False), user=INSTRUCTOR)
        assert read(session, "Sim.Paused") == (rule == "frozen")
        session.rule_pace("free")
        accept(session, Write("Pumps.P1.Mode", 0))
        assert not read(session, "Sim.Paused")
        assert session.step(OPERATOR).minute == 1
