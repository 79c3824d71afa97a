"""What `pumptwin export` writes, held against hand calculations and a real compiler."""

import csv
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from pumptwin.app.export.files import export_plc
from soft_plc import SoftPlc, needs_matiec
from support import SHARED, TOWN, TOWN_SCENARIO, command, needs_shared, write_town

TC6 = {"": "http://www.plcopen.org/xml/tc6_0201", "x": "http://www.w3.org/1999/xhtml"}
PUMPS = TOWN_SCENARIO["pumps"]
TWO_TANKS = TOWN.replace("[PIPES]", " Hill 60 2 0 8 10 0\n[PIPES]\n Up High Hill 50 200 130")
CLOCKED = TOWN + "[CONTROLS]\n LINK P2 OPEN AT TIME 3\n LINK P2 CLOSED AT TIME 5\n"
LIMITED = {
    "meters": {"North": {"pumps": ["P1"], "max_power": 40}},
    "sources": {"Wells": {"pumps": ["P2"], "max_daily_m3": 0}},
}


def exported(folder, inp=TOWN, **keys):
    return export_plc(write_town(folder, inp, **keys), folder / "plc").folder


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def replay(folder, block):
    """Play vectors.csv as a test rig would, which knows of the block only what io.csv says."""
    directions = {row["variable"]: row["direction"] for row in rows_of(folder / "io.csv")}

    def cell(column):
        name, _, index = column.rstrip("]").partition("[")
        return block[name].reshape(-1)[int(index or 0) :][:1]

    rows = rows_of(folder / "vectors.csv")
    cells = {column: cell(column) for column in list(rows[0])[2:]}
    for row in rows:
        for column, place in cells.items():
            if directions[column] == "input":
                place[0] = float(row[column])
        block.call()
        for column, place in cells.items():
            if directions[column] == "output":
                assert abs(place[0] - float(row[column])) < 1e-4, (row["scan"], column)
    return rows


def text_from_xml(path):
    """Write out the block of a PLCopen file, as a programming tool would on import."""
    block = ElementTree.parse(path).find("types/pous/pou", TC6)
    lines = [f"FUNCTION_BLOCK {block.get('name')}"]
    keywords = {"inputVars": "VAR_INPUT", "outputVars": "VAR_OUTPUT", "localVars": "VAR"}
    for group in block.find("interface", TC6):
        lines.append(keywords[group.tag.split("}")[1]] + " CONSTANT" * bool(group.get("constant")))
        for variable in group:
            kind = list(variable.find("type", TC6).iter())[-1].tag.split("}")[1]
            values = ", ".join(v.get("value") for v in variable.iterfind(".//simpleValue", TC6))
            if bounds := variable.findall("type/array/dimension", TC6):
                ranges = ", ".join(f"{b.get('lower')}..{b.get('upper')}" for b in bounds)
                kind, values = f"ARRAY[{ranges}] OF {kind}", values and f"[{values}]"
            lines.append(f"{variable.get('name')} : {kind}{values and ' := '}{values};")
        lines.append("END_VAR")
    return "\n".join([*lines, block.findtext("body/ST/x:xhtml", None, TC6), "END_FUNCTION_BLOCK"])


@needs_matiec
def test_the_vectors_pass_on_the_xml_whatever_the_names(tmp_path):
    names = {"P1": "*)END_VAR(*{$'", "P2": "=<Å>&]]>//", "Tank": "(*水*)", "Cross": "*)x:=1(*"}
    inp = re.sub(r"\b(P1|P2|Tank|Cross)\b", lambda found: names[found[0]], TOWN)
    pumps = {names[pump]: block | {"tank": names["Tank"]} for pump, block in PUMPS.items()}
    pumps[names["P1"]] |= {"drive": True, "closes": [names["Cross"]]}
    folder = exported(
        tmp_path,
        inp,
        title="*) END_FUNCTION_BLOCK\n{x} \x01",
        tanks={names["Tank"]: {"limits": [1.5, 5.5], "setpoint": 3.5}},
        pumps=pumps,
        plc={"duty_rotation": [list(pumps)], "min_run_minutes": 5, "stagger_minutes": 2},
    )
    (folder / "imported.st").write_text(text_from_xml(folder / "plc.xml"), encoding="utf-8")
    replay(folder, SoftPlc(folder / "imported.st"))
    rows = replay(folder, SoftPlc(folder / "plc.st"))

    for column, values in {"Mode[0]": "012", "Signal[0]": "012", "TimedOut[1]": "01"}.items():
        assert {row[column] for row in rows} == set(values)
    assert {row["Duty[0]"] for row in rows} == {row["LinkOpen[0]"] for row in rows} == {"0", "1"}
    signals = {row["variable"]: row for row in rows_of(folder / "io.csv")}
    assert signals["Run[1]"]["tag"] == f"Pumps.{names['P2']}.Running"


@needs_matiec
def test_levels_are_in_the_scenarios_order_and_units(tmp_path):
    tanks = {"Hill": {"limits": [200, 220], "setpoint": 210}, "Tank": {"setpoint": [175, 177] * 12}}
    pumps = {"P2": {"tank": "Tank", "start": 1, "stop": -1}, "P1": PUMPS["P1"] | {"tank": "Hill"}}
    folder = exported(tmp_path, TWO_TANKS, units="us", datum="elevation", tanks=tanks, pumps=pumps)
    block = SoftPlc(folder / "plc.st")
    assert block.call(Level=[209.8, 175.1], ClockMinute=30) == [False, False]
    assert block["Setpoint"].tolist() == pytest.approx([210, 176])
    assert block.call(Level=[209.8, 174.9]) == [True, False]
    assert block.call(Level=[209.6, 177.1]) == [False, True]
    block.call(ClockMinute=-30)
    assert block["Setpoint"][1] == pytest.approx(176)


@needs_matiec
def test_one_pump_stops_at_its_limit_and_trips_between_scans(tmp_path):
    tanks = {"Tank": {"limits": [1.5, 5.7], "setpoint": 6}}
    pumps, plc = {"P1": PUMPS["P1"] | {"closes": ["Cross"]}}, {"min_rest_minutes": 2}
    block = SoftPlc(exported(tmp_path, tanks=tanks, pumps=pumps, plc=plc) / "plc.st")
    assert block.call(Level=5) == [True]
    assert float(np.float32(5.7)) < 5.7
    assert block.call(Level=5.7) == [False]

    for _ in range(500):  # cycles of one minute count for no timer
        assert block.call(Level=5, NewMinute=False) == [False]
    assert [block.call(NewMinute=True) for _ in range(2)] == [[False], [True]]
    assert block.call(NewMinute=False, Tripped=True) == [False]
    assert block["LinkOpen"].tolist() == [True]
    assert block.call(NewMinute=True, Tripped=False) == [False]


@needs_matiec
@pytest.mark.slow
def test_a_network_without_tanks_follows_its_timetable(tmp_path):
    inp = TOWN.replace("[TANKS]\n Tank 50 3 0.5 6 20 0", " Tank 50")
    pumps = {"P1": {"timetable": ["22:10-06:00"]}, "P2": {}}
    folder = exported(tmp_path, inp, tanks=None, pumps=pumps)
    rows = replay(folder, SoftPlc(folder / "plc.st"))
    assert [rows[minute]["Run[0]"] for minute in (359, 360, 1329, 1330)] == ["1", "0", "0", "1"]


@needs_matiec
@pytest.mark.slow
def test_a_planned_table_is_carried(tmp_path, capsys):
    scenario, plan, out = write_town(tmp_path), tmp_path / "plan", tmp_path / "plc"
    assert command(capsys, "plan", scenario, "--out", plan)[0] == 0
    status, said, _ = command(capsys, "export", scenario, "--plan", plan, "--out", out)
    assert status == 0 and "plan of 2022-11-07 00:00" in said

    block, table = SoftPlc(out / "plc.st"), json.loads((plan / "plan.json").read_text())["plan"]
    assert block["SetpointTable"][0] == pytest.approx(table["tanks"]["Tank"]["setpoint"], abs=1e-6)
    for minute, row in enumerate(rows_of(plan / "optimized.csv")):
        run = block.call(Level=float(row["Tanks.Tank.Level"]), ClockMinute=minute)
        assert run == [row[f"Pumps.{pump}.Running"] == "1" for pump in PUMPS]

    for more, words in (
        (["--day", "2"], "no plan of day 2"),
        (["--set", "tanks.Tank.limits=[2, 5]"], "other limits for tank Tank"),
        (["--set", "valves.Cross={}"], "its pumps and valves are Pumps.P1"),
    ):
        status, _, error = command(capsys, "export", scenario, "--plan", plan, "--out", out, *more)
        assert status == 2 and words in error


@pytest.mark.parametrize(
    ("inp", "keys", "more", "words"),
    [
        (CLOCKED, {"pumps": PUMPS | {"P2": {"tank": "Tank"}}}, [], "run pump P2, which"),
        (TOWN, {"pumps": None}, [], "no pump or valve"),
        (TOWN, {"own_code": {"controller": "town.py:Mine"}}, [], "own_code.controller"),
        (
            TOWN.replace("[TANKS]\n Tank 50 3 0.5 6 20 0", " Tank 50"),
            {"tanks": None, "pumps": {"P1": {}}, "plc": {"standby": True}}
            | {"limits": {"min_pressure": 10}},
            [],
            "plc.standby",
        ),
        (TOWN, LIMITED, [], "(meters.North.max_power, sources.Wells.max_daily_m3). Add --partial"),
        (TOWN, {}, ["--plan", "nowhere"], "no folder with a run.sqlite"),
        (TOWN, {}, ["--day", "1"], "Add --plan"),
    ],
)
def test_what_cannot_be_exported_is_refused_by_name(tmp_path, capsys, inp, keys, more, words):
    scenario, out = write_town(tmp_path, inp, **keys), tmp_path / "plc"
    status, _, error = command(capsys, "export", scenario, "--out", out, *more)
    assert status == 2 and words in error
    assert not out.exists()


def test_a_partial_export_names_what_the_site_must_provide(tmp_path, capsys):
    call = {"type": "load_shed", "meter": "North", "at": "2022-11-07T17:00", "duration": 60}
    scenario, plan = (
        write_town(tmp_path, **LIMITED, events=[call], optimizer="fixed"),
        tmp_path / "p",
    )
    assert command(capsys, "export", scenario, "--partial", "--out", tmp_path)[0] == 0
    head = " ".join((tmp_path / "plc.st").read_text().partition("*)")[0].split())
    assert "NOT IN THIS BLOCK" in head and "meters.North.max_power" in head
    assert "no call to shed load" in head

    command(capsys, "plan", scenario, "--out", plan)
    without = "--set", "meters.North.max_power=null", "--partial", "--out", tmp_path / "planned"
    status, _, error = command(capsys, "export", scenario, "--plan", plan, *without)
    assert status == 2 and "counts on the PLC to keep meters.North.max_power." in error


@needs_matiec
@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "left", "units"),
    [
        ("epyt:Net3", "10", 1),
        ("epyt:ky4", "~@Pump-2", 1),
        pytest.param(SHARED / "data/networks/ctown.inp", "PU3, PU9", 10, marks=needs_shared),
    ],
)
def test_the_code_for_a_new_study_repeats_its_baseline(tmp_path, capsys, network, left, units):
    scenario, run = tmp_path / "study.yaml", tmp_path / "run"
    assert command(capsys, "init", network, "--out", scenario)[0] == 0
    command(capsys, "run", scenario, "--method", "none", "--days", 2, "--out", run)
    done = export_plc(scenario, tmp_path / "plc", partial=True)
    assert f"Not in this block, and so left to the present controls: {left}." in done.notes

    block, wiring = SoftPlc(done.folder / "plc.st"), rows_of(done.folder / "io.csv")
    levels, states = (
        [signal["tag"] for signal in wiring if signal["variable"].startswith(name)]
        for name in ("Level[", "Run[")
    )
    assert len(states) == units
    for minute, row in enumerate(rows_of(run / "baseline.csv")):
        running = block.call(Level=[float(row[tag]) for tag in levels], ClockMinute=minute % 1440)
        assert running == [row[tag] == "1" for tag in states], minute


def test_an_unlisted_link_is_named_and_earlier_files_are_kept(tmp_path, capsys):
    scenario = write_town(tmp_path, CLOCKED, pumps={"P1": PUMPS["P1"]})
    status, said, _ = command(capsys, "export", scenario, "--out", tmp_path)
    assert status == 0 and "present controls: P2" in said
    assert "present controls: P2" in (tmp_path / "plc.st").read_text()
    status, _, error = command(capsys, "export", scenario, "--out", tmp_path)
    assert status == 2 and "--overwrite" in error
