import re
from types import SimpleNamespace

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from recorded import CONTROLLED, scada

from plain_epanet import plain_run
from pumptwin.app.init.draft import Draft
from pumptwin.app.init.records import match_columns
from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.app.runs.batch import load_case
from pumptwin.twin.epanet.project import InpFile, Project
from pumptwin.twin.model.network import Network
from pumptwin.twin.scenario.yaml_tree import parse_yaml
from support import SHARED, TOWN, Simulated, command, needs_shared, write_series


def init(folder, inp=CONTROLLED, **options):
    (folder / "town.inp").write_text(inp, encoding="utf-8")
    path = folder / "out" / "town.yaml"
    notes = write_scenario(Inputs(str(folder / "town.inp"), **options), path, overwrite=True)
    return SimpleNamespace(path=path, notes=" ".join(notes), case=load_case(path))


@pytest.mark.parametrize(("second_pump", "upper_limit"), [(" P2 Closed\n", 5.95), ("", 6)])
def test_a_tank_with_a_pump_that_never_stops_may_fill(tmp_path, second_pump, upper_limit):
    bands = "[CONTROLS]\nLINK P1 OPEN IF NODE Tank BELOW 2\nLINK P1 CLOSED IF NODE Tank ABOVE 4\n"
    inp = TOWN.replace("P2 Suction Header HEAD Curve", "P2 Suction Header HEAD Small")
    inp = inp.replace(" P2 Closed\n", second_pump) + bands + "[CURVES]\n Small 2 46\n"
    assert init(tmp_path, inp).case.site.storage.limits[1] == pytest.approx([upper_limit])


def test_the_scenario_repeats_epanets_run_with_its_clock_states_and_speeds(tmp_path):
    inp = (
        CONTROLLED.replace("P1 OPEN", "P1 1.1")
        .replace(" P2 Closed\n", "")
        .replace("Tank 50 3 ", "Tank 50 4 ")
        .replace("[TIMES]", "[TIMES]\n Start Clocktime 7:30 AM\n Pattern Start 3:00")
    )
    case = init(tmp_path, inp).case
    run, plain = Simulated(case), plain_run(tmp_path / "town.inp", 1440, ["Tank"], ["P1", "P2"])
    assert [actuator.id for actuator in case.site.actuators] == ["P1", "P2"]
    assert f"{case.clock.start:%H:%M}" == "07:30"
    assert run.account["energy_kwh"] == pytest.approx(plain.energy.sum(), rel=0.01)
    assert run["Tanks.Tank.Level"] == pytest.approx(plain.levels[:-1, 0], abs=0.1)


@pytest.mark.parametrize(
    "extra",
    [
        "LINK P2 CLOSED AT CLOCKTIME 6 PM",
        "[RULES]\nRULE 1\nIF TANK Tank LEVEL ABOVE 4\nTHEN PUMP P2 STATUS IS CLOSED",
    ],
    ids=["timer", "rule"],
)
def test_a_pump_with_more_than_a_pair_of_controls_is_planned_but_keeps_them_on_the_baseline(
    tmp_path, extra
):
    made = init(tmp_path, CONTROLLED.replace("[TIMES]", extra + "\n[TIMES]"))
    assert [(a.id, a.follows_inp, a.takes_bands) for a in made.case.site.actuators] == [
        ("P1", False, True),
        ("P2", True, True),
    ]
    assert "The baseline runs P2 as the .inp does" in made.notes
    plain = plain_run(tmp_path / "town.inp", 1440, ["Tank"], ["P1", "P2"])
    assert Simulated(made.case).account["energy_kwh"] == pytest.approx(plain.energy.sum(), rel=0.01)


def test_disabled_controls_and_rules_count_for_nothing(tmp_path):
    rule = "[RULES]\nRULE 1\nIF SYSTEM TIME > 2\nTHEN PUMP P1 STATUS IS OPEN\nDISABLED\n"
    controls = """[CONTROLS]
LINK P1 1.2 IF NODE High BELOW 99 DISABLED
LINK P1 OPEN IF NODE Tank BELOW 2
LINK P1 CLOSED IF NODE Tank ABOVE 4
LINK P2 OPEN IF NODE Tank BELOW 3 DISABLED
LINK P2 CLOSED IF NODE Tank ABOVE 5 DISABLED
"""
    made = init(tmp_path, TOWN + controls + rule)
    assert [(a.id, a.setting) for a in made.case.site.actuators] == [("P1", 1), ("P2", 1)]
    assert not Simulated(made.case)["Pumps.P2.Running"].any()
    assert "3 controls and 1 rule as DISABLED" in made.notes
    assert "its own run differs for P1" in made.notes


@pytest.mark.parametrize(("kind", "listed"), [("FCV", ["V"]), ("PCV", ["V"]), ("TCV", [])])
def test_a_setting_of_zero_stops_the_filling_only_where_it_shuts_the_valve(tmp_path, kind, listed):
    valve = f"""[VALVES]
V Suction Header 200 {kind} 50
[CONTROLS]
LINK V 0 IF NODE Tank ABOVE 4
LINK V 50 IF NODE Tank BELOW 2
"""
    case = init(tmp_path, TOWN.replace("Source 10", "Source 90") + valve).case
    assert [(a.id, a.setting) for a in case.site.actuators[2:]] == [(name, 50) for name in listed]


def test_the_user_is_told_why_the_baseline_departs_from_epanet(tmp_path, capsys):
    inp = CONTROLLED.replace("HEAD Curve", "HEAD Curve SPEED 0.9", 1).replace(" P1 Closed\n", "")
    assert "In EPANET it begins at 0.9" in init(tmp_path, inp).notes
    dry = init(tmp_path, TOWN)
    printed = command(capsys, "run", dry.path, "--out", tmp_path / "run")[1]
    assert "EPANET delivers water from empty tanks" in " ".join(printed.split())


def test_pumps_without_a_control_get_bands_only_when_adopted(tmp_path):
    made = init(tmp_path, TOWN)
    assert [(pump.tank, pump.start) for pump in made.case.settings.pumps.values()] == [
        ("Tank", None)
    ] * 2
    assert not Simulated(made.case).account["energy_kwh"]

    write_series(made.path.parent / "demand.csv", "L/s", [20] * 24, "2024-01-01T00:00+00:00")
    body = made.path.read_text().partition("\n\n")[2]
    made.path.write_text(re.sub(r"(?m)^( *)# ", r"\1", body))
    assert (
        load_case(made.path).settings.limits.max_starts_per_day == 4
    )  # every offer can be taken up

    adopted = init(tmp_path, TOWN, adopt=True).case
    assert {pump.tank for pump in adopted.settings.pumps.values()} == {"Tank"}
    assert not any(Simulated(adopted).account["violations"].values())


def test_a_us_network_and_its_si_copy_agree(tmp_path):
    write_scenario(Inputs("epyt:Net1"), tmp_path / "us.yaml")
    us = load_case(tmp_path / "us.yaml")
    with Project(us.site.network.inp) as project:
        project.call("setflowunits", 5)
        project.call("saveinpfile", str(tmp_path / "si.inp"))
    si = init(tmp_path, (tmp_path / "si.inp").read_text()).case
    assert (us.settings.units, si.settings.units) == ("us", "si")
    feet, metres = Simulated(us), Simulated(si)
    assert metres.account["energy_kwh"] == pytest.approx(feet.account["energy_kwh"], rel=1e-3)
    assert metres["Tanks.2.Level"] == pytest.approx(feet["Tanks.2.Level"] * 0.3048, abs=0.02)


@needs_shared
def test_a_watergems_export_with_rules_uses_epanets_energy(tmp_path):
    write_scenario(Inputs(str(SHARED / "data/networks/dtown_rules.inp")), tmp_path / "d.yaml")
    energy = Simulated(load_case(tmp_path / "d.yaml")).account["energy_kwh"]
    assert energy == pytest.approx(6221, rel=0.02)


def test_the_run_is_the_last_days_that_all_files_cover(tmp_path):
    write_series(tmp_path / "d.csv", "Flow (L/s)", [20] * 24 * 20, "2022-10-20T00:00+02:00")
    write_series(tmp_path / "p.csv", "EUR/MWh", [50] * 100, "2022-10-27T05:00+02:00")
    files = {"demand": tmp_path / "d.csv", "prices": tmp_path / "p.csv"}
    clock = init(tmp_path, **files, timezone="Europe/Rome").case.clock
    assert (clock.stamp(0), clock.minutes) == ("2022-10-28T00:00:00+02:00", 73 * 60)


def test_init_refuses_without_writing(tmp_path, capsys):
    path, inp = init(tmp_path).path, tmp_path / "town.inp"
    path.write_text("mine")
    write_series(tmp_path / "d.csv", "Flow (L/s)", [20] * 48)
    write_series(tmp_path / "p.csv", "EUR/MWh", [50] * 48, "2023-01-01T00:00+01:00")
    scada(days=1).rename(columns=lambda name: name.split(" (")[0]).to_csv(tmp_path / "r.csv")
    new = ["--out", tmp_path / "new.yaml"]
    for arguments, message in [
        (["--out", path], "add --overwrite"),
        (["--out", inp, "--overwrite"], "ends in .yaml"),
        ([*new, "--demand", tmp_path / "d.csv", "--prices", tmp_path / "p.csv"], "no whole day"),
        ([*new, "--demand", tmp_path / "r.csv"], "Set demand.column"),
        ([*new, "--records", tmp_path / "r.csv"], "units={levels: m, flows: L/s, pressures: m}"),
        ([*new, "--set", "days=99999"], "less than or equal to 3660"),
    ]:
        status, _, error = command(capsys, "init", inp, *arguments)
        assert (status, message in error) == (2, True), error
    assert (path.read_text(), inp.read_text()) == ("mine", CONTROLLED)
    assert not (tmp_path / "new.yaml").exists()


def test_set_reaches_the_file_and_the_bands(tmp_path):
    case = init(tmp_path, changes=["units=us", "datum=elevation", "plc.min_run_minutes=20"]).case
    assert case.settings.plc.min_run_minutes == 20
    on_levels = case.site.plc.baseline.setpoints[0, 0] - case.site.plc.baseline.start[:, 0]
    assert on_levels == pytest.approx([3.5, 3], abs=1e-4)


def test_columns_are_matched_by_id_and_word_and_doubt_is_left_out():
    names = ["L_Tank", "Tank level setpoint", "SITE.P1.Flow", "P2 (m3/h)", "P1 status", "P1 run"]
    names += ["P1+P2 [kW]", "P_Header", "High (m)", "P10 flow", "P2 speed"]
    assert match_columns(names, Network(InpFile("town", TOWN))) == {
        "levels": {"Tank": "L_Tank"},
        "flows": {"P1": "SITE.P1.Flow", "P2": "P2 (m3/h)"},
        "pressures": {"Header": "P_Header"},
        "power": {"P1+P2": "P1+P2 [kW]"},
        "speeds": {"P2": "P2 speed"},
    }


def test_a_dead_sensor_is_set_aside_and_the_plant_starts_as_recorded(tmp_path):
    table = scada(days=2)[288:].assign(**{"Header pressure (m)": "Bad"})
    table.iloc[0, table.columns.get_loc("Header pressure (m)")] = "-9999"
    table.to_csv(tmp_path / "r.csv")
    made = init(tmp_path, records=tmp_path / "r.csv")
    assert "records.pressures.Header is left out" in made.notes
    assert list(made.case.settings.records.pressures) == ["Suction"]
    assert made.case.site.storage.initial_levels == pytest.approx(
        table["Tank level (m)"][:1], abs=1e-3
    )
    running = table[["P1 running", "P2 running"]].iloc[0]
    assert made.case.site.plc.power_up().running.tolist() == running.astype(bool).tolist()


def test_a_long_export_is_matched_too(tmp_path):
    wide = scada(days=1)[["Tank level (m)", "P1 flow (L/s)", "P2 flow (L/s)"]]
    wide.melt(var_name="Tag", value_name="Value", ignore_index=False).to_csv(tmp_path / "r.csv")
    case = init(tmp_path, records=tmp_path / "r.csv").case
    assert case.readings["demand"].column == "flow P1 + flow P2 - gain in Tank"


@given(
    st.text(min_size=1, max_size=20) | st.sampled_from(["010", "NO", "null", "a: b", "x #y", "<<"])
)
def test_any_name_stays_text_in_the_yaml(name):
    draft = Draft(notes=[name])
    draft.put(("pumps", name), {"tank": name}, name)
    draft.put(("title",), name)
    draft.offer(("pumps", name + "2"), {"tank": name}, name)
    assert parse_yaml(draft.text(), "draft")[0] == draft.tree
    assert yaml.safe_load(draft.text())["pumps"] == {name: {"tank": name}}


def test_check_shows_how_each_file_was_read(tmp_path, capsys):
    values = [36, 72, "Bad", 72] * 6
    write_series(tmp_path / "d.csv", "[red]Zone (m3/h)", values, "2022-11-07T00:00+00:00")
    status, shown, _ = command(capsys, "check", init(tmp_path, demand=tmp_path / "d.csv").path)
    assert status == 0
    assert "2022-11-07 00:00 to 2022-11-08 00:00; every 1 h" in shown
    assert "'[red]Zone (m3/h)' in m3/h; 10.00 to 20.00 L/s, mean 17.50; gaps: 6 filled" in shown
    assert "6 gaps filled with a straight line" in shown


def test_check_takes_a_bare_model_and_warns_of_its_faults(tmp_path, capsys):
    (tmp_path / "high.inp").write_text(CONTROLLED.replace("High 20", "High 200"))
    status, shown, _ = command(capsys, "check", tmp_path / "high.inp")
    assert (status, "4.00 L/s of demand cannot be served" in shown) == (0, True)
