"""Models that cannot be right are refused or doubted, and what is not used is named."""

import json

import pytest

from pumptwin import InputError
from pumptwin.twin.model.inspection import unused_parts
from pumptwin.twin.results.water_balance import run_warnings
from support import TOWN, Simulated, command, town

UNNAMED = {"tanks": None, "pumps": None}
CONTROLS = "[CONTROLS]\n LINK P1 OPEN IF NODE Tank BELOW 2\n LINK P1 CLOSED IF NODE Tank ABOVE 5\n"
DRAIN = "[PIPES]\n Drain Tank Sea 50 300 130\n"


def curve(name, points):
    return "[CURVES]\n" + "".join(f" {name} {point}\n" for point in points.split(","))


def with_volumes(points):
    return TOWN.replace("0.5 6 20 0", "0.5 6 20 0 V") + curve("V", points)


def with_efficiencies(points):
    return TOWN + curve("E", points) + "[ENERGY]\n Pump P2 Efficiency E\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_volumes("0 0,3 900,6 800"), "line 33: the volume curve V of tank Tank falls"),
        (with_volumes("0 500,6 500"), "line 31: .* holds no more"),
        (with_volumes("0 -900,6 900"), "line 31: .* below zero"),
        (with_volumes("150 0.5,1900 6"), "line 9: .* covers depths of 150 to 1900"),
        (with_volumes("6 1900,0 0"), "line 32: .* a depth of 0 after 6"),
        (TOWN.replace("3 0.5 6", "3 3 3"), "line 9: tank Tank holds nothing"),
        (TOWN + curve("Curve", "40 50"), "line 31: the head curve Curve of pump P1 goes from"),
        (TOWN.replace("Curve 32 46", "Curve 32 0"), "line 24: .* lifts no water"),
    ],
    ids=["falls", "flat", "negative", "misses", "order", "no range", "rising head", "no head"],
)
def test_an_impossible_curve_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        town(tmp_path, text, **UNNAMED)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_volumes("0 0,1900 6"), "1 second of demand. Its volume curve V seems to have"),
        (with_volumes("0 0,6 1.2"), "55 seconds of demand. Check its volume curve V"),
        (TOWN.replace("6 20 0", "6 0.2 0"), "9 seconds of demand. Check its diameter"),
        (TOWN.replace("6 20 0", "6 0 0"), "line 9: tank Tank has a diameter of 0"),
        (TOWN + "[ENERGY]\n Global Effic 0.75\n", "line 31: the global efficiency is 0.75%"),
        (with_efficiencies("10 0.5,30 0.8"), "line 31: the efficiency curve E of pump P2 is at"),
        (with_efficiencies("10 50,30 180"), "has 180%"),
        (with_efficiencies("0 0,2000 80"), "below 20% at most of the pump's flows"),
    ],
    ids=["swapped", "small", "narrow", "reservoir", "global", "fraction", "above", "flow unit"],
)
def test_a_doubtful_part_gets_a_warning(tmp_path, text, words):
    (warning,) = town(tmp_path, text, **UNNAMED).warnings
    assert words in warning


def test_a_sound_model_gets_no_word(tmp_path):
    text = with_volumes("0 0,1 0,3 400,7 2000") + curve("E", "0 0,30 80,60 40")
    case = town(tmp_path, text + "[ENERGY]\n Pump P1 Efficiency E\n")
    run = Simulated(case)
    assert [*case.warnings, *case.notes, *unused_parts(case.site)] == []
    assert run_warnings(run.store, {"baseline": run.account}) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOWN + "[ENERGY]\n Demand Charge 4\n", "demand charge of 4 a kW is not used"),
        (TOWN + "[ENERGY]\n Pump P1 Price 0.1\n", "different tariffs"),
        (TOWN.replace("12 day", "12") + " Pattern Day\n", "default pattern 'Day' is not under"),
        (TOWN.replace(" Units LPS\n", ""), "read in gpm and ft"),
        (TOWN + " Specific Gravity 1.2\n", "specific gravity of 1.2"),
        (TOWN + " Hydraulics Use old.hyd\n", "HYDRAULICS USE was left out (line 30)"),
        (TOWN + " Quality Age\n", "unused without `quality: {age: true}`"),
        (TOWN + " Quality Trace Source\n", "traces a source"),
    ],
    ids=["charge", "tariffs", "pattern", "units", "gravity", "hydraulics", "age", "trace"],
)
def test_what_is_not_used_or_may_surprise_is_named(tmp_path, text, words):
    case = town(tmp_path, text, **UNNAMED)
    (note,) = [*case.notes, *unused_parts(case.site)]
    assert words in note


def test_a_swapped_curve_and_its_balance_error_are_told_everywhere(tmp_path, capsys):
    model, scenario, out = tmp_path / "model.inp", tmp_path / "model.yaml", tmp_path / "run"
    text = "[RESERVOIRS]\n Sea 0\n" + with_volumes("0 0,900 3,1900 6")
    model.write_text(text + CONTROLS + DRAIN)
    for words in (
        ("init", model, "--out", scenario),
        ("check", scenario),
        ("run", scenario, "--method", "none", "--out", out),
    ):
        status, shown, _ = command(capsys, *words)
        assert status == 0
        assert "volume curve V seems to have the volume first" in " ".join(shown.split())
    summary = json.loads((out / "summary.json").read_text())
    report = (out / "report.html").read_text("utf-8")
    for text in (" ".join(shown.split()), report, summary["warnings"][1]):
        assert "water does not balance" in text
        assert "The level of tank Tank does not follow its inflow" in text


@pytest.mark.parametrize(("minutes", "cause"), [(7, "solution in 7 minute"), (0, "junctions")])
def test_a_balance_error_away_from_the_tanks_has_its_own_cause(tmp_path, minutes, cause):
    run = Simulated(town(tmp_path))
    account = run.account | {"balance_error_m3": -50, "violations": {"hydraulic": minutes}}
    (warning,) = run_warnings(run.store, {"baseline": account})
    assert "50 m3 come from nowhere" in warning
    assert cause in warning


def test_unserved_water_is_never_more_than_the_demand(tmp_path):
    """The tank runs dry into a reservoir, at many times the demand."""
    text = "[RESERVOIRS]\n Sea 0\n" + TOWN.replace("6 20 0", "6 0.5 0").replace(" P1 Closed\n", "")
    run = Simulated(town(tmp_path, text + DRAIN, **UNNAMED))
    assert run.account["unserved_m3"] > 0
    assert (run["Zone.Unserved"] <= run["Zone.Demand"] + 1e-9).all()
