import pytest

from pumptwin import InputError
from pumptwin.twin.model.network import Network
from pumptwin.twin.readers.inp.mending import read_inp
from support import TOWN


def read(folder, text, encoding="utf-8"):
    (folder / "model.inp").write_text(text, encoding=encoding)
    model = read_inp(folder / "model.inp")
    return Network(model.inp), model.notes


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TOWN, "utf-16"),
        (TOWN, "utf-8-sig"),
        (TOWN.replace(" ", "\u00a0"), "cp1252"),
        (TOWN.replace("[PUMPS]", " [ pumps ] ;two"), "utf-8"),
        (TOWN.replace("Low 10 12 day", "Low 10 12 day ;" + "long " * 400), "utf-8"),
        ("Exported on Monday\n" + TOWN + "[END]\nlog 1 2 3", "utf-8"),
        (TOWN.replace("[PUMPS]", "[TURBINES]\n;none\n[PUMPS]"), "utf-8"),
    ],
    ids=["utf16", "bom", "no-break spaces", "heading", "comment", "around", "empty section"],
)
def test_a_model_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    network, notes = read(tmp_path, text, encoding)
    assert (len(network.node_ids), len(network.pumps), notes) == (6, 2, [])
    assert sum(demand.base for demand in network.demands) == pytest.approx(0.020, rel=1e-4)


def test_another_programs_section_is_left_out_and_named(tmp_path):
    network, notes = read(tmp_path, TOWN.replace("[STATUS]", "[VSD_PUMPS]\n P1 Low 30\n[STATUS]"))
    assert network.initial_status[network.pumps].tolist() == [0, 0]
    assert "[VSD_PUMPS] is not EPANET's and was left out (line 18)" in notes[0]


def test_a_pattern_on_one_long_line_is_read_to_its_end(tmp_path):
    values = [round(1 + n / 1000, 5) for n in range(336)]
    text = TOWN.replace("day 0.5 0.5", f"day {' '.join(map(str, values))}\n day 0.5 0.5")
    network, notes = read(tmp_path, text)
    assert network.patterns[network.pattern_ids["day"]].tolist()[:337] == [*values, 0.5]
    assert "EPANET itself drops the rest" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOWN.replace("[PUMPS]", "[PUMP]"), r"line 15: .* Write \[PUMPS\]"),
        ("time,flow\n1,2\n", "is not an EPANET input file"),
        ("[EXTRA]\na\n" + TOWN.replace("Curve 32 46", "Curve 32 4x6"), "line 26: illegal numeric"),
    ],
    ids=["misspelt", "no model", "line numbers"],
)
def test_a_faulty_model_gets_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
