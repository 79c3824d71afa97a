"""The address map: documented, without overlaps, and unmoved by new kinds of tag."""

import csv

import pytest

from pumptwin.modbus.addresses import lay_out, site_places
from pumptwin.twin.errors import InputError
from pumptwin.twin.tags.dictionary import TagDictionary
from pumptwin.twin.tags.tag import Tag
from support import TOWN, command, town, write_town


def by_name(places):
    return {place.tag.name: (place.table, place.address) for place in places}


def test_the_tags_command_writes_the_addresses(tmp_path, capsys):
    assert command(capsys, "tags", write_town(tmp_path), "--out", tmp_path)[0] == 0
    with (tmp_path / "modbus.csv").open(encoding="utf-8") as file:
        rows = {row["tag"]: row for row in csv.DictReader(file)}
    for tag, expected in {
        "Tanks.Tank.Level": "input 0 Double",
        "Tanks.Tank.SetpointTable": "holding 10000 Double[]",
        "Pumps.P2.Command": "coil 1 Boolean",
        "Pumps.P2.Tripped": "discrete 1001 Boolean",
        "Pumps.P2.Mode": "holding 2 Int32",
        "Pumps.P2.Stop": "holding 2006 Double",
        "Sim.ClockMinute": "input 5002 Int32",
        "Sim.StepTo": "holding 3002 Int32",
    }.items():
        assert "{table} {address} {type}".format(**rows[tag]) == expected
    assert not {"Tanks.Tank.Volume", "Zone.Leakage", "Optimizer.Message"} & rows.keys()
    taken = [
        (r["table"], int(r["address"]) + n) for r in rows.values() for n in range(int(r["count"]))
    ]
    assert len(taken) == len(set(taken))


def test_tanks_are_in_the_scenarios_order(tmp_path):
    inp = TOWN.replace("[PIPES]", " Hill 60 2 0 8 10 0\n[PIPES]\n Up High Hill 50 200 130")
    places = by_name(site_places(town(tmp_path, inp, tanks={"Hill": {}, "Tank": {"setpoint": 3}})))
    assert [places[f"Tanks.{tank}.Level"][1] for tank in ("Hill", "Tank")] == [0, 2]


def test_every_kind_of_tag_has_a_block(tmp_path):
    everywhere = dict.fromkeys(("levels", "flows", "pressures", "chlorine"), "*")
    case = town(
        tmp_path,
        instruments=everywhere,
        quality={"age": True, "chlorine": {"dose": 1}},
        meters={"North": {"pumps": ["P1"], "max_power": 40}},
        sources={"Wells": {"pumps": ["P2"]}},
        tanks={"Tank": {"setpoint": 3, "min_turnover": 0.1}},
    )
    places = by_name(site_places(case))
    assert [name for name, (_, address) in places.items() if address >= 50_000] == []
    assert places["Pumps.P2.MeasuredFlow"] == ("input", 20_002)
    assert places["Tanks.Tank.MeasuredChlorine"] == ("input", 19_000)
    assert places["Sources.Wells.DailyVolume"] == ("input", 32_002)


def test_new_kinds_of_tag_move_no_address(tmp_path):
    tags = list(TagDictionary(town(tmp_path)).by_name.values())
    new = [Tag(name, "Double", "", "") for name in ("Pumps.P1.Wear", "Zone.Age", "Yards.A.Flow")]
    before, after = by_name(lay_out(tags)), by_name(lay_out(new + tags))
    settled = {name: place for name, place in before.items() if place[1] < 50_000}
    assert settled.items() <= after.items()
    assert [after[tag.name] for tag in new] == [("input", 50_000 + 2 * n) for n in range(3)]


def test_a_block_that_is_full_is_refused():
    with pytest.raises(InputError, match=r"no address left for Tanks\.500\.Level"):
        lay_out([Tag(f"Tanks.{n}.Level", "Double", "m", "") for n in range(501)])
