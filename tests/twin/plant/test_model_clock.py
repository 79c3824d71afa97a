"""The .inp's patterns, controls and rules keep their place on the local clock."""

from datetime import datetime

import numpy as np
import pytest

from support import TOWN, Simulated, town

# The tank is so wide that nothing but the clock switches a pump.
WIDE = TOWN.replace("0.5 6 20 0", "0.5 6 200 0")
UNNAMED = {"tanks": None, "pumps": None}
SPRING, AUTUMN = "2022-03-27", "2022-10-30"  # in Stockholm, at 02:00 and at 03:00


def switches(run, pump="P2"):
    """The minutes in which a pump's state first shows a change."""
    return (np.flatnonzero(np.diff(run[f"Pumps.{pump}.Running"].astype(int))) + 1).tolist()


def rule(name, condition, status):
    return f"RULE {name}\nIF SYSTEM {condition}\nTHEN PUMP P2 STATUS IS {status}\n"


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_patterns_of_any_length_follow_the_local_clock(tmp_path, day):
    patterns = {
        "speed": [1, 0, 0, 1, 1, 0, 1],
        "head": [1, 1.1, 0.9, 1.05, 1.2],
        "price": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
        "use": [0.5, 1, 1.5],
        "dose": [1, 0.2, 0.6, 0.9, 0.4, 0.3, 0.8, 0.5, 0.7, 0.1, 1.2, 1.4, 1.1],
    }
    # EPANET wants every node defined before the first link.
    inp = "[JUNCTIONS]\n Tap 0 1 use\n[RESERVOIRS]\n Spring 40\n"
    inp += WIDE.replace("Source 10\n", "Source 10 head\n", 1).replace(" day\n", " use\n")
    inp = inp.replace("P1 Suction Header HEAD Curve", "P1 Suction Header HEAD Curve PATTERN speed")
    inp += " Quality Chlorine mg/L\n[ENERGY]\n Global Price 1\n Global Pattern price\n"
    inp += "[PIPES]\n Spur Spring Tap 1 50 130\n"
    inp += "[SOURCES]\n Tap SETPOINT 1 dose\n[TIMES]\n Pattern Timestep 1:00\n Pattern Start 2:00\n"
    inp += "[PATTERNS]\n" + "".join(f" {k} {' '.join(map(str, v))}\n" for k, v in patterns.items())
    strong = ("Source", "Suction", "Header", "Low", "High", "Tank")  # so that Tap is the weakest
    inp += "[QUALITY]\n" + "".join(f" {node} 9\n" for node in strong)
    keys = {"start": day, "prices": None, "quality": {"chlorine": True, "warm_up_days": 1}}
    case = town(tmp_path, inp, **keys, **UNNAMED)
    run, middles = Simulated(case), np.arange(30, case.clock.minutes, 60)
    local = [case.clock.time(int(minute)).replace(tzinfo=None) for minute in middles]
    hours = [
        int((moment - datetime.fromisoformat(day)).total_seconds() // 3600) for moment in local
    ]
    due = {k: np.array([v[(hour + 2) % len(v)] for hour in hours]) for k, v in patterns.items()}
    assert run["Pumps.P1.Running"][middles].tolist() == due["speed"].tolist()
    assert run["Energy.Price"][middles] == pytest.approx(due["price"])
    assert run["Zone.Demand"][middles] == pytest.approx(21 * due["use"], rel=1e-4)
    assert run["Zone.MinChlorine"][middles] == pytest.approx(due["dose"], abs=0.011)
    heads = case.boundary.conditions(0, case.clock.minutes).heads
    assert heads[middles, 0] == pytest.approx(10 * due["head"])


@pytest.mark.parametrize(
    ("day", "text", "minutes"),
    [
        (SPRING, "LINK P2 OPEN AT CLOCKTIME 1 AM\nLINK P2 CLOSED AT CLOCKTIME 2:30 AM", [60, 120]),
        (SPRING, "LINK P2 OPEN AT CLOCKTIME 2:45 AM\nLINK P2 CLOSED AT CLOCKTIME 2 AM", [120]),
        (SPRING, "LINK P2 CLOSED AT CLOCKTIME 3 AM\nLINK P2 OPEN AT CLOCKTIME 2:10 AM", []),
        (SPRING, "LINK P2 OPEN AT TIME 2.5\nLINK P2 CLOSED AT TIME 6", [120, 300]),
        (AUTUMN, "LINK P2 OPEN AT CLOCKTIME 3 AM\nLINK P2 CLOSED AT TIME 6", [240, 420]),
        (SPRING, rule(1, "CLOCKTIME = 2:30 AM", "OPEN"), [120]),
        (SPRING, rule(1, "CLOCKTIME = 3 AM", "OPEN"), [120]),
        (AUTUMN, rule(1, "CLOCKTIME = 3 AM", "OPEN"), [240]),
        (AUTUMN, rule(1, "CLOCKTIME >= 3 AM", "OPEN") + rule(2, "TIME < 1", "CLOSED"), [240]),
    ],
)
def test_a_skipped_time_acts_at_the_change_and_none_acts_early(tmp_path, day, text, minutes):
    section = "[RULES]\n" if text.startswith("RULE") else "[CONTROLS]\n"
    run = Simulated(town(tmp_path, WIDE + section + text + "\n", start=day, **UNNAMED))
    assert switches(run) == minutes


def test_a_run_that_begins_later_than_the_inp_finds_its_timed_controls_done(tmp_path):
    controls = "[CONTROLS]\n LINK P2 OPEN AT TIME 1\n LINK P2 CLOSED AT TIME 9\n"
    controls += " LINK P1 CLOSED AT CLOCKTIME 4 PM\n LINK P1 OPEN AT CLOCKTIME 7 AM\n"
    inp = WIDE + controls + "[TIMES]\n Start Clocktime 6 AM\n"
    run = Simulated(town(tmp_path, inp, start="2022-11-07T12:00", **UNNAMED))
    assert run["Pumps.P1.Running"][0] == run["Pumps.P2.Running"][0] == 1
    assert (switches(run, "P1"), switches(run, "P2")) == ([240, 19 * 60], [180])


def test_a_run_may_begin_in_the_hour_that_comes_twice(tmp_path):
    inp = WIDE + "[CONTROLS]\n LINK P2 OPEN AT CLOCKTIME 5 AM\n[TIMES]\n Start Clocktime 2:30 AM\n"
    run = Simulated(town(tmp_path, inp, start=f"{AUTUMN}T02:30+02:00", **UNNAMED))
    assert switches(run) == [210]
