import json

import numpy as np
import pytest

import pumptwin
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.optimizer.search.front import pick, undominated
from support import TANK_AREA, TOWN_SCENARIO, Simulated, town, write_town

QUICK = TOWN_SCENARIO["optimizer"]


def test_the_front_and_its_pick():
    values = np.array([[3, 2], [1, 9], [2, 3], [2.5, 3], [9, 1], [1, 10.0]])
    assert undominated(values) == [1, 2, 0, 4]
    assert [pick(values[[1, 2, 0, 4]], weight) for weight in (0, 0.4, 0.6, 1)] == [0, 1, 2, 3]


@pytest.mark.parametrize("method", ["curve", "schedule"])
@pytest.mark.slow
def test_fresher_water_costs_more(tmp_path, method):
    options = QUICK | {"method": method, "second_objective": "water_age", "second_weight": 1}
    case = town(tmp_path, optimizer=options)
    with Optimizer(case) as optimizer:
        run = Simulated(case, optimizer)
    [(_, proposal)] = run.plans
    costs, ages = np.array(proposal.front).T
    assert len(costs) > 3
    assert (np.diff(costs) > 0).all()
    assert (np.diff(ages) < 0).all()
    held = run["Tanks.Tank.Level"].mean() * TANK_AREA + case.site.network.pipe_volume
    assert ages[-1] == pytest.approx(held / 72, rel=0.002)
    assert not any(run.account["violations"].values())


def test_plan_draws_the_front_of_cost_and_starts(tmp_path):
    options = QUICK | {"second_objective": "starts", "second_weight": 0}
    result = pumptwin.plan(write_town(tmp_path, optimizer=options), out=tmp_path / "out")
    front = json.loads((result.folder / "plan.json").read_text())["front"]
    assert front[0][1] == sum(result.summary["starts"].values())
    assert "The trade-off" in (result.folder / "report.html").read_text(encoding="utf-8")


def test_a_pump_is_kept_below_its_highest_flow(tmp_path):
    pumps = {name: pump | {"max_flow": 34.8} for name, pump in TOWN_SCENARIO["pumps"].items()}
    flows = []
    for limited in (TOWN_SCENARIO["pumps"], pumps):
        case = town(tmp_path, pumps=limited)
        with Optimizer(case) as optimizer:
            run = Simulated(case, optimizer)
        assert run.plans[0][1].status == "feasible"
        flows.append(max(run["Pumps.P1.Flow"].max(), run["Pumps.P2.Flow"].max()))
    assert flows[1] <= 34.8 < flows[0]
