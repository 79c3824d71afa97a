"""A bypass goes with its pump, whoever switches that."""

import pytest
import yaml

import pumptwin
from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.twin.errors import InputError
from support import TOWN, Simulated, town

# The source lies so high that it feeds the town by gravity, but for the peaks.
BYPASSED = (
    TOWN.replace("Source 10", "Source 53.2")
    .replace("Curve 32 46", "Curve 40 8")
    .replace("[PUMPS]", " Bypass Suction Header 5 300 130\n[PUMPS]")
    .replace(
        "[TIMES]",
        "[CONTROLS]\n"
        " LINK P1 OPEN IF NODE Tank BELOW 2.8\n LINK P1 CLOSED IF NODE Tank ABOVE 3.4\n"
        " LINK Bypass CLOSED IF NODE Tank BELOW 2.8\n LINK Bypass OPEN IF NODE Tank ABOVE 3.4\n"
        "[TIMES]",
    )
)


def test_a_pump_on_other_levels_takes_its_bypass_along(tmp_path):
    pump = {"tank": "Tank", "start": -1.0, "stop": -1.6, "closes": "Bypass"}
    run = Simulated(town(tmp_path, BYPASSED, pumps={"P1": pump}))
    running = run["Pumps.P1.Running"] > 0
    assert running.any() and not running.all()
    assert run["Tanks.Tank.Level"].max() > 5
    # Through an open bypass, the pump's water would run back to its suction.
    assert run["Zone.Supply"][running] == pytest.approx(run["Pumps.P1.Flow"][running], abs=0.01)
    assert abs(run["Zone.Supply"][~running]).max() > 1


def test_without_bands_both_stay_with_the_inp(tmp_path):
    listed = Simulated(town(tmp_path, BYPASSED, pumps={"P1": {"closes": "Bypass"}}))
    unlisted = Simulated(town(tmp_path, BYPASSED, pumps=None))
    assert listed.account["energy_kwh"] == pytest.approx(unlisted.account["energy_kwh"], 1e-3)


def test_init_finds_the_bypass_of_net3_and_keeps_its_energy(tmp_path):
    write_scenario(Inputs("epyt:Net3"), path := tmp_path / "net3.yaml")
    assert yaml.safe_load(path.read_text())["pumps"]["335"]["closes"] == [330]
    twin = pumptwin.run(path, out=tmp_path / "out", days=2, method="none").summary["baseline"]
    plain = Simulated(town(tmp_path, network="epyt:Net3", days=2, tanks=None, pumps=None))
    assert twin["energy_kwh"] == pytest.approx(plain.account["energy_kwh"], rel=0.01)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"closes": "Bypas"}, "no link 'Bypas'"),
        ({"closes": "P2"}, "is a pump or a check valve"),
        ({"closes": "Bypass", "opens": "Bypass"}, "both opened and closed"),
    ],
)
def test_a_wrong_companion_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        town(tmp_path, BYPASSED, pumps={"P1": keys})
