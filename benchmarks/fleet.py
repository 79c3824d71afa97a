"""Every network with a pump and a tank, from `init` through a week in closed loop.

    python benchmarks/fleet.py [--days N] [--only NAME ...] [MORE.inp ...]

It takes the networks of EPyT and ../shared, and any that are named, such as WNTR's Net6. Prices
are SE3's from 7 November 2022. Each network has a process of its own, so that its memory shows.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path
from typing import Any

from common import SHARED, violations, yardstick

from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.app.runs.batch import add_bound, load_case, run_arm
from pumptwin.app.runs.record import create_store
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.twin.errors import InputError
from pumptwin.twin.model.network import Network
from pumptwin.twin.paths import package_folder
from pumptwin.twin.readers.inp.mending import read_inp
from pumptwin.twin.results.accounts import summarize
from pumptwin.twin.sim.planning import Proposal, Situation

PRICES = SHARED / "data" / "prices" / "entsoe_SE3_2022.csv"
HEADINGS = "Network, Tanks, Saving, Of the bound, Starts a day, Violations, Yardsticks a plan, MB"


class TimedOptimizer(Optimizer):
    seconds = 0.0

    def plan(self, situation: Situation) -> Proposal:
        began = time.process_time()
        proposal = super().plan(situation)
        self.seconds += time.process_time() - began
        return proposal


def fleet(more: list[Path]) -> list[Path]:
    """Return the models, the smallest first. Of two files with one name, the first counts."""
    folders = (SHARED / "data" / "networks", package_folder("epyt") / "networks")
    files = [*more, *(file for folder in folders for file in sorted(folder.rglob("*.inp")))]
    sizes = {}
    for file in {file.stem: file for file in reversed(files)}.values():
        try:
            network = Network(read_inp(file)[0])
        except InputError:
            continue
        if network.pumps and network.tanks:
            sizes[file] = len(network.node_ids)
    return sorted(sizes, key=lambda file: (sizes[file], file.stem))


def closed_loop(inp: Path, days: int) -> tuple[dict[str, Any], list[str], int, float, float]:
    """Return the summary, the plans' messages, the tanks, the seconds of a plan and the MB."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenario.yaml"
        changes = ["start=2022-11-07T00:00", f"days={days}"]
        write_scenario(
            Inputs(str(inp), prices=PRICES, timezone="Europe/Stockholm", changes=changes), path
        )
        case = load_case(path)
        with (
            create_store(Path(folder) / "run.sqlite", case) as store,
            TimedOptimizer(case) as planner,
        ):
            run_arm(case, store, "baseline")
            run_arm(case, store, "optimized", planner)
            add_bound(case, store)
            troubles = [p.message for _, p in store.plans("optimized") if p.status != "feasible"]
            summary = summarize(store)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return summary, troubles, len(case.site.tanks), planner.seconds / days, megabytes


def row(inp: Path, days: int) -> str:
    """The baseline's starts and violations, and the budget of a plan, stand in brackets."""
    with multiprocessing.get_context("spawn").Pool(1) as worker:
        try:
            summary, troubles, tanks, seconds, megabytes = worker.apply(closed_loop, (inp, days))
        except InputError as error:
            return f"| {inp.stem} | {error} |"
    arms = summary["optimized"], summary["baseline"]
    starts = [sum(arm["starts"].values()) / days for arm in arms]
    share, saving = (summary["bound"] or {}).get("share_kept_percent"), summary["saving_percent"]
    cells = [
        inp.stem,
        tanks,
        "" if saving is None else f"{saving:.1f}%",
        f"{share:.0f}%" if share else "",
        f"{starts[0]:.0f} ({starts[1]:.0f})",
        f"{violations(arms[0])} ({violations(arms[1])})",
        f"{seconds / yardstick():.1f} ({max(tanks, 4)})",
        f"{megabytes:.0f}",
        *dict.fromkeys(troubles),
    ]
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("more", nargs="*", type=Path)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--only", nargs="+")
    arguments = parser.parse_args()
    print(f"| {HEADINGS.replace(',', ' |')} |")
    for inp in fleet(arguments.more):
        if not arguments.only or inp.stem in arguments.only:
            print(row(inp, arguments.days), flush=True)
