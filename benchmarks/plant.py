"""The lazy plant against solving each minute, over a week of each network's own controls.

    python benchmarks/plant.py [--days N] [NETWORK.inp | epyt:NAME | SCENARIO.yaml ...]

Small networks are made to glide too. "Noise" is how far solving each minute differs from itself
when EPANET's accuracy is ten times finer: no method can be judged more closely than that.
"""

import argparse
import re
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import NETWORKS, ZONE_WEEK, case_of, yardstick

from pumptwin.twin.epanet.codes import Option
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.plant import lazy
from pumptwin.twin.scenario.solving import Solving
from pumptwin.twin.sim.loop import Loop

USUAL = [ZONE_WEEK, "epyt:Net3", NETWORKS / "ctown.inp", NETWORKS / "dtown_rules.inp", "epyt:ky4"]


class Week(NamedTuple):
    levels: np.ndarray
    cost: float
    solves: int
    seconds: float


def run(case: Case, solving: Solving, finer: float = 1) -> Week:
    levels, cost, began = [], 0.0, time.process_time()
    with Loop(case, solving=solving) as loop:
        hydraulics = loop.plant.hydraulics
        hydraulics.tighten_accuracy(max(hydraulics.project.option(Option.ACCURACY) / finer, 1e-8))
        while not loop.finished:
            loop.advance(1)
            if frame := loop.frame:
                levels.append(frame.levels)
                cost += frame.cost
        return Week(np.array(levels), cost, hydraulics.solves, time.process_time() - began)


def compare(case: Case) -> str:
    exact, glided = run(case, Solving.EACH_MINUTE), run(case, Solving.WHEN_NEEDED)
    finer = run(case, Solving.EACH_MINUTE, finer=10)
    error, noise = (1000 * abs(week.levels - exact.levels) for week in (glided, finer))
    cells = [
        f"{len(case.site.network.node_ids):,}",
        f"{exact.solves:,} → {glided.solves:,}",
        f"{exact.seconds / yardstick():.1f} → {glided.seconds / yardstick():.1f}",
        f"{np.median(error.max(axis=1)):.2f}",
        f"{error.max():.2f}",
        f"{noise.max():.2f}",
        f"{100 * (glided.cost / exact.cost - 1):+.4f}",
    ]
    return " | ".join(cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=[*map(str, USUAL)])
    parser.add_argument("--days", type=int, default=7)
    arguments = parser.parse_args()
    lazy.FEWEST_NODES = 0
    print(
        "| Network | Nodes | Solves | Yardsticks | Median, mm | Worst, mm | Noise, mm | Cost, % |"
    )
    for model in arguments.models:
        with tempfile.TemporaryDirectory() as scratch:
            row = compare(case_of(model, arguments.days, Path(scratch)))
        print(f"| {re.split('[:/]', Path(model).stem)[-1]} | {row} |", flush=True)
