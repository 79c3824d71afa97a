import random

import numpy as np
import pytest

import pumptwin
from pumptwin.optimizer.evaluators.table import MARGIN, OperatingTable
from pumptwin.optimizer.guides.bound import lower_bound
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.optimizer.search.methods import METHODS, search
from pumptwin.optimizer.search.result import SearchResult, budget
from pumptwin.twin.sim.loop import Loop
from support import (
    TANK_AREA,
    TOWN,
    TOWN_SCENARIO,
    Simulated,
    first_plan,
    town,
    write_series,
    write_town,
)

HISTORY = "2022-10-24T00:00+02:00"
PAST = 14 * 24 + 1  # hours; the clocks go back in between
QUICK = TOWN_SCENARIO["optimizer"]


def priced(folder, values):
    return write_series(folder / "prices.csv", "Price (EUR/MWh)", values, HISTORY)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_each_method_saves_what_it_predicts_within_the_limits(tmp_path, method):
    options = QUICK | {"method": method, "thesis": {"step_scale": 5}}
    case = town(tmp_path, optimizer=options, limits={"max_starts_per_day": 3, "min_pressure": 31})
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    [(_, proposal)] = run.plans
    assert proposal.status == "feasible", proposal.message
    assert run.account["cost"] == pytest.approx(proposal.cost, rel=0.002)
    assert proposal.cost < proposal.baseline_cost
    assert not any(run.account["violations"].values())


def test_the_future_does_not_change_todays_plan(tmp_path):
    rng = np.random.default_rng(1)
    flows, prices = rng.uniform(12, 28, PAST + 72), rng.uniform(20, 200, PAST + 72)

    def plan(flows, prices, forecast="history"):
        # The gap before midnight is repaired with the value after it, which must not leak either.
        cells = [*flows[: PAST - 1], "", *flows[PAST:]]
        demand = write_series(tmp_path / "demand.csv", "Flow (L/s)", cells, HISTORY)
        case = town(
            tmp_path, days=3, demand=demand, prices=priced(tmp_path, prices), forecast=forecast
        )
        proposal = first_plan(case)
        return proposal.plan.to_json(), proposal.convergence

    hours = np.arange(len(flows))
    other_flows = np.where(hours >= PAST, flows * 1.4, flows)
    other_prices = np.where(hours >= PAST + 24, -prices, prices)
    assert plan(other_flows, other_prices) == plan(flows, prices)
    assert plan(flows, np.where(hours == PAST + 23, 900, prices)) != plan(flows, prices)
    assert plan(other_flows, prices, "perfect") != plan(flows, prices, "perfect")


def test_a_seed_gives_one_result_with_any_number_of_workers(tmp_path):
    options = {"method": "key-parameter", "evaluator": "epanet", "population": 6, "generations": 2}
    random.seed(5)
    results = [
        first_plan(town(tmp_path, seed=seed, optimizer=options | {"workers": workers})).convergence
        for seed, workers in ((1, 1), (1, 3), (2, 1))
    ]
    assert results[0] == results[1] != results[2]
    assert random.random() == random.Random(5).random()


def test_prices_a_hundred_times_higher_give_the_same_plan(tmp_path):
    day = np.tile(np.arange(24) % 7 + 1.0, 16)
    plans = [first_plan(town(tmp_path, prices=priced(tmp_path, day * k))) for k in (1, 128)]
    assert plans[0].plan.to_json() == plans[1].plan.to_json()


def test_negative_prices_run_every_pump(tmp_path):
    prices = priced(tmp_path, [50] * PAST + [50] * 16 + [-80] * 6 + [50] * 2)
    case = town(tmp_path, prices=prices)
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    assert run.account["cost"] < 0
    assert run["Pumps.P2.Running"][16 * 60 : 22 * 60].mean() > 0.8
    assert not any(run.account["violations"].values())


def test_water_is_kept_for_a_dear_tomorrow(tmp_path):
    levels = []
    for tomorrow in (10, 300):
        prices = priced(tmp_path, [100] * (PAST + 24) + [tomorrow] * 48) | {"published_at": "00:00"}
        case = town(tmp_path, prices=prices)
        with Optimizer(case) as optimizer:
            levels += Simulated(case, optimizer).end_levels
    assert levels[0] < 2.2 < 4.8 < levels[1]


def test_a_peak_charge_keeps_the_second_pump_off(tmp_path):
    table = [{"from": "01:00", "to": "04:00", "price": 0.01}, {"price": 0.3}]
    peaks = []
    for charge in (0, 50):
        case = town(tmp_path, prices={"table": table, "peak_charge": {"price": charge}})
        with Optimizer(case) as optimizer:
            peaks.append(Simulated(case, optimizer).account["peak_kw"])
    assert peaks[0] > 1.8 * peaks[1]


def test_a_plan_that_only_the_table_thinks_feasible_is_not_loaded(tmp_path, monkeypatch):
    honest = OperatingTable._outputs

    def blind_to_pressure(table, *inputs):
        outputs = honest(table, *inputs)
        outputs[MARGIN] = 99
        return outputs

    monkeypatch.setattr(OperatingTable, "_outputs", blind_to_pressure)
    options = {"population": 12, "generations": 15}
    case = town(tmp_path, limits={"min_pressure": 32.8}, optimizer=options)
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    assert run.plans[0][1].status == "feasible"
    assert run.account["violations"]["pressure"] == 0


def test_a_table_that_is_wrong_is_refined_and_then_dropped(tmp_path, monkeypatch):
    honest, tried = OperatingTable._outputs, []

    def with_half_the_power(table, *inputs):
        return honest(table, *inputs) * np.append([1, 0.5, 0.5], np.ones(len(table.watched) + 4))

    def noted(judge, *more):
        tried.append(judge.evaluator.name)
        return search(judge, *more)

    monkeypatch.setattr(OperatingTable, "_outputs", with_half_the_power)
    monkeypatch.setattr("pumptwin.optimizer.planners.day_search.search", noted)
    first_plan(town(tmp_path, optimizer={"population": 8, "generations": 2}))
    assert tried == ["operating table", "operating table", "EPANET"]


def test_a_start_outside_the_limits_does_not_stop_planning(tmp_path):
    tanks = {"Tank": TOWN_SCENARIO["tanks"]["Tank"] | {"initial_level": 1.0}}
    proposal = first_plan(town(tmp_path, tanks=tanks))
    assert proposal.status == "feasible"
    assert proposal.cost < proposal.baseline_cost


def test_the_bound_matches_a_hand_calculation(tmp_path):
    # A wide tank and smooth pipes: every m3 takes about the same energy, and the night is enough.
    inp = TOWN.replace("Tank 50 3 0.5 6 20", "Tank 50 3 0.5 6 45").replace("Curve 32", "Curve 90")
    inp = inp.replace(" 300 130", " 2000 130").replace(" 250 130", " 2000 130")
    case = town(tmp_path, inp.replace(" 400 130", " 2000 130"), limits={"end_level": "initial"})
    bound = lower_bound(case, np.zeros(1))
    assert bound.adjusted_cost == pytest.approx(1728 * 9.81 * 43 / 0.75 / 3600 * 0.1, rel=0.03)


@pytest.mark.slow
def test_a_run_keeps_most_of_the_bound_and_shows_the_best_fixed_curve(tmp_path):
    scenario = write_town(tmp_path, days=2, optimizer={"population": 40, "generations": 80})
    summary = pumptwin.run(scenario, out=tmp_path / "out", best_fixed=True).summary
    assert 85 < summary["bound"]["share_kept_percent"] <= 100.5
    assert 0 < summary["best_fixed"]["saving_percent"] <= summary["bound"]["saving_percent"] + 0.2
    drawn = summary["optimized"]["start_volume_m3"] - summary["optimized"]["end_volume_m3"]
    assert drawn <= 1.5 * TANK_AREA + 7


def test_a_large_search_is_not_repeated_on_a_slow_evaluator(tmp_path):
    case = town(tmp_path, optimizer={"population": 200, "generations": 500})
    with Optimizer(case) as optimizer, Loop(case) as loop:
        judge = optimizer.judge(optimizer.horizon(loop.situation()))
    judge.evaluator.effort = 150
    assert budget(judge) == (200, 500)
    assert budget(judge, earlier=SearchResult([], [], 0)) == (12, 12)
