"""`compare --trade-off`."""

import json
import shlex

import pandas as pd
import pytest

from pumptwin.app.campaigns.restraints import AS_IT_IS, first_round, second_round
from pumptwin.app.campaigns.trade_off import trade_off_points
from pumptwin.app.runs.batch import load_case
from support import TOWN_SCENARIO, Simulated, command, town, write_town

CHEAP_SPELLS = [{"from": f"{h:02}:00", "to": f"{h + 1:02}:00", "price": 0.05} for h in (2, 9, 16)]
PRICES = {"unit": "EUR/kWh", "table": [*CHEAP_SPELLS, {"price": 0.3}]}


def arm(cost, starts, peak, wear=0.0, drawn=0.0, violations=0):
    return {
        "cost": cost + wear,
        "bill": {"starts": wear, "energy": cost},
        "starts": {"P1": starts},
        "peak_kw": peak,
        "drawn_m3": {"Tank": drawn},
        "violations": {"level_low": violations},
        "days": [{}, {}],
    }


def test_all_plans_are_billed_alike_and_only_sound_ones_are_marked():
    def run(optimized, baseline=None, water=9.0):
        summary = {"baseline": baseline or arm(500, 0, 0), "optimized": optimized}
        return [{"summary": summary | {"water_prices_per_m3": {"Tank": water}}}]

    groups = {
        AS_IT_IS: run(arm(50, 20, 100, wear=10), arm(99, 2, 40, wear=1), water=0.1),
        "calm": run(arm(70, 4, 100, wear=400, drawn=30)),
        "flat": run(arm(80, 18, 40)),
        "cheats": run(arm(10, 1, 10, violations=1)),
        "dear": run(arm(120, 1, 10)),
    }
    points = {p.plan: p for p in trade_off_points(groups, {"P1": 0.5}, {})}
    assert points[AS_IT_IS].saving_percent == pytest.approx(40)
    assert points["calm"].saving_percent == pytest.approx(100 - 70 - 4 * 0.5 - 30 * 0.1)
    assert points["calm"].starts_per_day == 2
    marked = {name: point.marked for name, point in points.items() if point.marked}
    assert marked == {AS_IT_IS: "A", "calm": "B", "flat": "C"}


@pytest.mark.parametrize(
    "meters",
    [None, {"A.1": {"pumps": "P1"}}, {"All": {"pumps": ["P1", "P2"], "max_power": 9000}}],
)
def test_a_cap_that_holds_nothing_back_leaves_the_bill_as_it_is(tmp_path, meters):
    charge = {"price": 2, "per": "month", "reached_kw": 35}
    prices = TOWN_SCENARIO["prices"] | {"daily_fee": 3, "peak_charge": charge}
    case = town(tmp_path, prices=prices, meters=meters)
    own = Simulated(case).account
    greedy = {name: figures | {"peak_kw": 500} for name, figures in own["meters"].items()}
    summary = {"baseline": own, "optimized": own | {"meters": greedy}}
    members = second_round(case, first_round(case, 1), summary)
    capped = load_case(case.scenario.path, next(m for m in members if "Caps" in m.group).changes)
    assert all(meter.caps for meter in capped.site.meters.all)
    assert Simulated(capped).account["bill"] == pytest.approx(own["bill"])


@pytest.mark.parametrize(
    ("method", "cause"), [("none", "cannot plan for"), ("curve,rftl", "one method at a time")]
)
def test_it_needs_one_method_that_can_trade(tmp_path, capsys, method, cause):
    arguments = write_town(tmp_path), "--trade-off", "--method", method, "--out", tmp_path / "out"
    status, _, error = command(capsys, "compare", *arguments)
    assert status == 2 and cause in error
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_keys_give_the_plans_that_are_shown(tmp_path, capsys):
    path, out = write_town(tmp_path, prices=PRICES), tmp_path / "out"
    arguments = "compare", path, "--trade-off", "--out", out, "--workers", 1
    status, shown, _ = command(capsys, *arguments)
    assert status == 0
    rows = pd.read_csv(out / "trade_off.csv", index_col="plan")
    marked = rows.dropna(subset="marked")
    assert marked["starts_per_day"].min() < rows["starts_per_day"][AS_IT_IS] / 2
    assert marked["peak_kw"].min() < 0.7 * rows["peak_kw"][AS_IT_IS]
    for plan, row in marked.iterrows():
        assert row["command"] in shown
        again = tmp_path / row["marked"]
        command(capsys, *shlex.split(row["command"])[1:], "--out", again)
        summary = json.loads((again / "summary.json").read_text(encoding="utf-8"))
        assert summary["optimized"]["peak_kw"] == pytest.approx(row["peak_kw"])
        assert sum(summary["optimized"]["starts"].values()) == row["starts_per_day"]
        if plan == AS_IT_IS:
            assert summary["saving_percent"] == pytest.approx(row["saving_percent"])

    before = (out / "trade_off.csv").read_bytes()
    assert command(capsys, *arguments, "--resume")[0] == command(capsys, "report", out)[0] == 0
    assert (out / "trade_off.csv").read_bytes() == before
