"""The pump law against EPANET's own solution."""

from contextlib import closing

import numpy as np
import pytest

from pumptwin.twin.model.pump_law import PumpTable
from pumptwin.twin.plant.hydraulics import Hydraulics
from support import TOWN, town

HEADS = {
    "one point": ("HEAD Curve", "Curve 32 56"),
    "three points": ("HEAD Curve", "Curve 0 75\n Curve 32 58\n Curve 60 25"),
    "straight lines": ("HEAD Curve", "Curve 5 72\n Curve 20 66\n Curve 35 54\n Curve 60 25"),
    "constant power": ("POWER 15", "Curve 32 56"),
}
EFFICIENCIES = {"global": "", "flat": "Eff 30 60", "curve": "Eff 10 40\n Eff 35 80\n Eff 70 55"}


@pytest.mark.parametrize(("units", "gravity"), [("LPS", 1), ("LPS", 1.2), ("GPM", 1)])
@pytest.mark.parametrize("efficiency", EFFICIENCIES)
@pytest.mark.parametrize("head", HEADS)
def test_flow_and_power_are_epanets_at_every_speed(tmp_path, head, efficiency, units, gravity):
    (kind, points), percents = HEADS[head], EFFICIENCIES[efficiency]
    if units == "GPM":
        kind = kind.replace("15", "0.4")  # horsepower
    inp = TOWN.replace("HEAD Curve", kind).replace("Curve 32 46", f"{points}\n {percents}")
    inp = inp.replace("LPS", f"{units}\n Specific Gravity {gravity}\n Accuracy 0.00001")
    inp += "[ENERGY]\n Global Efficiency 70\n" + (" Pump P1 Efficiency Eff\n" if percents else "")
    case = town(tmp_path, inp, units="us" if units == "GPM" else "si")
    network, pump = case.site.network, case.site.network.link_index["P1"]
    law = network.pump_laws[pump]
    with closing(Hydraulics(case.boundary)) as hydraulics:
        for speed in (0.85, 1, 1.1):
            hydraulics.restart(case.site.storage.initial_levels)
            hydraulics.impose(case.boundary.usual_loads, case.boundary.usual_heads)
            hydraulics.switchgear.set_link(pump, True, speed)
            solution = hydraulics.solve()
            lift = np.diff(hydraulics.heads[network.link_ends[pump]])
            flow, power = solution.flow[:1], solution.power[:1]
            assert flow > 0
            assert law.flow(lift, speed) == pytest.approx(flow, rel=1e-3)
            assert law.power(flow, lift, speed) == pytest.approx(power, rel=1e-3)
            duty = PumpTable([law], [speed]).at(lift)
            assert duty.on_curve
            assert [*duty.flow, *duty.power] == pytest.approx([*flow, *power], rel=0.005)
