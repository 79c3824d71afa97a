import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pumptwin import InputError
from pumptwin.app.runs.batch import load_case
from pumptwin.twin.scenario import built_ins, load_scenario
from support import SHARED, TOWN, Simulated, needs_shared, town, write_town

HEAD = "network: town.inp\nstart: 2022-11-07\n"


def read(folder, text, *changes):
    (folder / "s.yaml").write_text(text)
    return load_scenario(folder / "s.yaml", changes).settings


def test_yaml_guesses_nothing(tmp_path):
    text = (
        "pumps:\n  010:\n  NO: {tank: 1.10}\noptimizer: {plan_at: 13:00}\nforecast: {country: NO}"
    )
    settings = read(tmp_path, HEAD + text)
    assert list(settings.pumps) == ["010", "NO"]
    assert settings.pumps["NO"].tank == "1.10"
    assert (settings.optimizer.plan_at, settings.forecast.country) == (780, "NO")


def test_changes_reach_new_blocks_lists_and_ids_with_dots(tmp_path):
    text = HEAD + "tanks: {T.1: {limits: [1, 2]}}\nforecast: perfect\nplc:\n"
    changes = ["tanks.T.1.limits.1=3", "plc.min_run_minutes=1h30min", "forecast.spread=0.1"]
    settings = read(tmp_path, text, *changes)
    assert settings.tanks["T.1"].limits == (1, 3)
    assert settings.plc.min_run_minutes == 90
    assert (settings.forecast.method, settings.forecast.spread) == ("perfect", 0.1)


def test_anchors_and_merges_work(tmp_path):
    text = "pumps:\n  A: &a {tank: T, start: 1, stop: 0}\n  B: {<<: *a, start: 2}\n"
    assert read(tmp_path, HEAD + text).pumps["B"].model_dump(exclude_defaults=True) == {
        "tank": "T",
        "start": 2,
        "stop": 0,
    }


BOMB = "a: &a [x,x,x,x,x,x,x,x,x]\n" + "".join(
    f"{b}: &{b} [{','.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plc:\n  min_run_minuts: 5", r"line 4, plc.min_run_minuts: .* 'min_run_minutes'\?"),
        ("min_pressure: 25", "belongs under 'limits'"),
        ("demand: {fil: x.csv}", r"line 3, demand.fil: .* 'file'\?"),
        ("prices: {file: x.csv, colum: y}", r"prices.colum: .* 'column'\?"),
        (
            "prices: {table: [{from: 25:00, price: 1}]}",
            "prices.table.0.from: '25:00' is not a time",
        ),
        ("prices: {table: [{days: mnday, price: 1}]}", "'monday'"),
        ("tanks:\n  T:\n    initial_level: 4,95", "line 5.*'4,95' is not a number, with a point"),
        ("tanks: {T: {initial_level: nan}}", "finite"),
        ("tanks: {T: {setpoint: [1, 2, 3]}}", "it has 3 values"),
        ("tanks: {T: {limits: [5, 2]}}", "lower limit must be below"),
        ("tanks: {T: {limits: [5]}}", "limits: the list has 1 value"),
        ("pumps: {P: {tank: T, start: 1}}", "all three"),
        ("days: 0", "days: '0' will not do: it must be greater"),
        ("days: 1\ndays: 2", "line 4: 'days' stands twice"),
        ("timezone: Europe/Stokholm", "Europe/Stockholm"),
        ("format: 2", "needs an upgrade"),
        ("plc:\n\tstagger_minutes: 1", "line 4.*not tabs"),
        ('title: "C:\\Users\\x"', "single quotes"),
        pytest.param(BOMB, "aliases expand too far", id="aliases"),
        pytest.param("a: &a [*a]", "aliases expand too far", id="loop"),
        pytest.param("a: " + "[" * 5000, "nested", id="nesting"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, HEAD + text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"network": "epyt:Net11"}, "Did you mean 'Net1'"),
        ({"tanks": {"tank": {}}}, "no tank 'tank'. Did you mean 'Tank'"),
        ({"tanks": {"Tank": {"setpoint": 53}}}, "53 is outside the tank.*`datum`"),
        ({"tanks": None}, "needs a `setpoint`"),
        ({"pumps": {"Main": {}}}, "this is a pipe"),
        ({"pumps": {"P1": {"timetable": "night"}}}, "running times like"),
        ({"limits": {"min_pressure": {"Hihg": 20}}}, "Did you mean 'High'"),
        ({"plc": {"duty_rotation": ["P1", "P3"]}}, "'P3' is not under `pumps`"),
        ({"prices": {"table": [{"days": "sat", "price": 1}]}}, "no line gives a price for Monday"),
        ({"suction": {"Tank": {"file": "town.inp"}}}, "no reservoir 'Tank'"),
        ({"demand": {"file": "town.inp", "tags": "x"}}, "'x' is not in the .inp"),
        ({"demand": [{"file": "town.inp", "nodes": "Low"}] * 2}, "Low is in another group"),
    ],
)
def test_a_scenario_must_fit_its_network(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        town(tmp_path, **keys)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Cross Low High", "Cross Low Hihg", "line 13: undefined node Hihg"),
        ("High 20 8", "High 20,5 8", "line 5: illegal numeric value 20,5"),
        (" Low 10 12 day", " Low 10 12 day\n Lost 3 0", "line 5.*unconnected.*Lost"),
        ("HEAD Curve\n P2", "HEAD Bend\n P2", "line 16: undefined curve"),
        (TOWN, "hello", "town.inp"),
    ],
)
def test_a_broken_inp_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        town(tmp_path, TOWN.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_open_however_they_were_saved(tmp_path, encoding):
    folder = tmp_path / "Vattenverk Å"
    scenario = write_town(folder)
    for path in folder.iterdir():
        text = path.read_text().replace("P1", "Pumpå").replace("\n", "\r\n")
        path.write_bytes(text.encode(encoding))
    assert Simulated(load_case(scenario)).account["starts"]["Pumpå"] > 0


KEYS = [
    "days",
    "start",
    "tanks",
    "tanks.Tank",
    "tanks.Tank.limits",
    "tanks.Tank.setpoint",
    "pumps.P1",
]
KEYS += ["pumps.P1.start", "prices", "prices.table.0", "prices.unit", "plc.duty_rotation", "demand"]
KEYS += ["limits.min_pressure", "optimizer", "timezone", "network", "forecast", "suction.Source"]
VALUES = ["", "0", "-1", "1e400", "x", "[]", "{}", "[[]]", "[1, 2]", "{a: 1}", "true", "[~]", "."]


@given(st.sampled_from(KEYS), st.sampled_from(VALUES) | st.text(max_size=6))
def test_any_value_gives_a_case_or_a_clear_error(tmp_path_factory, key, value):
    scenario = write_town(tmp_path_factory.getbasetemp() / "any-value")
    with contextlib.suppress(InputError):
        assert load_case(scenario, [f"{key}={value}"]).clock.minutes > 0


@pytest.mark.parametrize("name", built_ins())
def test_built_ins_load_and_say_what_is_made_up(name):
    assert load_case(name).settings.synthetic


@needs_shared
def test_the_reference_scenarios_load():
    cases = [load_case(path) for path in sorted((SHARED / "scenarios").glob("*.yaml"))]
    assert all(case.site.actuators for case in cases)


def test_a_scenario_pasted_from_a_web_page_reads_the_same(tmp_path):
    path = write_town(tmp_path)
    plain = load_scenario(path).settings
    path.write_text("```yaml\n" + path.read_text().replace(" ", "\u00a0") + "```\n", "utf-8")
    assert load_scenario(path).settings == plain
