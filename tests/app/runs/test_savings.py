"""A saving is money that the utility keeps, on any network. All networks here are synthetic."""

import numpy as np
import pytest

from generated import EFFICIENCY, LIMITS, START_LEVEL, Zone, as_inp, random_zones, scenario_keys
from pumptwin.app.report.findings import headline
from pumptwin.app.runs.batch import add_bound, planner_for, run_arm
from pumptwin.app.runs.record import create_store
from pumptwin.twin.results.accounts import summarize
from pumptwin.twin.results.saving import days_needed
from pumptwin.twin.sim.planning import Standing
from support import TOWN, first_plan, town

FLAT = {"unit": "EUR/kWh", "table": [{"price": 0.2}]}
KWH_PER_M3_AND_M = 9.81 / 3600 / EFFICIENCY
SEEDS = range(4)


def summary_of(case, bound=False, proposal=None):
    """With a `proposal`, the optimized arm follows that instead of searching."""
    with create_store(":memory:", case) as store, planner_for(case) as planner:
        run_arm(case, store, "baseline")
        if planner:
            run_arm(case, store, "optimized", Standing(proposal) if proposal else planner)
        if bound:
            add_bound(case, store)
        return summarize(store)


def generated(folder, zones, us_units=False, district=False, **keys):
    return town(folder, as_inp(zones, us_units, district), **scenario_keys(zones) | keys)


def water_prices(folder, inp, **keys):
    case = town(folder, inp, **keys | {"prices": FLAT, "optimizer": {"method": "none"}})
    return summary_of(case)["water_prices_per_m3"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_savings_on_generated_networks(tmp_path, seed):
    zones = random_zones(seed)
    proposal = first_plan(generated(tmp_path, zones))
    alone = summary_of(generated(tmp_path, zones), True, proposal)
    assert alone["saving_percent"] > 10
    for arm in ("baseline", "optimized"):
        assert not any(alone[arm]["violations"].values())
        assert alone["bound"]["adjusted_cost"] <= alone[arm]["adjusted_cost"]
    for other in ({"district": True}, {"us_units": True}):
        changed = summary_of(generated(tmp_path, zones, **other), proposal=proposal)
        assert changed["water_prices_per_m3"] == pytest.approx(alone["water_prices_per_m3"], 1e-3)
        assert changed["saving_percent"] == pytest.approx(alone["saving_percent"], abs=0.1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_at_a_flat_price_only_a_lower_head_saves(tmp_path, seed):
    zones = random_zones(seed)
    summary = summary_of(generated(tmp_path, zones, prices=FLAT), bound=True)
    # Each pump's lift can fall by its own tank's range, and by that of the tank it draws from.
    shares = []
    for zone in zones:
        below = 0 if zone.source is None else zones[zone.source].floor
        gain = START_LEVEL - LIMITS[0] + (0 if zone.source is None else LIMITS[1] - START_LEVEL)
        shares.append(100 * gain / (zone.floor - below))
    assert summary["saving_percent"] <= max(shares)
    assert summary["bound"]["adjusted_cost"] <= summary["optimized"]["adjusted_cost"]


@pytest.mark.parametrize("band", [0.4, 2.5], ids=["pumps ran", "pumps never ran"])
def test_water_is_worth_its_whole_lift(tmp_path, band):
    zones = [Zone(30, 1, 30, None), Zone(100, 1, 30, 0), Zone(60, 1, 30, None)]
    keys = scenario_keys(zones)
    for pump in keys["pumps"].values():
        pump |= {"start": band, "stop": -0.01, "running": band < 1}
    prices = water_prices(tmp_path, as_inp(zones), **keys)
    by_hand = [0.2 * KWH_PER_M3_AND_M * (zone.floor + START_LEVEL) for zone in zones]
    assert list(prices.values()) == pytest.approx(by_hand, rel=0.015)


def test_water_gains_nothing_on_its_way_downhill(tmp_path):
    inp = TOWN.replace("[PIPES]", " Lower 25 2 0 4 10 0\n Hill 70 2 0 4 10 0\n[PIPES]")
    inp = inp.replace(" Source 10", " Source 10\n Spring 80")
    inp = inp.replace(
        "[PUMPS]", " Drop Tank Lower 900 50 130\n Race Spring Hill 900 50 130\n[PUMPS]"
    )
    prices = water_prices(tmp_path, inp)
    assert prices["Lower"] == prices["Tank"] > 0
    assert prices["Hill"] == 0


def test_water_that_gravity_would_have_brought_is_not_credited_to_the_pump(tmp_path):
    """A pump beside a bypass adds only part of its flow, so an extra m3 takes more energy."""
    inp = TOWN.replace("Source 10", "Source 54").replace("Curve 32 46", "Curve 120 12")
    inp = inp.replace("[PUMPS]", " Bypass Suction Header 5 300 130 0 CV\n[PUMPS]")
    case = town(tmp_path, inp, prices=FLAT, optimizer={"method": "none"})
    with create_store(":memory:", case) as store:
        assert 0.3 < store.get("refill")["tanks"]["Tank"]["gain"] < 0.95


def test_a_saving_that_rests_on_storage_asks_for_a_longer_run(tmp_path):
    summary = summary_of(town(tmp_path, prices=FLAT))
    baseline, optimized = summary["baseline"], summary["optimized"]
    saved = baseline["adjusted_cost"] - optimized["adjusted_cost"]
    stored = abs(saved - (baseline["cost"] - optimized["cost"]))
    assert summary["days_needed"] == np.ceil(4 * stored / abs(saved)) > 1
    assert "too short" in headline(summary)
    assert f"{summary['days_needed']} days" in headline(summary)
    assert [days_needed(7, share) for share in (0.25, 0.5, -0.5)] == [None, 14, 14]


def test_there_is_no_bound_where_no_plan_keeps_the_limits(tmp_path):
    peak = TOWN.replace("day 0.5 0.5 1.4 1.3", "day 0.5 0.5 6.0 1.3")
    tanks = {"Tank": {"limits": [2.8, 3.6], "setpoint": 3.2}}
    bound = summary_of(town(tmp_path, peak, tanks=tanks, optimizer={"method": "none"}), True)[
        "bound"
    ]
    assert bound["adjusted_cost"] is None
    assert "no plan can keep the limits" in bound["method"]


def test_a_bound_that_a_feasible_arm_beats_is_withdrawn(tmp_path):
    case = town(tmp_path, optimizer={"method": "none"})
    with create_store(":memory:", case, bound={"adjusted_cost": 1e6, "method": "guess"}) as store:
        run_arm(case, store, "baseline")
        assert summarize(store)["bound"]["adjusted_cost"] is None


def test_a_baseline_that_only_fills_its_tank_gives_no_percentage(tmp_path):
    """Without demand its adjusted cost is rounding noise, and so is any share of it."""
    inp = TOWN.replace("12 day", "0 day").replace("8 day", "0 day")
    summary = summary_of(town(tmp_path, inp, optimizer={"population": 8, "generations": 3}))
    assert summary["baseline"]["cost"] > 1
    assert summary["saving_percent"] is None
    assert headline(summary).endswith("nearly all that the fixed settings pump stays in the tanks")
