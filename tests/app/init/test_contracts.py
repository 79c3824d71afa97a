"""What `init` makes of an .inp's prices by pump."""

import numpy as np
import pytest
import yaml

from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.app.runs.batch import load_case
from support import TOWN

CONTROLS = """[CONTROLS]
 LINK P1 OPEN IF NODE Tank BELOW 3
 LINK P1 CLOSED IF NODE Tank ABOVE 4
"""
ENERGY = "[ENERGY]\n Global Price 0.1\n Pump P2 Price 0.2\n Pump P2 Pattern tariff\n"
DAILY = "1 1 2 2 2 3 2 1"


def written(folder, pattern=DAILY, more="", changes=()):
    times = "[TIMES]\n Start ClockTime 7 am\n Pattern Start 1:30\n"
    inp = folder / "town.inp"
    inp.write_text(f"{TOWN}{CONTROLS}{times}[PATTERNS]\n tariff {pattern}\n{ENERGY}{more}")
    notes = write_scenario(Inputs(str(inp), changes=changes), folder / "town.yaml")
    return folder / "town.yaml", " ".join(notes)


def prices(case):
    return case.boundary.conditions(0, case.clock.minutes).prices


@pytest.mark.parametrize(("pattern", "has_table"), [(DAILY, True), (f"{DAILY} 5", False)])
def test_each_tariff_becomes_a_meter_with_the_same_prices(tmp_path, pattern, has_table):
    path, _ = written(tmp_path, pattern)
    meters = yaml.safe_load(path.read_text())["meters"]
    assert [meter["pumps"] for meter in meters.values()] == [["P1"], ["P2"]]
    assert meters["P1"]["prices"]["table"] == [{"price": 0.1}]
    assert ("prices" in meters["P2"]) == has_table
    # The run begins at 7 am, an hour and a half into the pattern's first step of three hours.
    steps = np.array(pattern.split(), float)[(np.arange(2880) + 90) // 180 % len(pattern.split())]
    found = prices(load_case(path, days=2))
    assert found == pytest.approx(np.column_stack([np.full(2880, 0.1), 0.2 * steps]))


def test_the_users_own_prices_come_before_the_inps(tmp_path):
    path, notes = written(tmp_path, changes=["prices={table: [{price: 7}]}"])
    assert (prices(load_case(path)) == 7).all()
    assert "all now pay your `prices`" in notes


def test_prices_that_no_pump_pays_are_pointed_out(tmp_path):
    path, _ = written(tmp_path)
    case = load_case(path, ["prices={table: [{price: 7}]}"])
    assert any("No pump pays the scenario's `prices`" in note for note in case.notes)


def test_one_demand_charge_keeps_the_pumps_on_one_meter(tmp_path):
    path, notes = written(tmp_path, more=" Demand Charge 3\n")
    assert load_case(path).site.meters.names == ["Main"]
    assert "one demand charge" in notes


def test_the_rest_is_left_as_examples(tmp_path):
    text = written(tmp_path)[0].read_text()
    for key in ("# sources:", "# min_turnover:", "# max_power:", "load_shed", "start_cost"):
        assert key in text
