import numpy as np
import pytest
from recorded import CONTROLLED, STATION, scada, write_recorded

from pumptwin import InputError
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.scenario import load_scenario


@pytest.fixture(scope="module")
def table():
    return scada(minutes=1)


def balanced(folder, table, **keys):
    return Case(load_scenario(write_recorded(folder, table, **{"demand": "records"} | keys)))


def hourly(case):
    return 1000 * case.boundary.demand[0].means(case.clock.edges(0, case.clock.minutes)[::60])


def true_hourly(table):
    return table["Use (L/s)"].resample("h").mean().to_numpy()


def test_the_balance_gives_the_demand_that_epanet_had(tmp_path, table):
    case = balanced(tmp_path, table)
    assert hourly(case) == pytest.approx(true_hourly(table), abs=0.5)
    assert case.readings["demand"].column == "flow P1+P2 - gain in Tank"


def test_a_meter_in_a_main_splits_the_zone(tmp_path, table):
    records = STATION | {"flows": STATION["flows"] | {"Cross": "Cross flow"}}
    case = balanced(tmp_path, table, records=records)
    whole_run = case.clock.edges(0, case.clock.minutes)[[0, -1]]
    means = [1000 * series.means(whole_run)[0] for series in case.boundary.demand]
    assert means == pytest.approx([12, 8], rel=0.01)


def test_levels_count_from_the_datum(tmp_path, table):
    above_sea = table.assign(**{"Tank level (m)": table["Tank level (m)"] + 50})
    case = balanced(tmp_path, above_sea, datum="elevation", tanks={"Tank": {"setpoint": 54}})
    assert hourly(case) == pytest.approx(true_hourly(table), abs=0.5)
    with pytest.raises(InputError, match=r"records.levels.Tank: the usual level is 5\d.*`datum`"):
        balanced(tmp_path, above_sea)


def test_a_jump_in_level_gives_no_negative_demand_and_adds_no_water(tmp_path, table):
    jumpy = table.copy()
    jumpy.loc["2022-11-08 02:00", "Tank level (m)"] += 0.8
    case = balanced(tmp_path, jumpy)
    assert hourly(case).min() == 0
    assert hourly(case).sum() == pytest.approx(true_hourly(table).sum(), rel=0.003)
    assert "1 value below zero" in case.readings["demand"].repairs[0]


def test_a_gap_in_one_record_is_filled_as_demand(tmp_path, table):
    gappy = table.copy()
    gappy.loc["2022-11-08 05:00":"2022-11-08 13:00", "Station flow (L/s)"] = np.nan
    assert hourly(balanced(tmp_path, gappy)) == pytest.approx(true_hourly(table), abs=0.5)
    with pytest.raises(InputError, match=r"no values from 2022-11-08 05:00.*demand.copy_gaps"):
        balanced(tmp_path, gappy, demand={"from": "records", "copy_gaps": 0})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flows": {"P1": "P1 flow"}}, r"source Source reaches them past no flow meter.*for P2"),
        ({"levels": {}}, "the level of tank Tank is not recorded"),
        ({"flows": {"P1+P2": {"column": "Station flow", "scale": 0.01}}}, "is below zero"),
        (
            {"flows": {"P1+P3": "Station flow"}},
            r"line \d+, records.flows.P1\+P3: .* no pump, valve",
        ),
        ({"flows": {"P1+P2": "Station flow", "P1": "P1 flow"}}, "in another entry too"),
        ({"levels": {"Tank": "Tank levle (m)"}}, r"Did you mean 'Tank level \(m\)'"),
        ({"levels": {"Tank": "Pumps in use"}}, "states no unit of level. Set records.units.levels"),
        ({"file": None}, "levels.Tank is in no file"),
        ({"file": "scada.cvs"}, "records.file: .* Did you mean 'scada.csv'"),
    ],
)
def test_records_that_give_no_balance_say_why(tmp_path, table, change, message):
    with pytest.raises(InputError, match=message):
        balanced(tmp_path, table[::10], records=STATION | change)


def test_the_blocks_units_apply_only_where_the_file_has_none(tmp_path, table):
    mixed = table[::10].rename(columns={"P1 flow (L/s)": "P1 flow"})
    mixed["P1 flow"] *= 3.6
    flows = {"flows": {"P1": "P1 flow", "P2": "P2 flow"}, "units": {"flows": "m3/h"}}
    case = balanced(tmp_path, mixed, records=STATION | flows)
    assert hourly(case).mean() == pytest.approx(20, rel=0.02)


def test_a_count_or_a_flow_stands_in_for_states(tmp_path, table):
    table = table[::10]
    plain = {key: value for key, value in STATION.items() if key != "running"}
    for records in (
        plain | {"running": {"P1+P2": "Pumps in use"}},
        plain | {"flows": {"P1": "P1 flow", "P2": "P2 flow"}},
    ):
        case = Case(load_scenario(write_recorded(tmp_path, table, CONTROLLED, records)))
        states = case.logbook.states(case.clock.edges(0, case.clock.minutes - 1)[::10])
        assert states[4].tolist() == table["P1 running"].tolist()
        assert states[5].tolist() == table["P2 running"].tolist()
