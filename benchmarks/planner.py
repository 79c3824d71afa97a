"""How a plan's time grows with the network, and what evolution adds to the guide.

python benchmarks/planner.py [growth] [evolution]
"""

import sys
import tempfile
from pathlib import Path

import yaml
from common import NETWORKS, ZONE_WEEK, closed_loop, row, violations, with_real_prices, yardstick

from pumptwin.app.runs.batch import load_case
from pumptwin.twin.inputs.case import Case

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from generated import Zone, as_inp, scenario_keys

TARIFF = {"table": [{"from": "06:00", "to": "22:00", "price": 0.2}, {"price": 0.1}]}


def synthetic(tanks: int, folder: Path) -> Case:
    """Chains of two tanks, each with a station of its own."""
    zones = [
        Zone(40 + n + 60 * (n % 2), 5 + n % 4, 16 + n % 7, n - 1 if n % 2 else None)
        for n in range(tanks)
    ]
    (folder / "town.inp").write_text(as_inp(zones))
    keys = {key: scenario_keys(zones)[key] for key in ("tanks", "pumps")}
    keys |= {"network": "town.inp", "start": "2024-01-01", "days": 3, "prices": TARIFF}
    (folder / "town.yaml").write_text(yaml.safe_dump(keys))
    return load_case(folder / "town.yaml")


def growth(folder: Path) -> None:
    row("Tanks and stations", "Yardsticks a plan", "Saving", "Violations")
    for tanks in (5, 50):
        summary, _, seconds = closed_loop(synthetic(tanks, folder))
        saving = f"{summary['saving_percent']:.1f}%"
        row(tanks, f"{seconds / yardstick():.1f}", saving, violations(summary["optimized"]))


def evolution(folder: Path) -> None:
    """With no generations, the plan is the best of the seeds that are drawn around the guide."""
    row("Network", "The guide's best seed", "After evolution")
    for model in (ZONE_WEEK, NETWORKS / "ctown.inp", "epyt:Richmond_skeleton", "epyt:ky4"):
        cells = []
        for changes in (["optimizer.generations=0"], []):
            if model == ZONE_WEEK:
                case = load_case(model, changes)
            else:
                case = with_real_prices(model, 7, folder, *changes)
            summary = closed_loop(case).summary
            arm = summary["optimized"]
            starts = f"{sum(arm['starts'].values()) / 7:.0f} starts a day"
            cells.append(f"{summary['saving_percent']:.1f}%, {starts}, {violations(arm)}")
        row(Path(model).stem, *cells)


if __name__ == "__main__":
    for part in (growth, evolution):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
