import json
import re

import numpy as np
import pandas as pd
import pytest
from recorded import CONTROLLED, STATION, scada, with_curve, write_recorded

from pumptwin.app.runs.batch import load_case
from pumptwin.app.studies.calibration import calibrate
from pumptwin.app.studies.sensitivity import TimeSteps, simulate
from pumptwin.app.studies.validation import validate
from pumptwin.twin.epanet.project import InpFile, Project
from pumptwin.twin.model.network import Network
from support import SHARED, Simulated, command, needs_shared, town

WORN = with_curve("P2", (17, 46 * 0.9)).replace("[TIMES]", "[ENERGY]\n Global Effic 68\n[TIMES]")


@pytest.fixture(scope="module")
def sound():
    return scada(days=2, minutes=1)


@pytest.fixture(scope="module")
def worn():
    return scada(WORN, days=4, noise=0.03)


def study(run, folder, table, *arguments, **keys):
    return run(load_case(write_recorded(folder, table, **keys)), folder / "out", True, *arguments)


@pytest.mark.parametrize("follow_states", [False, True])
def test_a_true_model_validates(tmp_path, sound, follow_states):
    cross = {"Cross": "Cross flow"}
    records = STATION | {"flows": STATION["flows"] | cross}
    errors = study(validate, tmp_path, sound, follow_states, records=records, days=1).summary
    assert errors["levels"]["Tank"]["largest"] < 0.06
    assert errors["running"]["P2"]["agreement_percent"] > 98
    if follow_states:
        assert errors["flows"]["Cross"]["largest"] < 0.1
        assert errors["pressures"]["Header"]["largest"] < 0.06
        assert errors["power"]["P1+P2"]["largest"] < 0.05


def test_the_errors_follow_from_the_csv_and_each_day_starts_at_the_record(tmp_path, worn):
    result = study(validate, tmp_path, worn, True, days=2)
    rows = pd.read_csv(result.folder / "validation.csv").query("series == 'Level Tank'")
    error = (rows["model"] - rows["recorded"]).to_numpy()
    saved = json.loads((result.folder / "validation.json").read_text())["levels"]["Tank"]
    assert saved["rmse"] == pytest.approx(np.sqrt(np.mean(error**2)), rel=1e-3)
    assert rows["recorded"].tolist() == pytest.approx(
        worn["Tank level (m)"][:576].tolist(), abs=1e-3
    )
    assert abs(error[287]) > 0.1
    assert error[288] == pytest.approx(0, abs=1e-3)


def test_hourly_means_are_compared_with_means(tmp_path, sound):
    means = sound.resample("h").first()
    means["Station flow (L/s)"] = sound["Station flow (L/s)"].resample("h").mean()
    result = study(validate, tmp_path, means, records=STATION | {"sampling": "mean"}, days=1)
    assert result.summary["flows"]["P1+P2"]["rmse"] < 0.5


def test_recorded_speeds_are_followed_and_not_taken_for_wear(tmp_path):
    table = scada(CONTROLLED.replace("P1 OPEN", "P1 1.06"), days=2, minutes=2).assign(Hz=53)
    records = STATION | {"speeds": {"P1": {"column": "Hz", "scale": 0.02}}}
    errors = study(validate, tmp_path, table, True, records=records, days=1).summary
    assert errors["flows"]["P1+P2"]["largest"] < 0.2
    pumps = study(calibrate, tmp_path, table, records=records, days=2).summary["pumps"]
    assert [pump["changed"] for pump in pumps.values()] == [False, False]


def test_calibrate_finds_the_worn_pump_behind_a_shared_meter(tmp_path, worn):
    result = study(calibrate, tmp_path, worn, days=4)
    p1, p2 = result.summary["pumps"].values()
    assert (p1["head_factor"], p2["head_factor"]) == pytest.approx((1, 0.9), rel=0.005)
    assert p2["efficiency_factor"] == pytest.approx(68 / 75, rel=0.02)
    assert p2["flow_error_percent"]["after"] < 4 < 7 < p2["flow_error_percent"]["before"]

    text = (result.folder / "calibrated.inp").read_text()
    new, true = scada(text, days=1), scada(WORN, days=1)
    assert new["Station power (kW)"].sum() == pytest.approx(
        true["Station power (kW)"].sum(), rel=0.02
    )
    assert new["P2 flow (L/s)"].max() == pytest.approx(true["P2 flow (L/s)"].max(), rel=0.02)
    assert Network(InpFile("new", text)).controls == Network(InpFile("old", CONTROLLED)).controls
    assert (tmp_path / "town.inp").read_text() == CONTROLLED


def test_a_reservoir_and_the_models_losses_stand_in_for_a_missing_gauge(tmp_path, worn):
    records = STATION | {"pressures": {}, "running": {"P1+P2": "Pumps in use"}}
    pumps = study(calibrate, tmp_path, worn, records=records, days=4).summary["pumps"]
    assert pumps["P2"]["head_factor"] == pytest.approx(0.9, rel=0.005)


def test_a_wide_range_of_flows_also_fits_the_curves_slope(tmp_path):
    inp = CONTROLLED.replace("Source 10", "Source 10 tide").replace(
        " day 0.5", " tide .4 1 1.7\n day 0.5"
    )
    table = scada(with_curve("P1", (17 * 0.88, 46), inp=inp), noise=0.01)
    p1 = study(calibrate, tmp_path, table, inp=inp).summary["pumps"]["P1"]
    assert (p1["head_factor"], p1["flow_factor"]) == pytest.approx((1, 0.88), rel=0.02)


def test_curves_of_many_points_are_written_back_in_the_files_own_form(tmp_path):
    def model(head, efficiency):
        rows = [f" Curve {q} {h * head}" for q, h in [(5, 58), (12, 52), (19, 43), (28, 22)]]
        rows += [f" Eff {q} {e * efficiency}" for q, e in [(5, 40), (18, 78), (28, 60)]]
        energy = "[ENERGY]\n Pump P1 Effic Eff ;Åby\n Pump P2 Effic Eff\n[TIMES]"
        return CONTROLLED.replace(" Curve 17 46", "\n".join(rows)).replace("[TIMES]", energy)

    path = write_recorded(tmp_path, scada(model(0.95, 0.9), noise=0.01), units="us")
    with Project(InpFile("si", model(1, 1))) as project:
        project.call("setflowunits", 1)
        project.call("saveinpfile", str(tmp_path / "town.inp"))
    us = "[TITLE]\nÅby\n" + (tmp_path / "town.inp").read_text("cp1252")
    (tmp_path / "town.inp").write_text(us, "cp1252", newline="\r\n")
    first = calibrate(load_case(path), tmp_path / "first")
    for pump in first.summary["pumps"].values():
        assert (pump["head_factor"], pump["efficiency_factor"]) == pytest.approx((0.95, 0.9), 0.01)
    assert (first.folder / "calibrated.inp").read_bytes().startswith(b"[TITLE]\r\n\xc5by\r\n")
    again = calibrate(load_case(path, ["network=first/calibrated.inp"]), tmp_path / "again")
    assert [pump["changed"] for pump in again.summary["pumps"].values()] == [False, False]


@pytest.mark.parametrize(
    ("spoil", "keys", "why"),
    [
        (lambda t: t[240:300], {}, "Use more days"),
        (lambda t: t, {"records": STATION | {"running": {}}}, "add P1, P2 under records.running"),
        (lambda t: t.assign(**{"Station flow (L/s)": t["Station flow (L/s)"] * 3.6}), {}, "units"),
        (
            lambda t: t.assign(
                **{"Station flow (L/s)": t["Station flow (L/s)"] * np.resize([0.6, 1.4, 1], len(t))}
            ),
            {},
            "misses the flow|open by over",
        ),
        (
            lambda t: t,
            {
                "records": STATION | {"pressures": {}},
                "inp": CONTROLLED.replace("500 300", "500 120"),
            },
            "Record the pressure at Suction and Header",
        ),
    ],
    ids=["few points", "no states", "wrong unit", "scatter", "far gauge"],
)
def test_a_fit_that_the_data_cannot_support_is_refused(tmp_path, capsys, worn, spoil, keys, why):
    path = write_recorded(tmp_path, spoil(worn), **keys)
    status, shown, _ = command(capsys, "calibrate", path, "--out", tmp_path / "out")
    assert (status, bool(re.search(why, shown))) == (1, True), shown
    assert not (tmp_path / "out" / "calibrated.inp").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["validate", "--set", "records="], "nothing to compare with"),
        (["validate", "--set", "start=2023-01-01"], "nothing was measured during the run"),
        (["validate", "--recorded-states", "--set", "records.running="], "no pump's state"),
        (["calibrate", "--set", "records.flows="], "no pump has a flow meter"),
        (["calibrate", "--days", "1"], "needs 2 or more"),
    ],
)
def test_a_study_without_its_records_is_bad_input(tmp_path, capsys, worn, arguments, message):
    path = write_recorded(tmp_path, worn)
    status, _, error = command(capsys, *arguments, path, "--out", tmp_path / "out")
    assert (status, message in error) == (2, True), error


@needs_shared
@pytest.mark.slow
def test_ctowns_curves_agree_with_records_that_others_made_from_it(tmp_path, capsys):
    data, path = SHARED / "data", tmp_path / "ctown.yaml"
    units = "records.units={levels: m, flows: L/s, pressures: m}"
    records = ["--records", data / "exports/ctown_scada.csv", "--set", units, "--set", "demand="]
    assert command(capsys, "init", data / "networks/ctown.inp", *records, "--out", path)[0] == 0
    pumps = calibrate(load_case(path), tmp_path / "out").summary["pumps"]
    assert list(pumps) == ["PU1", "PU2", "PU4", "PU7", "PU8", "PU10"]
    assert max(pump["flow_error_percent"]["before"] for pump in pumps.values()) < 0.2


def test_one_minute_steps_are_the_baseline_and_longer_ones_change_what_they_should(tmp_path):
    case = town(tmp_path, tanks={"Tank": {"setpoint": [3] * 6 + [3.5, 4, 4.5] + [4] * 15}})
    run, exact = Simulated(case), simulate(case, TimeSteps())
    assert exact.cost == pytest.approx(run.account["cost"])
    hourly = np.repeat(run["Energy.Power"][::60], 60) @ run["Energy.Price"] / 60
    assert simulate(case, TimeSteps(reporting=60)).cost == pytest.approx(hourly)
    coarse = simulate(case, TimeSteps(hydraulic=30))
    assert 48 < coarse.solutions < 60
    assert coarse.cost == pytest.approx(exact.cost, rel=0.01)
    assert simulate(case, TimeSteps(interpolation=40)).cost != pytest.approx(exact.cost, rel=1e-4)
