"""The whole bill and the limits of supply, in closed loop.

python benchmarks/bill.py [by_hand] [starts] [peak] [limits]
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml
from common import NETWORKS, ZONE_WEEK, closed_loop, measure, row, violations, with_real_prices

from pumptwin.app.runs.batch import load_case
from pumptwin.app.runs.changes import as_change

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from bill_by_hand import bill_by_hand

Arm = dict[str, Any]
WEST, EAST = ([f"PS{station}_P{n}" for n in (1, 2, 3)] for station in (1, 2))
START_COST, PEAK_PRICE = 1.0, 6.0
DAYTIME = {"from": "07:00", "to": "20:00", "days": "mon-fri"}
COSTLY_STARTS = [f"pumps.{pump}.start_cost={START_COST}" for pump in WEST + EAST]


def by_hand(folder: Path) -> None:
    table = [DAYTIME | {"price": 0.25}, {"price": 0.08}]
    monthly, daily = {"price": 6, "per": "month"}, DAYTIME | {"price": 0.2, "per": "day"}
    contracts = {
        "meters": {
            "West": {"pumps": WEST, "prices": {"table": table, "peak_charge": [monthly]}},
            "East": {"pumps": EAST, "prices": {"table": [{"price": 0.12}], "peak_charge": [daily]}},
        },
        "sources": {
            "Works": {"pumps": WEST, "cost": 0.004},
            "Wells": {"pumps": EAST, "cost": 0.001},
        },
    }
    changes = [*(as_change(*each) for each in contracts.items()), *COSTLY_STARTS]
    summary = measure(ZONE_WEEK, *(f"--set={each}" for each in changes), out=folder / "run").summary
    scenario = yaml.safe_load(ZONE_WEEK.read_text()) | contracts
    scenario["pumps"] = {pump: {"start_cost": START_COST} for pump in WEST + EAST}
    site = load_case(ZONE_WEEK).site
    on = [a.id for a, runs in zip(site.actuators, site.plc.power_up().running, strict=True) if runs]
    for arm in ("baseline", "optimized"):
        total = bill_by_hand(folder / "run" / f"{arm}.csv", scenario, on).sum(axis=None)
        cost = summary[arm]["cost"]
        row(arm, f"{cost:.4f}", f"by hand {total:.4f}", f"{100 * (cost / total - 1):+.6f}%")


def knowing_and_not(period: list[str], cost: list[str], unplanned: Callable[[Arm], float]) -> None:
    """Run with the cost in the scenario, and without it. `unplanned` then bills an arm for it."""
    row("Plans", "Whole bill", "Starts", "Peak, kW", "Violations", "Seconds a plan")
    knowing, blind = (closed_loop(load_case(ZONE_WEEK, period + own)) for own in (cost, []))
    prices = knowing.summary["water_prices_per_m3"]  # so that all three value water alike
    for name, run, arm, more in (
        ("The fixed settings", knowing, "baseline", None),
        ("Not knowing the cost", blind, "optimized", unplanned),
        ("Knowing it", knowing, "optimized", None),
    ):
        own = run.summary[arm]
        bill = own["cost"] + sum(m3 * prices[tank] for tank, m3 in own["drawn_m3"].items())
        figures = f"{bill + (more(own) if more else 0):.1f}", sum(own["starts"].values())
        row(name, *figures, f"{own['peak_kw']:.0f}", violations(own), f"{run.plan_seconds:.1f}")


def starts(_: Path) -> None:
    knowing_and_not([], COSTLY_STARTS, lambda arm: START_COST * sum(arm["starts"].values()))


def peak(_: Path) -> None:
    """November 2022. The meter's window is a minute, so that the summary's peak is the billed."""
    charge = {"price": PEAK_PRICE, "per": "month", "window_minutes": 1}
    month, cost = ["start=2022-11-01", "days=30"], [as_change("prices.peak_charge", charge)]
    knowing_and_not(month, cost, lambda arm: PEAK_PRICE * arm["peak_kw"])


def limits(folder: Path) -> None:
    evening = [{"kw": 0, "from": "17:00", "to": "19:00"}]
    zone = {
        "meters": {"West": {"pumps": WEST, "max_power": [{"kw": 70}, *evening]}},
        "sources": {"Wells": {"pumps": EAST, "max_daily_m3": 4000, "max_flow": 150}},
    }
    ctown = {
        "meters": {"East": {"pumps": ["PU4", "PU5"], "max_power": [{"kw": 45}, *evening]}},
        "sources": {
            "West": {"pumps": ["PU1", "PU2", "PU3"], "max_daily_m3": 15_500, "max_flow": 210}
        },
    }
    too_tight = {"sources": {"Wells": {"pumps": WEST + EAST, "max_daily_m3": 6000}}}
    row("Case", "Saving", "Violations", "The baseline's", "Highest kW, m3 a day", "Seconds a plan")
    for name, keys in (
        ("Zone", {}),
        ("Zone", zone),
        ("Zone", too_tight),
        ("C-Town", {}),
        ("C-Town", ctown),
    ):
        changes = [as_change(*each) for each in keys.items()]
        if name == "Zone":
            case = load_case(ZONE_WEEK, changes)
        else:
            case = with_real_prices(NETWORKS / "ctown.inp", 7, folder, *changes)
        summary, _, seconds = closed_loop(case)
        arm = summary["optimized"]
        highest = [f"{arm['meters'][meter]['peak_kw']:.0f}" for meter in keys.get("meters", ())]
        highest += [f"{source['highest_day_m3']:.0f}" for source in arm["sources"].values()]
        row(
            f"{name} {'with' if keys else 'without'} limits",
            f"{summary['saving_percent']:.1f}%",
            violations(arm),
            violations(summary["baseline"]),
            ", ".join(highest),
            f"{seconds:.1f}",
            *(limit["message"] for limit in arm["broken_limits"]),
        )


if __name__ == "__main__":
    for part in (by_hand, starts, peak, limits):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
