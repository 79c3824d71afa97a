from ctypes import byref, c_long

import numpy as np
import pytest

from pumptwin import InputError
from pumptwin.twin.epanet.codes import Node, Time
from pumptwin.twin.epanet.project import InpFile, Project
from support import TANK_AREA, TOWN, Simulated, town

CONTROLLED = TOWN + "[CONTROLS]\n LINK P1 OPEN IF NODE Tank BELOW 2.9\n"
CONTROLLED += " LINK P1 CLOSED IF NODE Tank ABOVE 3.8\n"
UNNAMED = {"tanks": None, "pumps": None}
CHLORINATED = """[OPTIONS]
 Quality Chlorine mg/L
[QUALITY]
 Source 1
[REACTIONS]
 Global Bulk -0.7
"""


def own_quality_run(text, days, tmp_path, monkeypatch):
    """EPANET's usual two passes, hydraulics and then quality. Return [minute, node]."""
    monkeypatch.chdir(tmp_path)  # its hydraulics file goes to the working folder
    with Project(InpFile("model", text)) as project:
        project.set_time(Time.DURATION, days * 86_400)
        for step in (Time.HYDRAULIC_STEP, Time.QUALITY_STEP, Time.REPORT_STEP):
            project.set_time(step, 60)
        project.call("solveH")
        project.call("openQ")
        project.call("initQ", 0)
        rows, time, step = [], c_long(), c_long(1)
        while step.value:
            project.call("runQ", byref(time))
            if time.value % 60 == 0:
                rows.append(project.nodes(Node.QUALITY))
            project.call("nextQ", byref(step))
    return np.array(rows[:-1])


def test_age_and_chlorine_agree_with_epanets_own_runs(tmp_path, monkeypatch):
    quality = {"age": True, "chlorine": True, "warm_up_days": 0}
    run = Simulated(town(tmp_path, CONTROLLED + CHLORINATED, days=3, quality=quality, **UNNAMED))
    for item, text in (("WaterAge", "[OPTIONS]\n Quality Age\n"), ("Chlorine", CHLORINATED)):
        own = own_quality_run(CONTROLLED + text, 3, tmp_path, monkeypatch)
        assert run[f"Tanks.Tank.{item}"] == pytest.approx(own[:, 5], rel=0.01, abs=0.002)
        at_taps = np.average(own[:, 2:4] @ [0.6, 0.4], weights=run["Zone.Demand"])
        key = "water_age_h" if item == "WaterAge" else "chlorine_mg_l"
        assert run.account[key] == pytest.approx(at_taps, rel=0.01)


@pytest.mark.slow
def test_after_a_warm_up_the_age_is_volume_over_demand(tmp_path):
    case = town(tmp_path, days=8, quality={"age": True, "warm_up_days": 8})
    run = Simulated(case)
    pipes = np.pi / 4 * (0.4**2 * 10 + 0.3**2 * 800 + 0.25**2 * 400)
    assert case.site.network.pipe_volume == pytest.approx(pipes)
    held = run["Tanks.Tank.Level"].mean() * TANK_AREA + pipes
    assert run.account["water_age_h"] == pytest.approx(held / 72, rel=0.05)
    assert run["Tanks.Tank.WaterAge"][0] > 30


def test_limits_a_given_decay_and_events(tmp_path):
    quality = {"age": True, "chlorine": {"dose": 1, "decay": 0.5}, "warm_up_days": 0}
    quality |= {"max_age_hours": 5, "min_chlorine": 0.9}
    events = [
        {"at": "2022-11-07T03:00", "type": "burst", "node": "Low", "flow": 1, "duration": "1h"}
    ]
    idle = {"P1": {"timetable": []}}
    run = Simulated(town(tmp_path, quality=quality, pumps=idle, events=events))
    assert run["Tanks.Tank.WaterAge"][360] == pytest.approx(6, rel=0.01)
    assert run["Tanks.Tank.Chlorine"][360] == pytest.approx(np.exp(-0.5 / 4), rel=0.002)
    first = {e.kind: e.minute for e in reversed(run.events)}
    assert first["violation_water_age"] == pytest.approx(300, abs=3)
    assert first["violation_chlorine"] == pytest.approx(-np.log(0.9) / 0.5 * 1440, abs=3)
    assert (
        run.account["cost"] == Simulated(town(tmp_path, pumps=idle, events=events)).account["cost"]
    )


def test_chlorine_needs_a_source(tmp_path):
    with pytest.raises(InputError, match="models no chemical"):
        Simulated(town(tmp_path, quality={"chlorine": True}))


def chlorine_run(folder, text, **chlorine):
    quality = {"chlorine": chlorine or True, "warm_up_days": 0}
    return Simulated(town(folder, CONTROLLED + text, quality=quality, **UNNAMED))


@pytest.mark.parametrize(
    "source", ["Source CONCEN 1", "Header SETPOINT 1", "Header FLOWPACED 1", "Header MASS 2000"]
)
def test_a_source_follows_its_pattern(tmp_path, monkeypatch, source):
    text = f"[OPTIONS]\n Quality Chlorine mg/L\n[SOURCES]\n {source} dose\n"
    text += "[PATTERNS]\n dose 1 0.2 0.6 0 1.5\n"
    own = own_quality_run(CONTROLLED + text, 1, tmp_path, monkeypatch)
    run = chlorine_run(tmp_path, text)
    assert run["Tanks.Tank.Chlorine"] == pytest.approx(own[:, 5], abs=0.003)
    assert run["Zone.Chlorine"] == pytest.approx(own[:, 2:4] @ [0.6, 0.4], abs=0.02)


def in_unit(option, size):
    """The same water in any unit, of which `size` make a mg/L."""
    return (
        f"[OPTIONS]\n Quality {option}\n Tolerance {0.001 * size}\n"
        f"[QUALITY]\n Source {0.8 * size}\n Tank {0.5 * size}\n"
        f"[SOURCES]\n Header MASS {400 * size}\n"
        f"[REACTIONS]\n Order Bulk 0\n Order Tank 0\n Order Wall 0\n"
        f" Global Bulk {-0.2 * size}\n Global Wall {-50 * size}\n"
    )


@pytest.mark.parametrize("option", ["Chlorine ug/L", "Chemical µg/l", "Cl2 ppb"])
def test_micrograms_give_what_the_same_in_milligrams_give(tmp_path, monkeypatch, option):
    own = own_quality_run(CONTROLLED + in_unit("Chlorine mg/L", 1), 1, tmp_path, monkeypatch)
    run = chlorine_run(tmp_path, in_unit(option, 1000))
    assert run["Tanks.Tank.Chlorine"] == pytest.approx(own[:, 5], abs=0.002)
    assert run["Zone.Chlorine"] == pytest.approx(own[:, 2:4] @ [0.6, 0.4], abs=0.01)


def test_a_dose_is_in_milligrams_and_replaces_a_reservoirs_source(tmp_path):
    text = "[OPTIONS]\n Quality Chlorine ug/L\n[SOURCES]\n Source CONCEN 100\n"
    assert chlorine_run(tmp_path, text, dose=0.7)["Zone.Chlorine"] == pytest.approx(0.7)


def test_an_unknown_unit_and_another_chemical_are_named(tmp_path):
    text = TOWN + " Quality Fluoride mmol/L\n"
    name, unit = town(tmp_path, text, quality={"chlorine": True}).notes
    assert "'Fluoride'. The results call it chlorine" in name
    assert "'mmol/L', is unknown and was read as mg/L" in unit


def test_age_begins_at_the_inps_own_and_not_at_a_concentration(tmp_path):
    keys = UNNAMED | {"quality": {"age": True, "warm_up_days": 0}}
    for option, age in (("Age", 40), ("Chlorine ug/L", 0)):
        text = f"{CONTROLLED}[OPTIONS]\n Quality {option}\n[QUALITY]\n Tank 40\n"
        assert Simulated(town(tmp_path, text, **keys))["Tanks.Tank.WaterAge"][0] == age


@pytest.mark.parametrize("mixing", ["2COMP 0.3", "FIFO", "LIFO"])
def test_a_tank_mixes_as_the_inp_says(tmp_path, monkeypatch, mixing):
    text = f"{CHLORINATED}[MIXING]\n Tank {mixing}\n[QUALITY]\n Tank 0.4\n"
    own = own_quality_run(CONTROLLED + text, 1, tmp_path, monkeypatch)
    assert chlorine_run(tmp_path, text)["Tanks.Tank.Chlorine"] == pytest.approx(own[:, 5], abs=0.01)
