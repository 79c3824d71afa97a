"""The schematic: what it says of a network, and how it is drawn."""

import pytest

from live_support import OPERATOR
from pumptwin.console.schematic import describe
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.model.site import Site
from pumptwin.twin.scenario import load_scenario
from pumptwin.twin.scenario.load import scenario_from
from support import SHARED, needs_shared

CTOWN = str(SHARED / "data" / "networks" / "ctown.inp")


def bare(network, tmp_path):
    tree = {"network": network, "start": "2024-01-01T00:00", "days": 1, "optimizer": "none"}
    (path := tmp_path / "bare.yaml").touch()
    return scenario_from(tree, path)


@needs_shared
def test_c_town_has_the_five_districts_that_its_authors_drew(tmp_path):
    drawn = describe(Site(bare(CTOWN, tmp_path)))
    holds = [
        "+".join(sorted(tank["id"] for tank in zone["tanks"])) or zone["id"]
        for zone in drawn["zones"]
    ]
    pumped = {
        station["id"].replace("\N{EN DASH}", "-"): (holds[station["from"]], holds[station["to"]])
        for station in drawn["stations"]
        if station["links"][0]["kind"] == "pump"
    }
    assert pumped == {
        "PU1-3": ("R1", "T1+T2"),
        "PU4-5": ("T1+T2", "T3"),
        "PU6-7": ("T1+T2", "T4"),
        "PU8-9": ("T1+T2", "T5"),
        "PU10-11": ("T1+T2", "T6+T7"),
    }


@pytest.mark.parametrize("name", ["Net2", "Net3", "ky10", "Richmond_skeleton"])
def test_each_tank_and_each_pump_is_there_once(name, tmp_path):
    site = Site(bare(f"epyt:{name}", tmp_path))
    drawn, network = describe(site), site.network
    tanks = [tank["id"] for zone in drawn["zones"] for tank in zone["tanks"]]
    links = [link for station in drawn["stations"] for link in station["links"]]
    assert sorted(tanks) == sorted(tank.id for tank in site.tanks)
    assert sorted(link["id"] for link in links if link["kind"] == "pump") == sorted(
        network.link_ids[pump] for pump in network.pumps
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["epyt:ky10", "trunk-main", pytest.param(CTOWN, marks=needs_shared)]
)
def test_a_network_fits_the_screen_and_opens_level_by_level(name, console, visit, tmp_path):
    scenario = load_scenario(name) if name == "trunk-main" else bare(name, tmp_path)
    session, links = console(Case(scenario))
    site = session.case.site
    session.step(OPERATOR, 2)
    page = visit(links["Console"])
    page.locator(".store").first.wait_for()
    assert page.locator(".store").count() == len(site.tanks)
    assert page.locator(".unit .pump").count() == len(site.network.pumps)
    page.wait_for_function(
        """() => {
          const frame = document.querySelector(".schematic");
          return frame.scrollWidth <= frame.clientWidth && frame.scrollHeight <= frame.clientHeight;
        }"""
    )

    tank = site.tanks[0].id
    page.locator(f'.store[title="{tank}"]').click()
    page.locator(".process .tank", has_text=tank).first.wait_for()
    page.get_by_role("button", name="Schematic").click()
    page.locator(".unit:has(.pump)").first.click()
    page.locator(".faceplate", has_text="Starts today").wait_for()
