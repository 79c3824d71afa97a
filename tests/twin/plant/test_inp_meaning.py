"""Sections and options of the .inp mean what they mean to plain EPANET."""

import pytest

from plain_epanet import plain_run
from support import TOWN, Simulated, town

UNNAMED = {"tanks": None, "pumps": None}
MODEL = TOWN + "[CONTROLS]\n LINK P1 OPEN IF NODE Tank BELOW 2.9\n"
MODEL += " LINK P1 CLOSED IF NODE Tank ABOVE 3.8\n[OPTIONS]\n"
PARTS = {
    "multiplier": MODEL.replace("12 day", "12") + " Pattern day\n Demand Multiplier 1.3",
    "categories": MODEL + "[DEMANDS]\n Low 15 day\n Low 4\n Low -3 day",
    "gravity": MODEL + " Specific Gravity 1.2\n Pressure kPa\n Demand Model PDA\n"
    " Minimum Pressure 100\n Required Pressure 500",
    "cms": MODEL.replace("Curve 32", "Curve 0.032") + " Units CMS\n Demand Multiplier 0.001",
    "emitters": MODEL + " Emitter Exponent 0.7\n[EMITTERS]\n Low 0.5",
    "cracks that only open under pressure": MODEL + "[LEAKAGE]\n Main 0 0.5",
    "overflow": TOWN.replace(" P1 Closed\n", "").replace("6 20 0", "4 20 0 * YES"),
    "head pattern": MODEL.replace("Source 10\n", "Source 10 day\n", 1),
    "times": MODEL + "[TIMES]\n Pattern Start 4:30\n Report Start 5:00\n Statistic Averaged",
    "short steps": MODEL + "[TIMES]\n Pattern Timestep 90 SEC",
}


@pytest.mark.parametrize("part", PARTS)
def test_energy_and_level_agree_with_plain_epanet(tmp_path, part):
    run = Simulated(town(tmp_path, PARTS[part] + "\n", **UNNAMED))
    plain = plain_run(tmp_path / "town.inp", 1440, ["Tank"], ["P1", "P2"])
    assert run.account["energy_kwh"] == pytest.approx(plain.energy.sum(), rel=1e-3)
    assert run.end_levels == pytest.approx(plain.levels[-1], abs=0.005)
    assert abs(run.account["balance_error_m3"]) < 0.1


def test_each_pump_pays_its_own_tariff_and_all_share_the_demand_charge(tmp_path):
    text = TOWN.replace("Closed", "Open").replace("6 20 0", "6 200 0")
    text += "[PATTERNS]\n dear 3\n[ENERGY]\n Global Price 0.1\n Global Pattern day\n"
    text += " Pump P2 Price 0.2\n Pump P2 Pattern dear\n Demand Charge 4\n"
    run = Simulated(town(tmp_path, text, prices=None, **UNNAMED))
    day = run["Zone.Demand"] / 20
    energy = (run["Pumps.P1.Power"] @ (0.1 * day) + run["Pumps.P2.Power"].sum() * 0.6) / 60
    assert run.account["cost"] == pytest.approx(energy + 4 * run.account["peak_kw"], rel=1e-4)


def test_a_fault_in_what_only_shapes_epanets_report_or_map_does_no_harm(tmp_path):
    stale = "[REPORT]\n Nodes Gone\n[VERTICES]\n Gone 1 2\n[LABELS]\n 1\n[BACKDROP]\n FILE x\n"
    assert len(town(tmp_path, TOWN + stale).site.network.pumps) == 2
