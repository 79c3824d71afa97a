"""`init` on synthetic files whose headings are nothing but IDs of the .inp."""

import pytest
import yaml

from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.app.runs.batch import load_case
from support import TOWN


def init(folder, block, heading, cells, changes):
    (folder / "town.inp").write_text(TOWN, encoding="utf-8")
    lines = [f"2024-01-31 {hour}:00,{cells.format(hour % 2)}" for hour in range(24)]
    (folder / "data.csv").write_text("\n".join([f"Time,{heading}", *lines]), encoding="utf-8")
    inputs = Inputs(str(folder / "town.inp"), changes=changes, **{block: folder / "data.csv"})
    notes = write_scenario(inputs, folder / "town.yaml")
    return yaml.safe_load((folder / "town.yaml").read_text(encoding="utf-8"))[block], notes


def test_records(tmp_path):
    units = ["records.units={levels: m, flows: L/s}"]
    records, _ = init(tmp_path, "records", "tank,P1,Pump P2,Header (bar)", "3,20,{},4", units)
    assert records["levels"] == {"Tank": "tank"}
    assert records["flows"] == {"P1": "P1"}
    assert records["running"] == {"P2": "Pump P2"}
    assert records["pressures"] == {"Header": "Header (bar)"}


def test_demand(tmp_path):
    demand, notes = init(tmp_path, "demand", "High,Low,Works", "3,5,9", ["demand.unit=L/s"])
    assert [(entry["column"], entry["nodes"]) for entry in demand] == [
        ("High", ["High"]),
        ("Low", ["Low"]),
    ]
    assert "not counted as demand: Works" in " ".join(notes)
    readings = load_case(tmp_path / "town.yaml").readings.values()
    assert [each.series.values[0] for each in readings] == pytest.approx([0.003, 0.005])
