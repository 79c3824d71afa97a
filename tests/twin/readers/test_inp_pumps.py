import numpy as np
import pytest

from pumptwin import InputError
from pumptwin.app.studies.inp_edit import InpText
from pumptwin.twin.readers.inp import pumps as inp_pumps
from pumptwin.twin.readers.inp.mending import read_inp
from support import TOWN, Simulated, town

ALL_DAY = {"tanks": None, "pumps": None}
RUNNING = TOWN.replace(" P1 Closed\n", "").replace("0.5 6 20 0", "0.5 6 200 0")


def with_pump(words, text=RUNNING):
    return text.replace("P1 Suction Header HEAD Curve", f"P1 Suction Header {words}")


@pytest.mark.parametrize(
    ("unit", "per_litre"),
    [("LPS", 1), ("LPM", 60), ("MLD", 0.0864), ("CMH", 3.6), ("CMD", 86.4), ("CMS", 0.001)],
)
def test_constant_power_is_the_power_stated_in_every_si_unit(tmp_path, unit, per_litre):
    text = with_pump("SPEED 1 power 15").replace("Units LPS", f"Units {unit}")
    case = town(tmp_path, f"{text} Demand Multiplier {per_litre}\n", **ALL_DAY)
    run = Simulated(case)
    assert run.account["energy_kwh"] == pytest.approx(15 / 0.75 * 24, rel=1e-3)
    assert run["Pumps.P1.Flow"].mean() == pytest.approx(15 / 9.81 / 43.5 * 1000, rel=0.01)
    assert "34% stronger" in case.notes[0]


def test_constant_power_in_us_units_is_horsepower(tmp_path):
    case = town(tmp_path, with_pump("POWER 2").replace("Units LPS", "Units GPM"), **ALL_DAY)
    assert Simulated(case).account["energy_kwh"] == pytest.approx(2 * 0.7457 / 0.75 * 24, rel=1e-3)
    assert not case.notes


def test_a_worn_pump_of_constant_power_loses_only_its_wear(tmp_path):
    case = town(tmp_path, with_pump("POWER 15"), mismatch={"pump_head": 0.9}, **ALL_DAY)
    assert Simulated(case).account["energy_kwh"] == pytest.approx(0.9 * 15 / 0.75 * 24, rel=1e-3)


def test_a_sound_build_gets_the_power_as_written(tmp_path, monkeypatch):
    monkeypatch.setattr(inp_pumps, "converts_power_twice", lambda: False)
    (tmp_path / "model.inp").write_text(with_pump("POWER 15"))
    assert "POWER 15\n" in read_inp(tmp_path / "model.inp").inp.text


@pytest.mark.parametrize(
    ("bare", "spelt"),
    [
        ("46 32", "HEAD Curve"),
        ("15", "POWER 15"),
        ("60 46 32 30 50", "HEAD Three"),
        ("60 46 32 30 50 70", "HEAD Three"),
    ],
)
def test_a_pump_given_by_bare_numbers(tmp_path, bare, spelt):
    text = RUNNING + "[CURVES]\n Three 0 60\n Three 32 46\n Three 50 30\n"
    old, new = (town(tmp_path, with_pump(words, text), **ALL_DAY) for words in (bare, spelt))
    assert Simulated(old).account["energy_kwh"] == Simulated(new).account["energy_kwh"]
    assert "P1 (line 16) have numbers instead of a curve" in old.notes[0]


def test_other_numbers_are_told_how_to_be_a_curve(tmp_path):
    with pytest.raises(InputError, match=r"line 16: .* Write 'P1 Suction Header HEAD C1'"):
        town(tmp_path, with_pump("60 46 32"), **ALL_DAY)


def test_a_fitted_curve_replaces_bare_numbers(tmp_path):
    edit = InpText(town(tmp_path, with_pump("46 32 ;old"), **ALL_DAY).site.network)
    edit.set_head_curve("P1", np.array([[0.030], [44.0]]))
    edit.write(tmp_path / "fitted.inp")
    assert "P1 Suction Header HEAD P1_head_fit ;old" in (tmp_path / "fitted.inp").read_text()
    assert read_inp(tmp_path / "fitted.inp").notes == []
