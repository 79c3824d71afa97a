"""The planner and the bound under peak charges, start costs and the limits of supply."""

import numpy as np
import pytest

from generated import Zone, as_inp, scenario_keys
from pumptwin.app.runs.batch import run_case
from pumptwin.optimizer.evaluators.epanet import EpanetEvaluator
from pumptwin.optimizer.evaluators.tabulated import TableEvaluator
from pumptwin.optimizer.guides.bound import lower_bound
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.optimizer.problem.candidates import Plans, Tally
from support import TOWN, TOWN_SCENARIO, Simulated, first_situation, town

PRICES, PUMPS = TOWN_SCENARIO["prices"], TOWN_SCENARIO["pumps"]
CURVE = {"Tank": {"setpoint": [3 + np.sin(h / 2).item() for h in range(24)], "limits": [1.5, 5.5]}}
# The two pumps draw from wells of their own.
TWO_WELLS = TOWN.replace("P2 Suction", "P2 Deep").replace("[TANKS]", " Deep 9\n[TANKS]")
SHORT_NIGHT = {"unit": "EUR/kWh", "table": [{"from": "00:00", "to": "04:00", "price": 0.05}]}
SHORT_NIGHT["table"].append({"price": 0.3})


def costly_starts(cost):
    return {pump: keys | {"start_cost": cost} for pump, keys in PUMPS.items()}


def planned(case):
    with Optimizer(case) as optimizer:
        return Simulated(case, optimizer)


def tallies(case):
    with Optimizer(case) as optimizer:
        horizon, models = optimizer.horizon(first_situation(case)), optimizer.models
        plans = Plans.of([case.site.plc.baseline])
        evaluators = (
            TableEvaluator(horizon, models.table(), 0),
            EpanetEvaluator(horizon, models.pool),
        )
        return [evaluator.evaluate(plans).tally[0, 0] for evaluator in evaluators]


@pytest.mark.parametrize("window", [1, 15, 60])
def test_the_evaluators_predict_the_whole_bill(tmp_path, window):
    charges = [
        {"price": 2, "per": "day", "window_minutes": window},
        {"price": 1, "from": "11:10", "to": "15:00", "window_minutes": window},
    ]
    case = town(
        tmp_path,
        TWO_WELLS,
        start="2022-11-07T00:20",
        tanks=CURVE,
        pumps=costly_starts(3),
        prices=PRICES | {"peak_charge": charges},
        meters={"Own": {"pumps": ["P2"], "prices": PRICES | {"peak_charge": {"price": 4}}}},
        sources={
            "Near": {"pumps": ["P1"], "cost": 0.02},
            "Far": {"reservoir": "Deep", "cost": 0.1},
        },
    )
    billed = Simulated(case).account["cost"]
    for tally in tallies(case):
        assert tally[Tally.COST] == pytest.approx(billed, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "item", "kind"),
    [
        ({"min_flow": 5}, Tally.SOURCE_FLOW, "source_flow"),
        ({"min_flow": 45, "may_stop": True}, Tally.SOURCE_FLOW, "source_flow"),
        ({"max_changes_per_day": 2}, Tally.SOURCE_CHANGES, "source_changes"),
        ({"max_ramp": 10}, Tally.SOURCE_CHANGES, "source_ramp"),
    ],
)
def test_the_evaluators_count_what_the_plant_does(tmp_path, keys, item, kind):
    case = town(tmp_path, tanks=CURVE, sources={"Works": {"reservoir": "Source"} | keys})
    counted = Simulated(case).account["violations"][kind]
    assert counted > 0
    for tally in tallies(case):
        assert tally[item] == pytest.approx(counted, rel=0.02)


def test_a_dear_peak_keeps_the_second_pump_off_unless_it_is_paid_for_already(tmp_path):
    def most_pumps(**charge):
        run = planned(town(tmp_path, prices=SHORT_NIGHT | {"peak_charge": {"price": 5} | charge}))
        return (run["Pumps.P1.Running"] + run["Pumps.P2.Running"]).max()

    assert most_pumps() == 1
    assert most_pumps(reached_kw=100) == 2


def test_dear_starts_are_spared(tmp_path):
    table = [{"from": f"{h:02}:00", "to": f"{h + 2:02}:00", "price": 0.1} for h in range(0, 22, 4)]
    prices = {"unit": "EUR/kWh", "table": [*table, {"price": 0.3}]}
    free, dear = (
        planned(town(tmp_path, prices=prices, limits=None, pumps=costly_starts(cost))).account
        for cost in (0, 15)
    )
    starts = sum(free["starts"].values())
    assert sum(dear["starts"].values()) <= starts / 2
    assert dear["cost"] < free["cost"] + 15 * starts


def test_the_cheaper_water_is_taken_up_to_its_licence(tmp_path):
    sources = {
        "Near": {"pumps": ["P1"], "cost": 0.5},
        "Far": {"pumps": ["P2"], "max_daily_m3": 900},
    }
    run = planned(town(tmp_path, TWO_WELLS, sources=sources, limits={"end_level": "initial"}))
    assert not any(run.account["violations"].values())
    assert 850 < run.account["pumps"]["P2"]["pumped_m3"] <= 900


@pytest.mark.parametrize(
    "keys",
    [
        {"tanks": {"Tank": {"limits": [1.5, 5.5], "setpoint": 3.5, "min_turnover": 0.6}}},
        {"sources": {"Works": {"reservoir": "Source", "max_changes_per_day": 2}}},
    ],
)
def test_a_plan_keeps_a_limit_that_the_fixed_settings_break(tmp_path, keys):
    case = town(tmp_path, **keys)
    assert any(Simulated(case).account["violations"].values())
    assert not any(planned(case).account["violations"].values())


def test_stations_on_one_meter_take_turns_under_its_peak_charge(tmp_path):
    zones = [Zone(40, 6, 22, None), Zone(40, 6, 22, None), Zone(40, 6, 22, None)]
    keys = scenario_keys(zones) | {"optimizer": {"population": 24, "generations": 40}}
    free, charged = (
        planned(town(tmp_path, as_inp(zones), **keys, prices=PRICES | {"peak_charge": charge}))
        for charge in (None, {"price": 20})
    )
    assert charged["Energy.Power"].max() < 0.75 * free["Energy.Power"].max()


@pytest.mark.parametrize(
    ("keys", "least_rise"),
    [
        ({"prices": PRICES | {"daily_fee": 7}}, 7),
        # The day's 1,728 m3 of demand, less the 470 m3 that the tank holds above its limit.
        ({"sources": {"Works": {"reservoir": "Source", "cost": 0.1}}}, 0.1 * 1250),
        ({"pumps": costly_starts(2), "prices": SHORT_NIGHT}, 0),
        # Lifting that water by 40 m takes at least 136 kWh, which is 5.6 kW through the day.
        ({"prices": PRICES | {"peak_charge": {"price": 3}}}, 3 * 5.6),
        ({"meters": {"M": {"pumps": ["P1", "P2"], "max_power": 25}}}, 0.5),
    ],
)
@pytest.mark.slow
def test_the_bound_rises_with_each_term_and_stays_below_the_plan(tmp_path, keys, least_rise):
    plain, case = town(tmp_path / "plain"), town(tmp_path / "full", **keys)
    before, after = (lower_bound(each, np.zeros(1)).adjusted_cost for each in (plain, case))
    assert after > before + 0.999 * least_rise
    summary = run_case(case, tmp_path / "run").summary
    assert summary["bound"]["adjusted_cost"] < summary["optimized"]["adjusted_cost"]
