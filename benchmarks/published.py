"""Timetables for the published problems, each replayed in plain EPANET at one-minute steps.

    python benchmarks/published.py [--effort thorough] [--seeds N] [NAME ...]

The time is that of the whole `pumptwin plan`, in yardsticks.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from common import NETWORKS, SHARED, measure, row, yardstick

from pumptwin.app.runs.batch import load_case

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from plain_epanet import plain_run

BEST_KNOWN = {
    "poormond-day1": 114.70,
    "poormond-day2": 114.24,
    "richmond": 90.02,
    "anytown": 341_618,
    "van-zyl": 325.14,
}
# As it was published: no pump is tied to a tank, and a full tank shuts its inlet.
VAN_ZYL = {
    "network": str(NETWORKS / "van_zyl.inp"),
    "start": "2024-01-01T07:00",
    "pumps": {pump: {} for pump in ("pmp1", "pmp2", "pmp6")},
    "limits": {"max_starts_per_day": 3, "end_level": "initial"},
    "optimizer": {"method": "schedule"},
}


def replay(scenario: Path, minutes: pd.DataFrame) -> list[str]:
    """Return the cost, and how closely each rule is kept."""
    case = load_case(scenario)
    site, network = case.site, case.site.network
    owners = site.links.owners[: len(site.actuators)]
    states = minutes[[f"{owner}.Running" for owner in owners]].to_numpy(int)
    nodes = [network.node_ids[node] for node in site.service.pressure_nodes]
    links = [actuator.id for actuator in site.actuators]
    plain = plain_run(case.files[1], 1440, [t.id for t in site.tanks] + nodes, links, states)
    levels, pressures = np.split(plain.levels, [len(site.tanks)], axis=1)

    prices = case.boundary.conditions(0, 1440).prices[:, : len(links)]
    is_pump = site.links.draws_power[: len(links)]
    low, high = site.storage.limits
    short = {t.id: m for t, m in zip(site.tanks, levels[0] - levels[-1], strict=True) if m > 0}
    return [
        f"{(plain.by_link * prices)[:, is_pump].sum():,.2f}",
        f"{1000 * max((low - levels).max(), (levels - high).max(), 0):.0f}",
        ", ".join(f"{tank} {1000 * metres:.0f}" for tank, metres in short.items()) or "None",
        f"{(pressures[1:-1] - site.service.pressure_limits).min():.2f}" if nodes else "",
        f"{(np.diff(states[:, is_pump], axis=0, prepend=0) > 0).sum(axis=0).max()}",
    ]


def show(name: str, effort: str, seed: int, folder: Path) -> None:
    scenario = SHARED / "scenarios" / f"{name}.yaml"
    if name == "van-zyl":
        (scenario := folder / "van-zyl.yaml").write_text(yaml.safe_dump(VAN_ZYL))
    changes = f"--set=optimizer.effort={effort}", f"--set=seed={seed}"
    seconds, _, plan = measure(scenario, *changes, command="plan", out=folder / "plan")
    cells = [name, seed, f"{BEST_KNOWN[name]:,}", plan["feasible"], f"{seconds / yardstick():.1f}"]
    row(*cells, *replay(scenario, pd.read_csv(folder / "plan" / "optimized.csv")))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*BEST_KNOWN])
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    print(
        "| Problem | Seed | Best known | Feasible | Yardsticks | Cost | Outside the limits, mm "
        "| Ends low, mm | Pressure to spare, m | Most starts |"
    )
    for name in arguments.names:
        for seed in range(1, arguments.seeds + 1):
            with tempfile.TemporaryDirectory() as scratch:
                show(name, arguments.effort, seed, Path(scratch))
